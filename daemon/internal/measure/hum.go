package measure

import (
	"math"
	"math/cmplx"
	"slices"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// Mains hum goes on through the stimulus, where it would read as a bump in the response. It is
// therefore fitted to the two silences and subtracted from the whole take before all but the noise is measured.

const (
	humHarmonics = 12
	// mainsToleranceHz is how far the mains may be from 50 or 60 Hz.
	mainsToleranceHz = 0.4
)

// hum is a mains frequency and the complex amplitude of each harmonic at frame 0, from the first.
type hum struct {
	hz         float64
	amplitudes [humHarmonics]complex128
}

func (h hum) power() (power float64) {
	for _, amplitude := range h.amplitudes {
		power += sinePower(amplitude)
	}
	return power
}

func sinePower(amplitude complex128) float64 {
	return (real(amplitude)*real(amplitude) + imag(amplitude)*imag(amplitude)) / 2
}

// HumHz is 50 or 60 where mains hum makes up most of the noise, and otherwise 0.
func (c Channel) HumHz() float64 {
	if c.hum.power() > dsp.DBToPower(c.NoiseDBFS())/2 {
		return math.Round(c.hum.hz)
	}
	return 0
}

// findHum keeps the harmonics that stand clear of the noise. It finds none in silences too short to tell them apart.
func (c Channel) findHum() (found hum) {
	const shortest, overNoise = 80 * time.Millisecond, 30
	if c.cutShort() {
		return hum{}
	}
	frames := len(c.silences()[0].samples)
	if frames < audio.FramesIn(shortest, c.meter.signal.SampleRate) {
		return hum{}
	}
	for _, nominalHz := range []float64{50, 60} {
		if fitted := c.demodulate(nominalHz).strongest(); fitted.power() > found.power() {
			found = fitted
		}
	}
	// This is what white noise gives one harmonic, through a Hann window on each of two silences.
	byChance := 3 * dsp.DBToPower(c.NoiseDBFS()) / float64(2*frames)
	for i, amplitude := range found.amplitudes {
		if sinePower(amplitude) < overNoise*byChance {
			found.amplitudes[i] = 0
		}
	}
	return found
}

// baseband is the silences, shifted down by each harmonic of a nominal frequency and summed in short blocks.
type baseband struct {
	nominalHz float64
	seconds   []float64
	blocks    [][humHarmonics]complex128
}

func (c Channel) demodulate(nominalHz float64) baseband {
	const blocksPerSecond = 200
	rate := c.meter.signal.SampleRate
	b := baseband{nominalHz: nominalHz}
	for _, silence := range c.silences() {
		window, offset := dsp.Hann(len(silence.samples)), dsp.Mean(silence.samples)
		// A sine's amplitude is twice its windowed mean, and there are two silences.
		scale := 1 / (dsp.Mean(window) * float64(len(window)))
		for from := 0; from < len(window); from += rate / blocksPerSecond {
			to := min(from+rate/blocksPerSecond, len(window))
			var block [humHarmonics]complex128
			for i := from; i < to; i++ {
				turn := cmplx.Rect(1, -2*math.Pi*nominalHz*float64(silence.from+i)/float64(rate))
				term := complex(scale*float64(window[i])*(float64(silence.samples[i])-offset), 0)
				for k := range block {
					term *= turn
					block[k] += term
				}
			}
			b.blocks, b.seconds = append(b.blocks, block), append(b.seconds,
				(float64(silence.from)+float64(from+to-1)/2)/float64(rate))
		}
	}
	return b
}

func (b baseband) at(hz float64) hum {
	fitted := hum{hz: hz}
	for i, block := range b.blocks {
		turn, shift := cmplx.Rect(1, -2*math.Pi*(hz-b.nominalHz)*b.seconds[i]), complex(1, 0)
		for k, sum := range block {
			shift *= turn
			fitted.amplitudes[k] += sum * shift
		}
	}
	return fitted
}

// strongest searches for the mains frequency, on a grid that gets finer about the best so far.
func (b baseband) strongest() hum {
	const rounds, refinement = 4, 5
	best, reachHz := b.at(b.nominalHz), mainsToleranceHz
	stepHz := 1 / (4 * humHarmonics * (b.seconds[len(b.seconds)-1] - b.seconds[0]))
	for range rounds {
		for hz, lastHz := best.hz-reachHz, best.hz+reachHz; hz <= lastHz; hz += stepHz {
			if fitted := b.at(hz); fitted.power() > best.power() {
				best = fitted
			}
		}
		reachHz, stepHz = stepHz, stepHz/refinement
	}
	return best
}

// removedFrom returns a copy of the samples without the hum.
func (h hum) removedFrom(samples []float32, sampleRate int) []float32 {
	clean := slices.Clone(samples)
	for k, phasor := range h.amplitudes {
		if phasor == 0 {
			continue
		}
		turn := cmplx.Rect(1, 2*math.Pi*h.hz*float64(k+1)/float64(sampleRate))
		for i := range clean {
			clean[i] -= float32(real(phasor))
			phasor *= turn
		}
	}
	return clean
}
