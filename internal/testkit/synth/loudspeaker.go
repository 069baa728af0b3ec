package synth

import (
	"math"
	"math/rand/v2"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// Degradation is one way in which a loudspeaker or a room spoils sound.
type Degradation struct {
	Name  string
	Apply func(clean audio.Buffer, depth float64) audio.Buffer
	// Depths runs from mild to severe, in the unit that Name gives.
	Depths []float64
}

// LoudspeakerDegradations is what the loudspeaker model is tested and scored on.
var LoudspeakerDegradations = []Degradation{
	{"clipping (dB over rms)", ClipOverRMS, []float64{6, 0, -6, -12}},
	{"low-pass (Hz)", LowPass, []float64{4000, 2000, 1000, 500}},
	{"high-pass (Hz)", HighPass, []float64{200, 500, 1000, 2000}},
	{"reverberation (s)", Reverberate, []float64{0.1, 0.3, 1, 3}},
}

// HarmlessChange is something that the making of a recording does, and that is not the loudspeaker's fault.
type HarmlessChange struct {
	Name  string
	Apply func(clean audio.Buffer) audio.Buffer
}

// HarmlessChanges is what the loudspeaker model must ignore.
var HarmlessChanges = []HarmlessChange{
	{"delay of 0.3217 s", func(clean audio.Buffer) audio.Buffer { return Delay(clean, 0.3217) }},
	{"gain of -30 dB, inverted", func(clean audio.Buffer) audio.Buffer { return Scale(clean, -0.0316) }},
	{"noise at -60 dB", func(clean audio.Buffer) audio.Buffer { return HissOverRMS(clean, -60) }},
	{"noise at -50 dB", func(clean audio.Buffer) audio.Buffer { return HissOverRMS(clean, -50) }},
}

// HissOverRMS is Hiss at a level against the recording's rms. The noise is the same at every call.
func HissOverRMS(clean audio.Buffer, levelDB float64) audio.Buffer {
	damaged := clean.Clone()
	addNoise(damaged, clean.RMS()*dsp.DBToAmplitude(levelDB), rand.New(rand.NewPCG(1, 2)))
	return damaged
}

// ClipOverRMS limits the samples to a level against the recording's rms.
func ClipOverRMS(clean audio.Buffer, levelDB float64) audio.Buffer {
	return Clipper(clean.RMS() * dsp.DBToAmplitude(levelDB)).apply(clean)
}

// LowPass applies a fourth-order Butterworth low-pass filter.
func LowPass(clean audio.Buffer, cutoffHz float64) audio.Buffer {
	return butterworth(clean, dsp.LowPass, cutoffHz)
}

// HighPass applies a fourth-order Butterworth high-pass filter.
func HighPass(clean audio.Buffer, cutoffHz float64) audio.Buffer {
	return butterworth(clean, dsp.HighPass, cutoffHz)
}

func butterworth(clean audio.Buffer, design func(int, float64, float64) dsp.Biquad, cutoffHz float64) audio.Buffer {
	return mapChannels(clean, func(channel []float32) {
		for _, q := range []float64{0.5412, 1.3066} {
			section := design(clean.SampleRate, cutoffHz, q)
			section.Filter(channel)
		}
	})
}

// Reverberate adds a tail of decaying noise. At a decay time of 1 s, the tail has the energy of the direct sound.
func Reverberate(clean audio.Buffer, decaySeconds float64) audio.Buffer {
	const nepersIn60DB = 3 * math.Ln10
	damaged, rate := clean.Clone(), float64(clean.SampleRate)
	for c, channel := range damaged.Channels {
		response := decayingNoise(int(decaySeconds*rate), rand.New(rand.NewPCG(3, uint64(c))))
		for i := range response {
			response[i] *= float32(math.Sqrt(2 * nepersIn60DB / rate))
		}
		response[0] = 1
		damaged.Channels[c] = convolve(channel, response)
	}
	return damaged
}
