package panel

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/stimulus"
)

// constant is a cell that has one figure in every batch.
func constant(figure float64) []float32 { return slices.Repeat([]float32{float32(figure)}, batchCount) }

// sustainedRate bounds the rate at which the sound repeats.
func sustainedRate(s *sustainSet) []question {
	if !s.periodic() {
		return nil
	}
	var t table
	var blur float64
	s.tabulate(&t, noChannel, func(c *cycle) [][]float32 {
		// An oscillator that wanders leaves a shallow dip, whose place is the less sure.
		_, depth := c.dip(c.period, 0)
		cycles := float64(c.steps) / c.period
		blur = math.Hypot(blur, 1/float64(c.steps)+math.Sqrt(float64(depth))/(2*math.Pi*cycles))
		return [][]float32{constant(math.Log(s.stepRate() / c.period))}
	})
	q := s.ask(rateQuantity, equivalence.Required, s.contrasts(t), fixed(logTolerance(s.RatePercent)))
	q.Estimates[0].Systematic = math.Hypot(q.Estimates[0].Systematic, blur)
	return []question{q.described(rateFinding).atAnyPhase()}
}

// repetition objects where one unit's sound repeats after some time, and the other's does not. That
// hears a rate too slow to be read, and one oscillator of several.
func repetition(s *sustainSet) []question {
	const tolerance, blur = 0.25, 0.04
	if !s.reference().moves || !s.test().moves {
		return nil
	}
	var lags []float64
	for _, c := range []*cycle{s.reference(), s.test()} {
		// The other unit's dip may lie a little later, and must be within reach too.
		if c.closest > 0 && c.closest*(1+s.RatePercent/100) < float64(len(c.normalisedDifference)-2) {
			lags = append(lags, c.closest)
		}
	}
	var t table
	s.tabulate(&t, noChannel, func(c *cycle) (cells [][]float32) {
		for _, lag := range lags {
			_, depth := c.dip(lag, s.RatePercent/100)
			cells = append(cells, constant(float64(depth)))
		}
		return cells
	})
	q := s.ask(rateQuantity, equivalence.Screening, s.contrasts(t), fixed(tolerance))
	for i := range q.Estimates {
		q.Estimates[i].Systematic = blur
	}
	return []question{q.atAnyPhase().described(func(c contrast, _ equivalence.Estimate) Finding {
		repeating, other := either(c.difference() > 0, s.reference(), s.test()), either(c.difference() > 0, s.test(), s.reference())
		how := either(other.drifts, "is slower", "does not")
		names := either(c.difference() > 0, [2]string{"the reference's", "the test unit's"},
			[2]string{"the test unit's", "the reference's"})
		seconds := either(s.periodic(), lags[c.index], repeating.period) / s.stepRate()
		return Finding{Check: check.Modulation, rank: rankRepetition, Message: fmt.Sprintf(
			"another rate of modulation: %s repeats every %.3g s, and %s %s", names[0], seconds, names[1], how)}
	})}
}

// sustainedPitch reads the mean frequency of the low pilots, which a small shift does not move out of their bins.
func sustainedPitch(s *sustainSet) []question {
	const lowPilots = 4
	bins, _ := stimulus.PilotBins(s.sampleRate)
	var t table
	for channel := range s.channels {
		s.tabulate(&t, channel, func(c *cycle) [][]float32 {
			var share dsp.WeightedMean
			for p, tone := range c.channels[channel].pilots[:min(lowPilots, len(bins))] {
				// A step is a quarter of a transform.
				turn, radians := c.turn(tone, 1), float64(bins[p])*math.Pi/2
				share.Add(cmplx.Phase(turn)/radians, float64(bins[p])*cmplx.Abs(turn)/float64(c.scales[channel][p])+1e-9)
			}
			return [][]float32{constant(1200 * math.Log2(1+share.Mean()))}
		})
	}
	q := s.ask(pitchQuantity, equivalence.Screening, s.contrasts(t), fixed(s.PitchCents))
	for i, c := range q.cells {
		// Where a shifted voice is mixed with the dry one, each pilot weighs the two in its own way.
		q.Estimates[i].Systematic = 2 + 0.15*min(math.Abs(c.reference), math.Abs(c.test))
	}
	return []question{q.described(func(c contrast, _ equivalence.Estimate) Finding {
		// The dry sound counts in that mean, so it is no figure for the shift.
		return Finding{
			Check: check.Pitch, rank: rankMeanPitch,
			Message: fmt.Sprintf("pitch is %s of the reference", either(c.difference() > 0, "sharp", "flat")),
		}
	})}
}

// channelPhase compares how far each channel's modulation runs behind its neighbour's.
func channelPhase(s *sustainSet) []question {
	const following, slackCycles = 0.7, 0.02
	if !s.reference().moves || !s.test().moves {
		return nil
	}
	var t table
	phases := map[int][2]float64{}
	for _, pair := range s.pairs {
		curves := map[*cycle][]float32{}
		for _, c := range s.cycles {
			curves[c] = c.following(pair, s.periodic())
		}
		var peaks [2]float64
		var asked []float64
		for side, c := range []*cycle{s.reference(), s.test()} {
			peaks[side] = float64(dsp.IndexOfMax(curves[c])) / max(c.period, 1)
			if slices.Max(curves[c]) > following {
				asked = append(asked, peaks[side])
			}
		}
		phases[pair[1]] = peaks
		s.tabulate(&t, pair[1], func(c *cycle) (cells [][]float32) {
			curve := curves[c]
			for _, phase := range asked {
				best, reach := float32(-1), int(slackCycles*c.period)+1
				for i := -reach; i <= reach; i++ {
					best = max(best, curve[(int(phase*c.period)+i+reach*len(curve))%len(curve)])
				}
				cells = append(cells, constant(float64(best)))
			}
			return cells
		})
	}
	q := s.ask(stereoQuantity, equivalence.Screening, s.contrasts(t), fixed(2*s.StereoPercent/100))
	for i := range q.Estimates {
		q.Estimates[i].Systematic = either(s.takes.rings || !s.periodic(), 0.15, 0.03)
	}
	return []question{q.described(func(c contrast, _ equivalence.Estimate) Finding {
		f := Finding{Check: check.Stereo, Channel: c.channel + 1, rank: rankWidth}
		f.Message = fmt.Sprintf("the modulation of %s is %s in step", s.pairName(c.channel-1, c.channel),
			either(c.difference() > 0, "more", "less"))
		if phase := phases[c.channel]; s.periodic() && len(q.cells) == 2*len(s.pairs) {
			f.Unit, f.Value, f.Reference, f.Uncertainty, f.rank = "degrees", 360*phase[1], 360*phase[0], 360*slackCycles, rankChannelPhase
			f.Message = fmt.Sprintf("the modulation of the %s runs %.0f° behind that of the %s, reference %.0f°",
				s.channelName(c.channel), f.Value, s.channelName(c.channel-1), f.Reference)
		}
		return f
	})}
}

// following is the correlation of the magnitudes of two channels' pilots, at each lag within a cycle or else at none.
func (c *cycle) following(pair [2]int, periodic bool) []float32 {
	lags := either(periodic, max(int(math.Round(c.period)), 1), 1)
	correlator := dsp.NewCorrelator(c.steps + lags)
	length := either(periodic, (c.steps-lags)/lags*lags, c.steps)
	if length == 0 {
		// Under two cycles are there, so the second channel's first one is used twice.
		length = lags
	}
	var first, second float64
	for p := range c.channels[pair[0]].pilots {
		a, b := c.magnitudeChange(c.channels[pair[0]].pilots[p])[:length], c.magnitudeChange(c.channels[pair[1]].pilots[p])
		if len(b) < length+lags {
			b = slices.Concat(b[:length], b[:lags])
		}
		aScale, bScale := c.scales[pair[0]][p], c.scales[pair[1]][p]
		first += float64(dsp.Dot(a, a)/aScale) + faintestMovement*float64(length)/2
		second += float64(dsp.Dot(b[:length], b)/bScale) + faintestMovement*float64(length)/2
		correlator.Add(a, b[:length+lags], float32(1/math.Sqrt(float64(aScale)*float64(bScale))))
	}
	curve := make([]float32, lags)
	addScaled(curve, correlator.Result(), float32(1/math.Sqrt(first*second)))
	return curve
}
