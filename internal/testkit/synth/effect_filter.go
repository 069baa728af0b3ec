package synth

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// Filter passes each channel through a biquad of its own.
func Filter(design func(sampleRate int) dsp.Biquad) Effect {
	return func(take audio.Buffer, _ Moment) {
		for _, channel := range take.Channels {
			filter := design(take.SampleRate)
			filter.Filter(channel)
		}
	}
}

// Bell is a peaking filter with a Q of 1.5.
func Bell(hz, db float64) Effect {
	return Filter(func(sampleRate int) dsp.Biquad { return dsp.Peaking(sampleRate, hz, 1.5, db) })
}

// Echo adds one repeat.
func Echo(ms float64) Effect { return Chorus(0, ms, 0, 1) }

// Reverb is a bank of combs that fall by 60 dB in so many seconds. Each channel has other delays.
func Reverb(seconds float64) Effect { return combs(seconds, 1, 0.15, 1) }

// Room is a bank of combs whose delays are scaled by a size, mixed with the dry sound at a gain.
func Room(seconds, size, wet float64) Effect { return combs(seconds, size, wet, 0) }

// DiffuseHall adds a tail of decaying noise that lasts a second, drawn from a seed.
func DiffuseHall(seed uint64) Effect {
	return func(take audio.Buffer, _ Moment) {
		random := rand.New(rand.NewPCG(seed, 7))
		for _, channel := range take.Channels {
			tail := decayingNoise(take.SampleRate, random)
			wet := convolve(channel, tail)
			scale, delay := 0.7/float32(math.Sqrt(float64(dsp.Dot(tail, tail)))), take.SampleRate/50
			for i := range channel[delay:] {
				channel[delay+i] += scale * wet[i]
			}
		}
	}
}

// combs lengthens the delays of each channel by spreadMS more than those of the channel before.
func combs(seconds, size, wet, spreadMS float64) Effect {
	return func(take audio.Buffer, _ Moment) {
		for c, channel := range take.Channels {
			in := slices.Clone(channel)
			for _, ms := range []float64{23.1, 29.7, 37.1, 41.1, 43.7} {
				delay := int((size*ms + spreadMS*float64(c)) * float64(take.SampleRate) / 1000)
				feedback, line := float32(dsp.DBToAmplitude(-60*size*ms/1000/seconds)), slices.Clone(in)
				for i := delay; i < len(line); i++ {
					line[i] += feedback * line[i-delay]
					channel[i] += float32(wet) * line[i-delay]
				}
			}
		}
	}
}

// decayingNoise starts at an rms of 1 and falls by 60 dB over its length.
func decayingNoise(frames int, random *rand.Rand) []float32 {
	noise := make([]float32, frames)
	for i := range noise {
		noise[i] = float32(random.NormFloat64() * dsp.DBToAmplitude(-60*float64(i)/float64(frames)))
	}
	return noise
}

// convolve filters samples by an impulse response, and cuts the result to their length.
func convolve(samples, response []float32) []float32 {
	fft := dsp.NewFFT(dsp.NextPowerOfTwo(len(samples) + len(response)))
	spectrum, filtered := fft.Spectrum(samples), make([]float32, fft.Size())
	spectrum.Multiply(fft.Spectrum(response))
	fft.Inverse(filtered, spectrum.Re, spectrum.Im)
	return filtered[:len(samples)]
}
