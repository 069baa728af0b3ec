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

// Each pilot's speed is measured over the lag in which it makes about this share of its whole movement. Over
// so short a time it moves in proportion to the rate and to the depth of a sweep, however deep that is.
const lagShare = 0.1

// movingPilot is one that moves audibly in either unit.
type movingPilot struct {
	channel, index, speedLag int
	// weight grows to 1 as the movement becomes plain.
	weight float64
	// stepShare is the share of its whole movement that it makes in one step. For noise that is about a third.
	stepShare float32
	// swept is set where a moving delay turns its phase. Its mean power then depends on the depth
	// itself, so its movement is measured against the noise beside it.
	swept bool
}

// followable says whether the steps are fine enough to show how the pilot moves.
func (m movingPilot) followable() bool { return m.stepShare < 0.27 }

// audiblyMovingPilots lists the pilots of a channel that move audibly in either unit.
func (s *sustainSet) audiblyMovingPilots(channel int) (pilots []movingPilot) {
	for p := range s.reference().distances[channel] {
		both := average([][]float32{s.reference().distances[channel][p], s.test().distances[channel][p]})
		usual := mean(both)
		if usual < faintestMovement/2 {
			continue
		}
		speedLag := slices.IndexFunc(both, func(distance float32) bool { return distance >= 2*lagShare*usual })
		if both[speedLag] > 3*lagShare*usual {
			speedLag = max(speedLag-1, 1)
		}
		tone, scale := s.reference().channels[channel].pilots[p], s.reference().scales[channel][p]
		swept := !s.takes.rings && mean(squared(s.reference().magnitudeChange(tone),
			scale)) < 0.8*mean(s.reference().distances[channel][p])
		pilots = append(pilots, movingPilot{channel, p, min(speedLag, len(both)/8),
			float64(usual / (usual + 4*faintestMovement)), both[1] / usual, swept})
	}
	return pilots
}

// movingPilots leaves out the higher ones that a fast sweep throws out of their bins, since they move the less the deeper it is.
func (s *sustainSet) movingPilots(channel int) []movingPilot {
	const slowShare, aboutAsFast = 0.06, 1.4
	pilots := s.audiblyMovingPilots(channel)
	// The slowest of the plainly moving pilots shows how fast the oscillator's own rate makes a pilot move.
	slowest := float32(1)
	for _, m := range pilots {
		slowest = min(slowest, m.stepShare/float32(m.weight))
	}
	return slices.DeleteFunc(pilots, func(m movingPilot) bool { return m.stepShare > max(slowShare, aboutAsFast*slowest) })
}

func (m movingPilot) of(c *cycle) (tone pilot, scale float32) {
	return c.channels[m.channel].pilots[m.index], either(m.swept, c.smoothScales, c.scales)[m.channel][m.index]
}

// speeds is half the square of how far a pilot moves within its lag from each step, less any steady turning.
func (m movingPilot) speeds(c *cycle) []float32 {
	tone, scale := m.of(c)
	sin, cos := math.Sincos(cmplx.Phase(c.turn(tone, m.speedLag)))
	squares := make([]float32, c.steps-m.speedLag)
	for t := range squares {
		re := tone.re[t+m.speedLag] - float32(cos)*tone.re[t] + float32(sin)*tone.im[t]
		im := tone.im[t+m.speedLag] - float32(cos)*tone.im[t] - float32(sin)*tone.re[t]
		squares[t] = (re*re + im*im) / (2 * scale)
	}
	return squares
}

func squared(values []float32, scale float32) []float32 {
	for i, value := range values {
		values[i] = value * value / scale
	}
	return values
}

// rootLogs turns mean squares into the natural logarithms of their roots, as logOfMean does.
func rootLogs(means []float32, floor float32) []float32 {
	usual := mean(means) + floor
	for b, value := range means {
		means[b] = (float32(math.Log(float64(usual))) + (value+floor)/usual - 1) / 2
	}
	return means
}

// pooled is one figure over some pilots.
type pooled struct {
	contrast
	// disagreement is the standard error that the pilots' differing differences give it.
	disagreement float64
	each         []contrast
}

// pool measures a figure of each pilot, and takes their weighted mean.
func (s *sustainSet) pool(pilots []movingPilot, measure func(movingPilot, *cycle) []float32) pooled {
	var each, all table
	channel := pilots[0].channel
	s.tabulate(&each, channel, func(c *cycle) (cells [][]float32) {
		for _, m := range pilots {
			cells = append(cells, measure(m, c))
		}
		return cells
	})
	weights := make([]float32, len(pilots))
	for i, m := range pilots {
		weights[i] = float32(m.weight)
	}
	total, means := sum(weights), make([]float32, len(each.rows))
	for i, row := range each.rows {
		means[i] = dsp.Dot(row, weights) / total
	}
	all.add(channel, column(means))
	p := pooled{contrast: s.contrasts(all)[0], each: s.contrasts(each)}
	for i, c := range p.each {
		p.disagreement = math.Hypot(p.disagreement, float64(weights[i]/total)*(c.difference()-p.difference()))
		p.each[i].index = pilots[i].index
	}
	return p
}

// pilotsDecorrelated says whether each pilot may meet another fine structure in each unit: that of a
// reverb or an echo, or of a shift that is not quite the same.
func (s *sustainSet) pilotsDecorrelated() bool { return s.takes.rings || s.takes.allowed.cents > 1 }

// askPooled counts the pilots' disagreement as an uncertainty.
func (s *sustainSet) askPooled(what *quantity, role equivalence.Role, figures []pooled, tolerance float64) question {
	cells := make([]contrast, len(figures))
	for i, p := range figures {
		cells[i] = p.contrast
	}
	q := s.ask(what, role, cells, fixed(tolerance))
	for i, p := range figures {
		// A real difference also moves some pilots more than others, so no more counts than fine structure can make.
		chanceSpread := either(s.pilotsDecorrelated(), 0.25, 0.08) / math.Sqrt(float64(len(p.each)))
		q.Estimates[i].Systematic = math.Hypot(q.Estimates[i].Systematic, min(p.disagreement, chanceSpread))
	}
	return q
}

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

// sustainedWaveform bounds the shape of the cycle.
func sustainedWaveform(s *sustainSet) []question {
	const plainWeight = 0.6
	if !s.periodic() {
		return nil
	}
	var shapes []pooled
	for channel := range s.channels {
		pilots := slices.DeleteFunc(s.movingPilots(channel), func(m movingPilot) bool {
			least := min(mean(s.reference().distances[channel][m.index]), mean(s.test().distances[channel][m.index]))
			return !m.followable() || m.weight < plainWeight || least < 4*faintestMovement
		})
		if len(pilots) == 0 {
			continue
		}
		for shape, measure := range []func(movingPilot, *cycle) []float32{
			directionShape: movingPilot.direction, evennessShape: movingPilot.evenness, dutyShape: movingPilot.duty, sweepShape: movingPilot.sweepDirection,
		} {
			p := s.pool(pilots, measure)
			p.index = shape
			shapes = append(shapes, p)
		}
	}
	// Another depth changes the shape that a comb gives the level, so the waveform is allowed some of its tolerance.
	tolerance := s.WaveformPercent/100 + max(logTolerance(s.DepthPercent)-logTolerance(DefaultTolerances.DepthPercent), 0)
	return []question{s.askPooled(waveformQuantity, equivalence.Optional, shapes, tolerance).described(waveformFinding)}
}

// lopsidedness is the mean of x·|x| over that of x², in each batch. A floor keeps noise from having any.
func (c *cycle) lopsidedness(values []float32, floor float32) []float32 {
	signed := make([]float32, len(values))
	for t, value := range values {
		signed[t] = value * dsp.Abs(value)
	}
	shares := c.batches(signed)
	for b, square := range c.batches(squared(values, 1)) {
		shares[b] /= square + floor
	}
	return shares
}

func (m movingPilot) direction(c *cycle) []float32 {
	tone, scale := m.of(c)
	magnitudeChange := c.magnitudeChange(tone)
	rises := slices.Clone(magnitudeChange[m.speedLag:])
	addScaled(rises, magnitudeChange, -1)
	return c.lopsidedness(rises, faintestMovement*scale)
}

func (m movingPilot) duty(c *cycle) []float32 {
	tone, scale := m.of(c)
	return c.lopsidedness(c.magnitudeChange(tone), 4*faintestMovement*scale)
}

func (m movingPilot) evenness(c *cycle) []float32 {
	squares := m.speeds(c)
	figures := c.batches(squares)
	for t, square := range squares {
		squares[t] = float32(math.Sqrt(float64(square)))
	}
	for b, distance := range c.batches(squares) {
		figures[b] = evennessScale * distance / float32(math.Sqrt(float64(figures[b])+1e-12))
	}
	return figures
}

// sweepDirection is 1 or -1 for a pilot whose phase only ever turns one way, as under a sawtooth
// sweep. What is left over after a whole cycle is two clocks' drift, and is taken out.
func (m movingPilot) sweepDirection(c *cycle) []float32 {
	tone, scale := m.of(c)
	period := math.Round(c.period)
	drift := cmplx.Phase(tone.turn(int(period))) * float64(m.speedLag) / period
	turn, power := c.turn(tone, m.speedLag)*cmplx.Rect(1, -drift), float64(c.wholeCycles(tone, m.speedLag).power())
	return constant(imag(turn) / math.Sqrt(2*power*(max(power-real(turn), 0)+faintestMovement*float64(scale))+1e-30))
}
