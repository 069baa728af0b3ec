package panel

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/internal/dsp"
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
