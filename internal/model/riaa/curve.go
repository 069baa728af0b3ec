package riaa

import (
	"math"
	"math/cmplx"

	"github.com/quaalm/quaalm/internal/dsp"
)

// RecordingCurve is the filter that a record is cut through, and that a phono stage should undo:
// (1 + s·3180 µs)(1 + s·75 µs)/(1 + s·318 µs), with 0 dB at 1 kHz. It is within 0.3 dB of that up to a third of the
// sample rate.
func RecordingCurve(sampleRate int) dsp.Biquad {
	// A matched zero rises too slowly towards half the sample rate, and this pole makes up for it.
	const treblePole = -0.13
	root := func(seconds float64) float64 { return math.Exp(-1 / (seconds * float64(sampleRate))) }
	bass, treble, pole := root(3180e-6), root(75e-6), root(318e-6)
	z := cmplx.Rect(1, 2*math.Pi*1000/float64(sampleRate))
	distance := func(root float64) float64 { return cmplx.Abs(z - complex(root, 0)) }
	gain := distance(pole) * distance(treblePole) / (distance(bass) * distance(treble))
	return dsp.Biquad{
		B0: gain, B1: -gain * (bass + treble), B2: gain * bass * treble, A1: -pole - treblePole, A2: pole * treblePole,
	}
}

// playbackCurve is the phono stage: it undoes RecordingCurve exactly.
func playbackCurve(sampleRate int) dsp.Biquad {
	cut := RecordingCurve(sampleRate)
	return dsp.Biquad{B0: 1 / cut.B0, B1: cut.A1 / cut.B0, B2: cut.A2 / cut.B0, A1: cut.B1 / cut.B0, A2: cut.B2 / cut.B0}
}

// powerGain is a filter's gain at a frequency, given as a share of the sample rate.
func powerGain(filter dsp.Biquad, cyclesPerSample float64) float64 {
	delay := cmplx.Rect(1, -2*math.Pi*cyclesPerSample)
	polynomial := func(a, b, c float64) float64 {
		return cmplx.Abs(complex(a, 0) + delay*(complex(b, 0)+delay*complex(c, 0)))
	}
	gain := polynomial(filter.B0, filter.B1, filter.B2) / polynomial(1, filter.A1, filter.A2)
	return gain * gain
}
