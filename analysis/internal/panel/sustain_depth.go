package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/stimulus"
)

// sustainedDepth bounds how far the pilots' magnitudes move, and how fast the pilots move. Where the rate
// is known, the second gives the depth of a sweep. Where it is not, it gives the pace.
func sustainedDepth(s *sustainSet) []question {
	const magnitudeCell, sweepCell = 0, 1
	var depths, paces []pooled
	var single []contrast
	for channel := range s.channels {
		pilots := s.movingPilots(channel)
		if len(pilots) == 0 {
			continue
		}
		magnitudeChange := s.pool(pilots, movingPilot.amplitudeDepth)
		magnitudeChange.index = magnitudeCell
		depths, single = append(depths, magnitudeChange), append(single, magnitudeChange.each...)
		if pilots = slices.DeleteFunc(pilots, func(m movingPilot) bool { return !m.followable() }); len(pilots) == 0 {
			continue
		}
		sweep := s.pool(pilots, func(m movingPilot, c *cycle) []float32 {
			figures := rootLogs(c.batches(m.speeds(c)), 2*lagShare*faintestMovement)
			for b := range figures {
				figures[b] += either(s.periodic(), float32(math.Log(c.period/s.reference().period)), 0)
			}
			return figures
		})
		if sweep.index = sweepCell; s.periodic() {
			depths = append(depths, sweep)
		} else {
			paces = append(paces, sweep)
		}
	}
	tolerance := s.depthTolerance()
	whole := s.askPooled(depthQuantity, equivalence.Required, depths, tolerance).
		described(func(c contrast, e equivalence.Estimate) Finding {
			// A sweep's depth is the better figure, since the magnitude under a moving comb soon covers its whole range.
			for _, other := range depths {
				if other.channel == c.channel && other.index == sweepCell && other.difference()/c.difference() > 1 {
					c = other.contrast
				}
			}
			// More or less of a modulated reverb in the mix also makes its modulation seem deeper.
			f := depthFinding(c, e, "")
			f.rank = either(s.takes.rings, rankMovement, f.rank)
			return f
		})
	speed := s.askPooled(paceQuantity, equivalence.Required, paces, s.paceTolerance()).
		described(func(c contrast, e equivalence.Estimate) Finding {
			f := paceFinding("sound", c, e)
			// A modulated reverb's pilots move the faster, the longer it rings.
			if s.takes.rings && len(s.takes.tails.cells) == 0 {
				f.Message += ", or else the decay differs, which the pauses are too short to measure"
			}
			return f
		})
	if s.pilotsDecorrelated() {
		return []question{whole, speed}
	}
	// One pilot hears a sweep that has moved to other frequencies. It also hears the fine structure of any delay, so it is allowed more.
	bins, _ := stimulus.PilotBins(s.sampleRate)
	each := s.ask(depthQuantity, equivalence.Screening, single, fixed(3*tolerance)).
		described(func(c contrast, e equivalence.Estimate) Finding {
			f := depthFinding(c, e, " at "+hertzText(float64(bins[c.index])*s.binHz()))
			f.rank = rankMovement
			return f
		})
	for i := range each.Estimates {
		each.Estimates[i].Systematic = 0.15
	}
	return []question{whole, speed, each}
}

// amplitudeDepth is the natural logarithm of how far a pilot's magnitude moves, in each batch.
func (m movingPilot) amplitudeDepth(c *cycle) []float32 {
	tone, scale := m.of(c)
	return rootLogs(c.batches(squared(c.magnitudeChange(tone), scale)), faintestMovement)
}

// depthTolerance includes what a waveform or a rate that is allowed beyond the default does to a depth.
func (t Tolerances) depthTolerance() float64 {
	widenedRate := max(logTolerance(t.RatePercent)-logTolerance(DefaultTolerances.RatePercent), 0)
	return logTolerance(t.DepthPercent) + t.widenedWaveformDB()/40 + widenedRate/4
}

// trebleDepth screens the depth of the upper half of the pilots. The bound on depth gives them little
// weight or none, so it would miss a modulator that works on the treble alone, such as a rotating horn.
func trebleDepth(s *sustainSet) []question {
	const fewestPilots = 3
	if s.pilotsDecorrelated() {
		return nil
	}
	bins, _ := stimulus.PilotBins(s.sampleRate)
	lowest := len(bins) / 2
	var depths []pooled
	for channel := range s.channels {
		pilots := slices.DeleteFunc(s.audiblyMovingPilots(channel), func(m movingPilot) bool { return m.index < lowest })
		if len(pilots) >= fewestPilots {
			depths = append(depths, s.pool(pilots, movingPilot.amplitudeDepth))
		}
	}
	tolerance := s.depthTolerance() + logTolerance(s.RatePercent)
	return []question{s.askPooled(depthQuantity, equivalence.Screening, depths, tolerance).
		described(func(contrast, equivalence.Estimate) Finding {
			// A deeper sweep and a shallower tremolo both move these pilots less, so there is no figure and no direction.
			lowHz := math.Round(float64(bins[lowest]) * s.binHz())
			return Finding{
				Check: check.Modulation, rank: rankTrebleDepth,
				Message: "the modulation above " + hertzText(lowHz) + " has another depth",
			}
		})}
}

func depthFinding(c contrast, e equivalence.Estimate, where string) Finding {
	f := Finding{Check: check.Modulation, Unit: "%", Value: 100 * math.Exp(c.difference()), Reference: 100, rank: rankDepth}
	f.Uncertainty = f.Value * math.Expm1(uncertainty(e))
	f.Message = fmt.Sprintf("modulation%s is %s: its depth is %s%% of the reference's", where,
		either(c.difference() > 0, "deeper", "shallower"), figureText(f.Value, f.Uncertainty, 0))
	// Against a unit that hardly moves, a ratio says nothing.
	if still := math.Log(2*faintestMovement) / 2; c.index == 0 && where == "" && min(c.reference, c.test) < still {
		f.Unit, f.Message = "", either(c.difference() > 0, "the sound is modulated, and the reference's hardly is",
			"the modulation is missing, or nearly")
	}
	return f
}
