// Package effect holds the stereo signal processors that virtual units run.
//
// Effects work on blocks. Whatever needs a sine, a logarithm or a random draw is worked out once
// in a control step and joined by straight lines, so that a sample costs a few multiplications.
package effect

import (
	"math"
	"math/rand/v2"
)

// MaxBlock is the most frames that one call of Process takes.
const MaxBlock = 512

// tailDB is how far a tail falls before it counts as over: from the stimulus to well under a converter's noise.
const tailDB = 100

// denormalGuard is added inside feedback loops, so that a decay stops short of the slow denormal numbers.
const denormalGuard = 1e-20

// Effect is a running stereo processor.
type Effect interface {
	// Process replaces the two channels, of one length up to MaxBlock, with the effect's answer to them.
	Process(left, right []float32)
	// TailFrames is how long the output goes on after the input has fallen silent.
	TailFrames() int
	// Skip stands in for Process once the tail is over and the input still silent. Modulators run on.
	Skip(frames int)
}

// Design is an effect's parameters.
type Design interface {
	// Start returns a running effect, whose modulators start from a random state.
	Start(engine Engine) Effect
}

// Engine is what an effect runs on.
type Engine struct {
	// SampleRate is in frames a second.
	SampleRate float64
	Random     *rand.Rand
	// RateError and DepthError are the fractions by which every LFO runs too fast and swings too far.
	RateError, DepthError float64
}

// modulator starts one of a preset's LFOs.
func (e Engine) modulator(rateHz float64) lfo { return newLFO(e, rateHz*(1+e.RateError)) }

// depth is an LFO's swing as this engine runs it.
func (e Engine) depth(designed float64) float64 { return designed * (1 + e.DepthError) }

func (e Engine) frames(milliseconds float64) float64 { return milliseconds / 1000 * e.SampleRate }

// audible keeps a filter's frequency under half the sample rate.
func (e Engine) audible(hz float64) float64 { return min(hz, 0.45*e.SampleRate) }

// controlStep is the number of frames between two exact values of a modulator: two thirds of a millisecond.
func (e Engine) controlStep() int { return max(4, min(int(e.SampleRate/1500), 128)) }

// ringingFrames is how long a loop of the given length and gain takes to fall by tailDB.
func ringingFrames(loopFrames, gain float64) int {
	trips := 1.0
	if gain != 0 {
		trips += -tailDB / (20 * math.Log10(math.Abs(gain)))
	}
	return int(math.Ceil(trips * loopFrames))
}
