package panel

import (
	"math"

	"github.com/quaalm/quaalm/internal/dsp"
)

// lagSeconds are the times over which a trace's change is measured. They tell slow oscillators
// apart, of which a take holds too few cycles for a spectrum.
var lagSeconds = [...]float64{0.04, 0.125, 0.5}

// movement is how each take's trace departs from the mean of its own unit's takes while the
// stimulus sounds. The stimulus and all that is steady cancel out of that, and the oscillators remain.
type movement struct {
	trace
	// variance is by take, changes by lag and take, and spectra by take and bin. All are mean squares.
	variance []float32
	changes  [][]float32
	spectra  [][]float32
	// steps holds, by take, the sums of the trace's steps d as d·|d|, |d|, d² and 1. Only a trace
	// with a fine step has them, and they show the shape of a cycle.
	steps [][]float32
	scale rateScale
}

// audible says whether the trace differs audibly from take to take.
func (m movement) audible() bool { return mean(m.variance) > m.floor()/2 }

// followable says whether the trace is slow enough to be still like itself after the shortest lag.
func (m movement) followable() bool { return mean(m.changes[0]) < 0.9*mean(m.variance) }

// slow says whether the trace plainly has a period of about a second or more, however faintly.
// Takes that meet a cycle at nearly one phase show only a small part of its depth.
func (m movement) slow() bool {
	const faintShare, slowChange = 0.15, 0.4
	variance := mean(m.variance)
	return variance > faintShare*faintShare*m.floor() && max(mean(m.changes[0]), mean(m.changes[1])) < slowChange*variance
}

// measureMovements measures every trace of some channels.
func (s *takeSet) measureMovements(from, to int) (movements []movement) {
	for c := from; c < to; c++ {
		for _, t := range s.traces(c) {
			movements = append(movements, s.measureMovement(t))
		}
	}
	return movements
}

func (s *takeSet) measureMovement(t trace) movement {
	stretches, longest, sounding := s.soundingSteps(t)
	analyser := dsp.NewModulationAnalyser(longest*3/2, dsp.SineWindow)
	m := movement{
		trace: t, variance: make([]float32, len(s.takes)), changes: grid(len(lagSeconds), len(s.takes)),
		steps: grid(len(s.takes), 4), scale: newRateScale(s.frameRate()*float64(t.stepsInHop), analyser.Size(), longest),
	}
	// visit gives each stretch of each take's residual, with its weight in a mean square.
	residual, rows := make([]float32, longest), make([][]float32, len(s.takes))
	visit := func(measure func(take int, part []float32, weight float32)) {
		for index := range t.count {
			for i, take := range s.takes {
				rows[i] = t.series(take.Profile, index)
			}
			for _, unit := range s.units {
				// A mean lies nearer to its own takes than the true mean does.
				centre, nearness := average(pick(rows, unit)), float32(max(len(unit)-1, 1))/float32(len(unit))
				for _, take := range unit {
					for _, stretch := range stretches {
						part := residual[:stretch.length()]
						copy(part, within(rows[take], stretch))
						addScaled(part, within(centre, stretch), -1)
						measure(take, part, 1/(nearness*float32(t.count*sounding)))
					}
				}
			}
		}
	}
	visit(func(take int, part []float32, weight float32) {
		m.variance[take] += weight * dsp.Dot(part, part)
		for i, seconds := range lagSeconds {
			if lag := s.framesIn(seconds) * t.stepsInHop; len(part) > 2*lag {
				early, late := part[:len(part)-lag], part[lag:]
				m.changes[i][take] += weight * max(dsp.Dot(early, early)+dsp.Dot(late, late)-2*dsp.Dot(early, late), 0) *
					float32(len(part)) / float32(2*len(late))
			}
		}
		for lag, i := t.stepsInHop/2, t.stepsInHop; lag > 0 && i < len(part); i++ {
			d, sums := part[i]-part[i-lag], m.steps[take]
			sums[0], sums[1], sums[2], sums[3] = sums[0]+d*dsp.Abs(d), sums[1]+dsp.Abs(d), sums[2]+d*d, sums[3]+1
		}
	})
	if m.audible() {
		m.spectra = grid(len(s.takes), analyser.Bins())
		visit(func(take int, part []float32, weight float32) {
			analyser.Add(m.spectra[take], part, weight*4/float32(analyser.Size()))
		})
	}
	return m
}

// soundingSteps returns the sounding parts without their edges, with the length of the longest and
// of all, in a trace's steps. A long part is cut into pieces, which bounds the size of a spectrum.
func (s *takeSet) soundingSteps(t trace) (stretches []span, longest, all int) {
	const edgeFrames, longestSeconds, fewestSteps = 2, 6, 16
	for _, p := range s.parts {
		if !p.sounding || p.length() <= 2*edgeFrames {
			continue
		}
		for _, piece := range windows(span{p.from + edgeFrames, p.to - edgeFrames}, s.framesIn(longestSeconds)) {
			stretch := span{piece.from * t.stepsInHop, piece.to * t.stepsInHop}
			stretches, longest, all = append(stretches, stretch), max(longest, stretch.length()), all+stretch.length()
		}
	}
	return stretches, max(longest, fewestSteps), max(all, 1)
}

// logOfMean gives each take a figure whose mean over its unit is the natural logarithm of the
// unit's mean value, and whose scatter is that logarithm's. These are the jackknife's pseudo-values, to first order.
func (r replicates) logOfMean(values []float32, floor float32) []float32 {
	figures := make([]float32, len(values))
	for _, unit := range r.units {
		usual := floor
		for _, take := range unit {
			usual += values[take] / float32(len(unit))
		}
		for _, take := range unit {
			figures[take] = float32(math.Log(float64(usual))) + (values[take]+floor)/usual - 1
		}
	}
	return figures
}
