package panel

import (
	"math"

	"github.com/quaalm/quaalm/internal/dsp"
)

// The waveform itself is kept for the bins between these, in two ranges. A delay that swings by a
// millisecond turns their phase by about a radian.
var phaseEdgesHz = [...]float64{45, 250, 700}

func (l *Layout) phaseBins() span {
	return span{l.bin(phaseEdgesHz[0]), l.bin(phaseEdgesHz[len(phaseEdgesHz)-1])}
}

// phaseTraces follow how far each take's waveform lies from the mean of all, against how far takes
// usually do at that moment. The stimulus cancels out of that ratio, so it shows a moving delay
// whose comb is too fine for any band or bin, as a chorus's is.
func (s *takeSet) phaseTraces(channel int) (traces []trace) {
	const binsInSeries = 3
	for i := 1; i < len(phaseEdgesHz); i++ {
		bins := span{s.bin(phaseEdgesHz[i-1]) - s.phaseBins().from, s.bin(phaseEdgesHz[i]) - s.phaseBins().from}
		var series []map[*Profile][]float32
		for _, group := range windows(bins, binsInSeries) {
			if distances := s.waveformDistances(channel, group); distances != nil {
				series = append(series, distances)
			}
		}
		if len(series) > 0 {
			traces = append(traces, trace{phaseTrace, channel, span{}, 1, len(series),
				func(take *Profile, index int) []float32 { return series[index][take] }})
		}
	}
	return traces
}

// waveformDistances is in percent of the usual distance. It is nil where the sides' waveforms differ
// steadily, as another converter's filter may make them, unheard.
func (s *takeSet) waveformDistances(channel int, bins span) map[*Profile][]float32 {
	const underSignal, steadilyApart = 3e-3, 2.5
	frames := s.frames.length()
	squares, turns, usual := grid(len(s.takes), frames), grid(len(s.takes), frames), make([]float32, frames)
	var between, inside float32
	for bin := bins.from; bin < bins.to; bin++ {
		re := s.each(channel, func(p *channelProfile) []float32 { return p.waveform[2*bin] })
		im := s.each(channel, func(p *channelProfile) []float32 { return p.waveform[2*bin+1] })
		meanRe, meanIm := average(re), average(im)
		for frame := range frames {
			power := meanRe[frame]*meanRe[frame] + meanIm[frame]*meanIm[frame]
			scale := float32(1 / math.Sqrt(float64(power)+1e-20))
			usual[frame] += underSignal * power
			for take := range turns {
				// Only the part at right angles to the mean counts, which no gain can change.
				turn := (im[take][frame]*meanRe[frame] - re[take][frame]*meanIm[frame]) * scale
				turns[take][frame] = turn
				squares[take][frame] += turn * turn
			}
		}
		for _, unit := range s.units {
			own := average(pick(turns, unit))
			between += float32(len(unit)) * dsp.Dot(own, own)
		}
	}
	for _, row := range squares {
		inside += sum(row)
	}
	if inside -= between; between/float32(len(s.units)-1) >= steadilyApart*inside/float32(max(len(s.takes)-len(s.units), 1)) {
		return nil
	}
	addScaled(usual, average(squares), 1)
	distances := map[*Profile][]float32{}
	for take, row := range squares {
		for frame, square := range row {
			row[frame] = 100 * float32(math.Sqrt(float64(square/(usual[frame]+3*s.floor+1e-5*s.loud))))
		}
		distances[s.takes[take].Profile] = row
	}
	return distances
}
