package synth

import (
	"math"

	"github.com/quaalm/quaalm/audio"
)

// Tremolo swings the gain between 1 and 1 - depth.
func Tremolo(rateHz, depth float64) Effect {
	return EachSample(func(in []float32, _, i int, take audio.Buffer, at Moment) float64 {
		return float64(in[i]) * (1 - depth/2 + depth/2*at.lfo(take, rateHz, i))
	})
}

// ShapedTremolo is given one cycle of its waveform, from 0 to 1, and how much of a cycle each channel runs behind
// the one before.
func ShapedTremolo(rateHz, depth, lag float64, waveform func(phase float64) float64) Effect {
	return EachSample(func(in []float32, c, i int, take audio.Buffer, at Moment) float64 {
		_, phase := math.Modf(rateHz*at.secondsAt(take, i) + 1 - lag*float64(c))
		return float64(in[i]) * (1 - depth*waveform(phase))
	})
}

// Chorus mixes the dry sound with a copy whose delay swings by ±depthMS.
func Chorus(rateHz, delayMS, depthMS, dry float64) Effect {
	return EachSample(func(in []float32, _, i int, take audio.Buffer, at Moment) float64 {
		delay := (delayMS + depthMS*at.lfo(take, rateHz, i)) * float64(take.SampleRate) / 1000
		return dry*float64(in[i]) + 0.7*Interpolate(in, float64(i)-delay)
	})
}

// PitchShifter adds a copy that is so many cents higher, from two crossfaded taps that run freely.
func PitchShifter(cents float64) Effect {
	const windowSeconds = 0.03
	rateHz := (math.Exp2(cents/1200) - 1) / windowSeconds
	return EachSample(func(in []float32, _, i int, take audio.Buffer, at Moment) float64 {
		out := 0.5 * float64(in[i])
		for _, lead := range []float64{0, 0.5} {
			_, phase := math.Modf(rateHz*at.secondsAt(take, i) + lead)
			out += (1 - math.Abs(2*phase-1)) * Interpolate(in, float64(i)-(1-phase)*windowSeconds*float64(take.SampleRate))
		}
		return out
	})
}
