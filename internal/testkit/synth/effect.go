package synth

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/quaalm/quaalm/audio"
)

// Effect is one step of a simulated unit. It changes a take in place.
type Effect func(take audio.Buffer, at Moment)

// Moment says when a take is recorded, and supplies its random numbers.
type Moment struct {
	*rand.Rand
	// Number counts the takes from 1.
	Number int
	// Seconds is how long the unit has been running at the start of the take.
	Seconds float64
}

// lfo is the value at a frame of a sine that has been running for as long as the unit.
func (m Moment) lfo(take audio.Buffer, rateHz float64, frame int) float64 {
	return math.Sin(2 * math.Pi * rateHz * m.secondsAt(take, frame))
}

func (m Moment) secondsAt(take audio.Buffer, frame int) float64 {
	return m.Seconds + float64(frame)/float64(take.SampleRate)
}

// Chain applies effects in order.
func Chain(effects ...Effect) Effect {
	return func(take audio.Buffer, at Moment) {
		for _, apply := range effects {
			apply(take, at)
		}
	}
}

// InTake applies an effect to one take only.
func InTake(number int, effect Effect) Effect {
	return func(take audio.Buffer, at Moment) {
		if at.Number == number {
			effect(take, at)
		}
	}
}

// EachSample makes an effect from a function that gives one output sample. It is passed the channel's whole input.
func EachSample(output func(in []float32, channel, frame int, take audio.Buffer, at Moment) float64) Effect {
	return func(take audio.Buffer, at Moment) {
		for c, channel := range take.Channels {
			in := slices.Clone(channel)
			for i := range channel {
				channel[i] = float32(output(in, c, i, take, at))
			}
		}
	}
}

// Waveshaper passes every sample through a curve.
func Waveshaper(curve func(sample float64) float64) Effect {
	return func(take audio.Buffer, _ Moment) {
		for _, channel := range take.Channels {
			for i, sample := range channel {
				channel[i] = float32(curve(float64(sample)))
			}
		}
	}
}

// Interpolate reads samples at a fractional frame, along a straight line. It gives 0 outside them.
func Interpolate(samples []float32, frame float64) float64 {
	i := int(frame)
	if frame < 0 || i+1 >= len(samples) {
		return 0
	}
	return float64(samples[i]) + (frame-float64(i))*float64(samples[i+1]-samples[i])
}

// apply returns a copy of a recording that has been through an effect that does not depend on the moment.
func (e Effect) apply(clean audio.Buffer) audio.Buffer {
	changed := clean.Clone()
	e(changed, Moment{})
	return changed
}
