package sweep

import (
	"slices"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// levelWindow is the stretch over which a level is measured.
	levelWindow = 100 * time.Millisecond
	// No answer is as faint as faintestAnswerDBFS, and no converter's noise or hum as loud as loudestFloorDBFS.
	faintestAnswerDBFS, loudestFloorDBFS = -85, -50
	// Between the two, an answer is what rises this far over the take's quietest moments.
	answerRiseDB = 6
)

// answers says, for each channel of a take, whether it holds more than a converter's steady noise or hum.
type answers []bool

func answersOf(take audio.Buffer) answers {
	const longest = 30 * time.Second // more of a sustain would only take longer
	take = take.Slice(0, min(take.Frames(), audio.FramesIn(longest, take.SampleRate)))
	found := make(answers, len(take.Channels))
	for i, channel := range take.Channels {
		levelsDBFS := windowLevelsDBFS(channel, audio.FramesIn(levelWindow, take.SampleRate))
		if len(levelsDBFS) == 0 {
			continue
		}
		slices.Sort(levelsDBFS)
		loudest := len(levelsDBFS) - 1
		if len(levelsDBFS) > 10 {
			loudest-- // one click is no answer
		}
		quietDBFS := levelsDBFS[len(levelsDBFS)/10]
		found[i] = levelsDBFS[loudest] > min(loudestFloorDBFS, max(faintestAnswerDBFS, quietDBFS+answerRiseDB))
	}
	return found
}

// isSilent says that no channel answered.
func (a answers) isSilent() bool { return !slices.Contains(a, true) }

// windowLevelsDBFS is the rms level of each whole window of so many frames, without its DC offset.
func windowLevelsDBFS(samples []float32, frames int) (levels []float64) {
	window, ones := make([]float32, frames), slices.Repeat([]float32{1}, frames)
	for from := 0; frames > 1 && from+frames <= len(samples); from += frames {
		offset := dsp.Dot(samples[from:][:frames], ones) / float32(frames)
		for i, sample := range samples[from:][:frames] {
			window[i] = sample - offset
		}
		levels = append(levels, dsp.PowerToDB(float64(dsp.Dot(window, window))/float64(frames)))
	}
	return levels
}
