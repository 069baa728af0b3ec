package panel

import (
	"fmt"
	"math"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/internal/dsp"
)

// dcOffset compares the constant in each channel, while the stimulus sounds and in its pauses.
// Infrasound also moves the mean of a short take, but it wanders, and that counts as uncertainty.
func dcOffset(s *takeSet) []question {
	const madToDeviation = 1.48
	var kinds [2][]span // sounding, silent
	for _, piece := range s.partWindows(0.125) {
		kind := either(piece.sounding, 0, 1)
		kinds[kind] = append(kinds[kind], piece.span)
	}
	wander := map[place]float64{}
	t := s.tabulate(func(channel int, p *channelProfile) []float32 {
		offsets := make([]float32, len(kinds))
		for kind, pieces := range kinds {
			means := make([]float32, len(pieces))
			for i, piece := range pieces {
				means[i] = 100 * mean(within(p.means, piece))
			}
			offsets[kind] = dsp.Median(means)
			for i := range means {
				means[i] = dsp.Abs(means[i] - offsets[kind])
			}
			wander[place{channel, kind}] += madToDeviation * float64(dsp.Median(means)) / float64(len(s.takes))
		}
		return offsets
	})
	tolerance := func(c contrast) float64 {
		const wanderings = 6
		return math.Max(100*dsp.DBToAmplitude(s.DCOffsetDBFS), wanderings*wander[c.place])
	}
	q := s.ask(offsetQuantity, equivalence.Screening, s.contrasts(t), tolerance).atAnyPhase()
	q.describe = func(c contrast, e equivalence.Estimate) Finding {
		return Finding{
			Check: check.DCOffset, Unit: "%", Value: c.test, Reference: c.reference, Uncertainty: uncertainty(e), rank: rankOffset,
			Message: fmt.Sprintf("DC offset %+.2f%% of full scale, reference %+.2f%%", c.test, c.reference),
		}
	}
	return s.withOutliers(q, t, 2, tolerance)
}
