package measure

import (
	"fmt"
	"math"
	"math/cmplx"
)

const highestHarmonic = 10

// chirpSegment is the segment of the chirp around one frequency. Its bounds are counted in cycles from the start of
// the chirp.
type chirpSegment struct {
	firstCycle, cycles float64
	// The chirp starts at startRate cycles a frame, which rises by growth nepers a frame.
	startRate, growth float64
}

// chirpSegment returns a segment that spans a quarter of the frequency on each side, and enough cycles to resolve
// the harmonics.
func (m *Meter) chirpSegment(hz float64) chirpSegment {
	const share, fewestCycles = 0.25, 8
	signal := m.signal
	growth := math.Log(signal.ChirpToHz/signal.ChirpFromHz) / float64(signal.Chirp.To-signal.Chirp.From)
	rate, startRate := hz/float64(signal.SampleRate), signal.ChirpFromHz/float64(signal.SampleRate)
	cycles := max(math.Round(2*share*rate/growth), fewestCycles)
	return chirpSegment{(rate-startRate)/growth - cycles/2, cycles, startRate, growth}
}

func (p chirpSegment) frames() (from, to int) {
	frameOf := func(cycle float64) int { return int(math.Ceil(math.Log1p(cycle*p.growth/p.startRate) / p.growth)) }
	return frameOf(p.firstCycle), frameOf(p.firstCycle + p.cycles)
}

// CheckTHD says why THD cannot be measured at a frequency, if it cannot.
func (m *Meter) CheckTHD(hz float64) error {
	// The third harmonic is that of clipping, and must be heard.
	if highest := HighestHz(m.signal.SampleRate) / 3; hz > highest {
		return fmt.Errorf("the third harmonic of %g Hz is beyond this sample rate: use at most %.0f Hz",
			hz, math.Floor(highest))
	}
	chirpSegment := m.chirpSegment(hz)
	if _, to := chirpSegment.frames(); chirpSegment.firstCycle < 0 || to > m.signal.Chirp.To-m.signal.Chirp.From {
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
	signal, chirpSegment := c.meter.signal, c.meter.chirpSegment(hz)
	from, to := chirpSegment.frames()
	harmonics := make([]complex128, min(highestHarmonic, int(HighestHz(signal.SampleRate)/hz)))
	for frame := from; frame < to; frame++ {
		rise := math.Exp(chirpSegment.growth * float64(frame))
		cycle := chirpSegment.startRate * (rise - 1) / chirpSegment.growth
		// The sum runs over whole cycles of the chirp rather than over time, so that the harmonics do not leak
		// into each other.
		window := math.Sin(math.Pi * (cycle - chirpSegment.firstCycle) / chirpSegment.cycles)
		window *= window * rise
		turn := cmplx.Rect(1, -2*math.Pi*cycle)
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
