package sweep

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/capture"
	"github.com/quaalm/quaalm/stimulus"
)

// Some units let a preset's echoes ring on after the next is recalled. So the settle is recorded,
// which costs no time, and a unit that is still sounding is waited for.

const (
	// shortestListening applies after a preset that had a tail, since an echo may not be due within a short settle.
	shortestListening = 3 * time.Second
	// Once a tail has been heard, the units must be quiet for longestEchoGap. The wait ends at longestTail.
	longestEchoGap, longestTail = 5 * time.Second, time.Minute
	// Hum and hiss stay within steadyDB. What is under overFloorDB above a unit's own floor is no tail.
	steadyDB, overFloorDB = 3, 6
	// A sound that has not fallen by leastFallDB in two rounds of listening is not dying away.
	leastFallDB = 1
)

type tailGuard struct {
	// floorsDBFS is, by unit, the quietest moment so far.
	floorsDBFS map[string]float64
	// ringing says that the latest preset still sounded late in the stimulus's silences.
	ringing bool
}

// levelRange is the quietest and the loudest moment of some sound.
type levelRange struct{ lowDBFS, highDBFS float64 }

// levelsOf measures the loudest channel in each window, without its DC offset.
func levelsOf(sound audio.Buffer) levelRange {
	var loudest []float64
	for _, channel := range sound.Channels {
		for i, levelDBFS := range windowLevelsDBFS(channel, min(audio.FramesIn(levelWindow, sound.SampleRate), sound.Frames())) {
			if i == len(loudest) {
				loudest = append(loudest, levelDBFS)
			}
			loudest[i] = max(loudest[i], levelDBFS)
		}
	}
	if len(loudest) == 0 {
		return levelRange{math.Inf(1), math.Inf(-1)}
	}
	return levelRange{slices.Min(loudest), slices.Max(loudest)}
}

// sounding measures a stretch in which nothing was played, and returns the hardware units that were over their floor.
func (s *Session) sounding(take capture.Take, stretch stimulus.Span) map[string]levelRange {
	over := map[string]levelRange{}
	for _, name := range s.rig.Units() {
		levels := levelsOf(take.Audio[name].Slice(stretch.From, stretch.To))
		floorDBFS, known := s.tails.floorsDBFS[name]
		if !known || levels.lowDBFS < floorDBFS {
			floorDBFS = levels.lowDBFS
			s.tails.floorsDBFS[name] = floorDBFS
		}
		if levels.highDBFS > max(s.Analysis.Tolerances.FloorDBFS, floorDBFS+overFloorDB) {
			over[name] = levels
		}
	}
	return over
}

// noteTail listens to the later half of each silence in a take of the stimulus.
func (s *Session) noteTail(take capture.Take) {
	silence := audio.FramesIn(s.Stimulus.Silence, s.Signal.SampleRate)
	for _, part := range []stimulus.Span{s.Signal.Noise, s.Signal.Chirp} {
		late := stimulus.Span{From: part.To + silence/2, To: part.To + silence}
		if part.To > part.From && late.To > late.From && late.To <= s.Signal.Frames() && len(s.sounding(take, late)) > 0 {
			s.tails.ringing = true
		}
	}
}

// load recalls a preset and lets it settle.
func (s *Session) load(ctx context.Context, preset int) (stillSounding []string, err error) {
	if err := s.recall(ctx, preset); err != nil {
		return nil, err
	}
	return s.settle(ctx)
}

// settle follows a recall, and waits out the tail of the preset before. It returns the units that
// were still sounding when it gave up.
func (s *Session) settle(ctx context.Context) (stillSounding []string, err error) {
	length, rang := s.Sweep.Settle, s.tails.ringing
	if s.tails.ringing = false; rang {
		length = max(length, shortestListening)
	}
	// A unit may play on, or click, while it loads. Nor is all of a very long settle recorded.
	unheard := max(min(s.Sweep.Settle/2, time.Second), length-longestEchoGap)
	// An echo of a long noise is steady for a time too, so after a tail the first listening cannot tell it from hiss.
	names, loudestDBFS, err := s.listen(ctx, unheard, length-unheard, !rang)
	history := []float64{loudestDBFS}
	for waited := length; err == nil && len(names) > 0 && waited < length+longestTail; waited += longestEchoGap {
		if last := len(history) - 1; last >= 3 && history[last] > history[last-2]-leastFallDB {
			break
		}
		names, loudestDBFS, err = s.listen(ctx, 0, longestEchoGap, true)
		history = append(history, loudestDBFS)
	}
	return names, err
}

// listen plays silence after a pause, and returns the units that sounded and the loudest level among them.
func (s *Session) listen(ctx context.Context, pause, length time.Duration, ignoreSteady bool) (names []string,
	loudestDBFS float64, err error) {
	loudestDBFS = math.Inf(-1)
	silence := audio.New(s.Signal.SampleRate, 1, audio.FramesIn(length, s.Signal.SampleRate))
	if silence.Frames() == 0 {
		return nil, loudestDBFS, nil
	}
	s.busy((pause + length) * time.Duration(1+s.Config.Audio.Retakes))
	take, err := s.rig.Record(ctx, capture.Request{Stimulus: silence, Pause: pause})
	if err != nil {
		return nil, loudestDBFS, err
	}
	for name, levels := range s.sounding(take, stimulus.Span{To: silence.Frames()}) {
		if !ignoreSteady || levels.highDBFS-levels.lowDBFS > steadyDB {
			names, loudestDBFS = append(names, name), max(loudestDBFS, levels.highDBFS)
		}
	}
	slices.Sort(names)
	return names, loudestDBFS, nil
}
