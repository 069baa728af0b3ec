package panel

import (
	"cmp"
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

// fewestTonalFrames is the least on which a member judges tones.
const fewestTonalFrames = 6

// usualLines gives the reference's tones in each frame: those of its middle take, where most takes have any.
func (s *takeSet) usualLines(channel int) [][2]line {
	usual, found := make([][2]line, s.frames.length()), make([][2]line, 0, len(s.Reference))
	for frame := range usual {
		found = found[:0]
		for _, take := range s.Reference {
			if lines := take.channels[channel].lines[frame]; lines[0].share > 0 {
				found = append(found, lines)
			}
		}
		if 2*len(found) > len(s.Reference) {
			slices.SortFunc(found, func(a, b [2]line) int { return cmp.Compare(a[0].cents, b[0].cents) })
			usual[frame] = found[len(found)/2]
		}
	}
	return usual
}

// deviation is how far a take's nearest tone lies from one of the usual two, unless it belongs to the other.
func deviation(heard, usual [2]line, which int) (cents float32, found bool) {
	for _, tone := range heard {
		distance := tone.cents - usual[which].cents
		other := usual[1-which]
		if tone.share == 0 || other.share > 0 && dsp.Abs(tone.cents-other.cents) < dsp.Abs(distance) {
			continue
		}
		if !found || dsp.Abs(distance) < dsp.Abs(cents) {
			cents, found = distance, true
		}
	}
	return cents, found && usual[which].share > 0
}

// voice is the frames in which a tone is alone, or the lower or the upper of two, and which of the usual lines it is there.
type voice struct {
	frames, which []int
	// intervals are to the other tone, in cents.
	intervals []float32
}

func findVoices(usual [][2]line) []voice {
	voices := make([]voice, 3)
	for frame, lines := range usual {
		for which, tone := range lines {
			if tone.share == 0 {
				continue
			}
			v, interval := &voices[0], float32(0)
			if other := lines[1-which]; other.share > 0 {
				if v, interval = &voices[1], dsp.Abs(tone.cents-other.cents); tone.cents > other.cents {
					v = &voices[2]
				}
			}
			v.frames, v.which, v.intervals = append(v.frames, frame), append(v.which, which), append(v.intervals, interval)
		}
	}
	total := len(voices[0].frames) + len(voices[1].frames)
	return slices.DeleteFunc(voices, func(v voice) bool { return len(v.frames) < max(fewestTonalFrames, total/5) })
}

// offset is the mean of the middle third of a take's deviations from a voice. A take that mostly
// lacks the voice, or has other tones all over the place, has none.
func (v voice) offset(heard, usual [][2]line) (cents float32, found bool) {
	var deviations []float32
	for i, frame := range v.frames {
		if cents, found := deviation(heard[frame], usual[frame], v.which[i]); found {
			deviations = append(deviations, cents)
		}
	}
	slices.Sort(deviations)
	if 3*len(deviations) <= len(v.frames) {
		return 0, false
	}
	middle := deviations[len(deviations)/3 : len(deviations)-len(deviations)/3]
	cents = mean(middle)
	return cents, middle[len(middle)-1]-middle[0] < max(300, dsp.Abs(cents)/4)
}

// readTones reads the pitch of each voice of a channel.
func (s *takeSet) readTones(channel int, usual [][2]line) (readings []pitchReading) {
	for _, v := range findVoices(usual) {
		var t table
		t.add(channel, s.each(channel, func(p *channelProfile) []float32 {
			cents, found := v.offset(p.lines, usual)
			return []float32{either(found, cents, 0)}
		}))
		// The echo of a chirp is a lower tone, which moves with the echo's time.
		readings = append(readings, pitchReading{
			contrast: s.contrasts(t)[0], leewayCents: s.EchoPercent / 100 * float64(dsp.Median(v.intervals)),
			frames: span{v.frames[len(v.frames)/20], v.frames[len(v.frames)-1-len(v.frames)/20] + 1},
		})
	}
	return readings
}

// pitchDeviation is a take's deviation from the strongest usual tone in each frame, in cents, less its
// mean, which a slip in the alignment would move.
func pitchDeviation(heard, usual [][2]line) []float32 {
	const widest = 250
	series := make([]float32, len(usual))
	var tonal []int
	for frame := range series {
		if cents, found := deviation(heard[frame], usual[frame], 0); found && dsp.Abs(cents) < widest {
			series[frame], tonal = cents, append(tonal, frame)
		}
	}
	centre := sum(series) / float32(len(tonal))
	for _, frame := range tonal {
		series[frame] -= centre
	}
	return series
}
