package prequel

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// tune is plucked notes and bursts of noise, with no two alike.
func tune(seed uint64, channels int, length float64) audio.Buffer {
	random := rand.New(rand.NewPCG(seed, 7))
	music := audio.New(sampleRate, channels, int(length*sampleRate))
	for _, channel := range music.Channels {
		for start := 0; start < len(channel); start += 4000 + random.IntN(4000) {
			pitch := 2 * math.Pi * 80 * math.Exp2(3*random.Float64()) / sampleRate
			note := channel[start:min(start+12000, len(channel))]
			for harmonic := 1.0; harmonic <= 12; harmonic++ {
				sin, cos := math.Sincos(pitch * harmonic)
				phasor, turn := complex(0.15/harmonic, 0), complex(cos, sin)*0.9996
				for i := range note {
					note[i] += float32(imag(phasor))
					phasor *= turn
				}
			}
			for i := range note[:min(2000, len(note))] {
				note[i] += float32(0.02 * random.NormFloat64() * math.Exp(-float64(i)/400))
			}
		}
	}
	return music
}

func changed(in audio.Buffer, change func(samples []float32, channel int) []float32) audio.Buffer {
	out := in.Clone()
	for c := range out.Channels {
		out.Channels[c] = change(out.Channels[c], c)
	}
	return out
}

func mapped(in audio.Buffer, change func(float32) float32) audio.Buffer {
	return changed(in, func(samples []float32, _ int) []float32 {
		for i := range samples {
			samples[i] = change(samples[i])
		}
		return samples
	})
}

func delayed(in audio.Buffer, seconds float64) audio.Buffer {
	return changed(in, func(samples []float32, _ int) []float32 {
		return append(make([]float32, int(seconds*float64(in.SampleRate))), samples...)
	})
}

func amplified(in audio.Buffer, gain float64) audio.Buffer {
	return mapped(in, func(sample float32) float32 { return sample * float32(gain) })
}

// noisy adds white noise at a level relative to the signal's rms.
func noisy(in audio.Buffer, levelDB float64) audio.Buffer {
	random, rms := rand.New(rand.NewPCG(1, 2)), in.RMS()*dsp.DBToAmplitude(levelDB)
	return mapped(in, func(sample float32) float32 { return sample + float32(rms*random.NormFloat64()) })
}

// clipped clips at a level relative to the signal's rms.
func clipped(in audio.Buffer, levelDB float64) audio.Buffer {
	limit := float32(in.RMS() * dsp.DBToAmplitude(levelDB))
	return mapped(in, func(sample float32) float32 { return min(max(sample, -limit), limit) })
}

// filtered applies a fourth-order Butterworth filter.
func filtered(in audio.Buffer, design func(int, float64, float64) dsp.Biquad, cutoffHz float64) audio.Buffer {
	return changed(in, func(samples []float32, _ int) []float32 {
		for _, q := range []float64{0.5412, 1.3066} {
			section := design(in.SampleRate, cutoffHz, q)
			section.Filter(samples)
		}
		return samples
	})
}

func lowPassed(in audio.Buffer, hz float64) audio.Buffer  { return filtered(in, dsp.LowPass, hz) }
func highPassed(in audio.Buffer, hz float64) audio.Buffer { return filtered(in, dsp.HighPass, hz) }

// reverberant adds a tail of decaying noise, whose energy is the direct sound's at a decay time of 1 s.
func reverberant(in audio.Buffer, decaySeconds float64) audio.Buffer {
	decayFrames := decaySeconds * float64(in.SampleRate)
	fft := dsp.NewFFT(dsp.NextPowerOfTwo(in.Frames() + int(decayFrames)))
	return changed(in, func(samples []float32, channel int) []float32 {
		random, response := rand.New(rand.NewPCG(3, uint64(channel))), make([]float32, int(decayFrames))
		for i := range response {
			response[i] = float32(math.Sqrt(13.8/float64(in.SampleRate)) * random.NormFloat64() * math.Exp(-6.9*float64(i)/decayFrames))
		}
		response[0] = 1
		var parts [4][]float32
		for i := range parts {
			parts[i] = make([]float32, fft.Bins())
		}
		re, im, roomRe, roomIm := parts[0], parts[1], parts[2], parts[3]
		fft.Forward(re, im, samples, nil)
		fft.Forward(roomRe, roomIm, response, nil)
		for k := range re {
			re[k], im[k] = re[k]*roomRe[k]-im[k]*roomIm[k], re[k]*roomIm[k]+im[k]*roomRe[k]
		}
		wet := make([]float32, fft.Size())
		fft.Inverse(wet, re, im)
		return wet[:len(samples)]
	})
}

// ladders are degradations, each from mild to deep.
var ladders = []struct {
	name    string
	degrade func(audio.Buffer, float64) audio.Buffer
	depths  []float64
}{
	{"clipping (dB over rms)", clipped, []float64{6, 0, -6, -12}},
	{"low-pass (Hz)", lowPassed, []float64{4000, 2000, 1000, 500}},
	{"high-pass (Hz)", highPassed, []float64{200, 500, 1000, 2000}},
	{"reverberation (s)", reverberant, []float64{0.1, 0.3, 1, 3}},
}

func measure(t testing.TB, reference, test audio.Buffer) Result {
	t.Helper()
	result, err := Measure(reference, test, Options{})
	if err != nil {
		t.Fatal(err)
	}
	return result
}
