package panel

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/internal/dsp"
)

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
			directionShape: movingPilot.direction, evennessShape: movingPilot.evenness, dutyShape: movingPilot.duty,
			sweepShape: movingPilot.sweepDirection,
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
