package measure

import (
	"fmt"
	"math"
	"math/cmplx"
)

const highestHarmonic = 10

// chirpGrowth is how fast the chirp's frequency rises, in nepers a frame.
func (m *Meter) chirpGrowth() float64 {
	return math.Log(m.signal.ChirpToHz/m.signal.ChirpFromHz) / float64(m.signal.Chirp.To-m.signal.Chirp.From)
}

// passage is the frames, from the chirp's start, in which it passes a frequency: a third of an
// octave to each side, and enough cycles to tell the harmonics apart.
func (m *Meter) passage(hz float64) (from, to int) {
	const octaves, cycles = 1.0 / 3, 8
	centre := math.Log(hz/m.signal.ChirpFromHz) / m.chirpGrowth()
	reach := max(octaves*math.Ln2/m.chirpGrowth(), cycles*float64(m.signal.SampleRate)/hz)
	return int(centre - reach), int(centre + reach)
}

// CheckTHD says why THD cannot be measured at a frequency, if it cannot.
func (m *Meter) CheckTHD(hz float64) error {
	// The third harmonic is that of clipping, and must be heard.
	if highest := HighestHz(m.signal.SampleRate) / 3; hz > highest {
		return fmt.Errorf("the third harmonic of %g Hz is beyond this sample rate: use at most %.0f Hz", hz, math.Floor(highest))
	}
	if from, to := m.passage(hz); !(hz > 0) || from < 0 || to > m.signal.Chirp.To-m.signal.Chirp.From {
		return fmt.Errorf("%g Hz is too near an end of the chirp: use another frequency, or a longer or wider chirp", hz)
	}
	return nil
}

// THDPercent is the rms of harmonics 2 to 10 against the fundamental's, as the chirp passes a
// frequency that [Meter.CheckTHD] allows. Each is demodulated along its own multiple of the
// chirp's phase, which leaves out nearly all noise.
func (c Channel) THDPercent(hz float64) float64 {
	if !c.answered || c.cutShort() {
		return math.NaN()
	}
	signal, growth := c.meter.signal, c.meter.chirpGrowth()
	from, to := c.meter.passage(hz)
	harmonics := make([]complex128, min(highestHarmonic, int(HighestHz(signal.SampleRate)/hz)))
	for frame := from; frame < to; frame++ {
		// The side lobes of a sine's fourth power fall by 30 dB an octave.
		window := math.Sin(math.Pi * float64(frame-from) / float64(to-from))
		window *= window * window * window
		turn := cmplx.Rect(1, -2*math.Pi*signal.ChirpFromHz/float64(signal.SampleRate)*math.Expm1(growth*float64(frame))/growth)
		term := complex(window*float64(c.samples[signal.Chirp.From+c.delayFrames+frame]), 0)
		for n := range harmonics {
			term *= turn
			harmonics[n] += term
		}
	}
	distortion := 0.0
	for _, harmonic := range harmonics[1:] {
		distortion = math.Hypot(distortion, cmplx.Abs(harmonic))
	}
	return 100 * distortion / cmplx.Abs(harmonics[0])
}
