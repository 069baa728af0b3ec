package stimulus

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// ProbeVersion changes whenever the same options would give another probe. Takes of two versions cannot be compared.
const ProbeVersion = 1

// ProbeDuration is the length of the probe.
const ProbeDuration = 11 * time.Second

// ProbeOptions describes the probe.
type ProbeOptions struct {
	// PeakDBFS is the probe's largest sample.
	PeakDBFS float64
	Seed     uint64
}

// DefaultProbe peaks just under full scale.
func DefaultProbe() ProbeOptions { return ProbeOptions{PeakDBFS: -1, Seed: 1} }

// Check says why the options give no probe, if they do not.
func (o ProbeOptions) Check() error {
	if !(o.PeakDBFS >= -40 && o.PeakDBFS <= 0) {
		return fmt.Errorf("a peak of %g dBFS is outside -40 to 0", o.PeakDBFS)
	}
	return nil
}

// Probe is a signal for what the stimulus leaves unexercised: loud, quiet and pitched sound. Every
// channel carries the same samples.
type Probe struct {
	audio.Buffer
	// The noise plays these parts in this order. Opening is a burst, and Hush is so quiet that a gate
	// closes. Rise sweeps up to the full level, which Hold keeps. Bed steps down, and shows a
	// release. Burst steps up again, and shows an attack. Fall sweeps down into any noise floor.
	Opening, Hush, Rise, Hold, Bed, Burst, Fall Slope
	// The noise has nothing between NotchFromHz and NotchToHz, or over TopHz. What comes back there is distortion.
	NotchFromHz, NotchToHz, TopHz float64
	// Notes are the twelve semitones of an octave, each a little out of tune so that a pitch corrector has work to do.
	Notes []Note
	// Bass is a note so low that the ear follows its waveform.
	Bass Note
}

// Slope is a part of the probe's noise. Its rms level runs straight from FromDBFS to ToDBFS.
type Slope struct {
	Span
	FromDBFS, ToDBFS float64
}

// LevelDBFS is the rms level at a frame of the probe.
func (s Slope) LevelDBFS(frame int) float64 {
	return s.FromDBFS + (s.ToDBFS-s.FromDBFS)*float64(frame-s.From)/float64(s.To-s.From)
}

// Note is a sawtooth tone of the probe.
type Note struct {
	Span
	Hz float64
}

// ProbeCrestDB is how far the peaks of the probe's noise lie over its rms level.
const ProbeCrestDB = 10

// GenerateProbe makes the probe. Its samples are rounded to 24 bits.
func GenerateProbe(options ProbeOptions, sampleRate, channels int) (Probe, error) {
	if err := errors.Join(audio.CheckTake(sampleRate, channels, 0), options.Check()); err != nil {
		return Probe{}, fmt.Errorf("probe: %w", err)
	}
	p := layOutProbe(options.PeakDBFS-ProbeCrestDB, sampleRate)
	p.Buffer = audio.New(sampleRate, channels, audio.FramesIn(ProbeDuration, sampleRate))
	samples := p.Channels[0]
	p.writeNoise(samples, options.Seed)
	const noteUnderPeakDB = 12
	for _, note := range append(slices.Clone(p.Notes), p.Bass) {
		p.writeSawtooth(samples[note.From:note.To], note.Hz, dsp.DBToAmplitude(options.PeakDBFS-noteUnderPeakDB))
	}
	for _, channel := range p.Channels[1:] {
		copy(channel, samples)
	}
	return p, nil
}

// layOutProbe places the parts, given the rms level of the loudest noise.
func layOutProbe(loudDBFS float64, sampleRate int) Probe {
	p := Probe{NotchFromHz: 1000, NotchToHz: 1400, TopHz: min(10_000, 0.3*float64(sampleRate))}
	elapsed := time.Duration(0)
	next := func(ms time.Duration) Span {
		from := audio.FramesIn(elapsed, sampleRate)
		elapsed += ms * time.Millisecond
		return Span{from, audio.FramesIn(elapsed, sampleRate)}
	}
	slope := func(ms time.Duration, fromDB, toDB float64) Slope {
		return Slope{next(ms), loudDBFS + fromDB, loudDBFS + toDB}
	}
	next(50)
	p.Opening, p.Hush = slope(300, -12, -12), slope(600, -60, -60)
	p.Rise, p.Hold = slope(2200, -66, 0), slope(300, 0, 0)
	p.Bed, p.Burst = slope(900, -24, -24), slope(450, 0, 0)
	p.Fall = slope(2300, 0, -80)
	// Leaps of a fourth keep the tail of one note away from the next one's pitch.
	const middleC, leap, detuning = 60, 5, 0.25
	for i := range 12 {
		semitone := float64(middleC+i*leap%12) + detuning*float64(1-i%2*2)
		p.Notes = append(p.Notes, Note{next(250), 440 * math.Exp2((semitone-69)/12)})
	}
	p.Bass = Note{next(350), 55}
	return p
}

// writeNoise gives the noise its levels. A step takes a millisecond, so that it does not click.
func (p Probe) writeNoise(samples []float32, seed uint64) {
	noise := p.pinkNoise(p.Fall.To, seed)
	smoothing, gain := min(1, 4000/float64(p.SampleRate)), 0.0
	for _, slope := range []Slope{p.Opening, p.Hush, p.Rise, p.Hold, p.Bed, p.Burst, p.Fall} {
		for frame := slope.From; frame < slope.To; frame++ {
			gain += smoothing * (dsp.DBToAmplitude(slope.LevelDBFS(frame)) - gain)
			samples[frame] = roundTo24Bits(gain * float64(noise[frame]))
		}
	}
}

// pinkNoise has an rms of about 1, and peaks at ProbeCrestDB. Clipping and filtering in turn lower
// its peaks while its empty bands stay empty.
func (p Probe) pinkNoise(frames int, seed uint64) []float32 {
	const (
		lowestHz, cornerHz = 50, 500
		rounds, clipDB     = 12, ProbeCrestDB - 0.1
	)
	fft, random := dsp.NewFFT(dsp.NextPowerOfTwo(frames)), rand.New(rand.NewPCG(seed, ProbeVersion<<32))
	re, im, noise := make([]float32, fft.Bins()), make([]float32, fft.Bins()), make([]float32, fft.Size())
	hertz := func(bin int) float64 { return float64(bin) * float64(p.SampleRate) / float64(fft.Size()) }
	for bin := range re {
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		magnitude := 1 / math.Sqrt(hertz(bin)+cornerHz)
		re[bin], im[bin] = float32(magnitude*cos), float32(magnitude*sin)
	}
	for round := 0; ; round++ {
		for bin := range re {
			hz := hertz(bin)
			inNotch := hz > p.NotchFromHz && hz < p.NotchToHz
			if hz < lowestHz || hz > p.TopHz || inNotch {
				re[bin], im[bin] = 0, 0
			}
		}
		fft.Inverse(noise, re, im)
		if round == rounds {
			break
		}
		ceiling := float32(dsp.DBToAmplitude(clipDB) * math.Sqrt(float64(dsp.Dot(noise, noise))/float64(len(noise))))
		for i, sample := range noise {
			noise[i] = min(max(sample, -ceiling), ceiling)
		}
		fft.Forward(re, im, noise, nil)
	}
	// The peak is that of the loud parts, and rounding must not lift it over the limit.
	peak := max(dsp.Peak(noise[p.Hold.From-p.SampleRate/10:p.Hold.To]),
		dsp.Peak(noise[p.Burst.From:p.Burst.To+p.SampleRate/10]))
	scale := float32(dsp.DBToAmplitude(ProbeCrestDB-0.001)) / peak
	for i := range noise {
		noise[i] *= scale
	}
	return noise
}

// writeSawtooth leaves out the harmonics over half of TopHz, so that a shift of an octave does not alias.
func (p Probe) writeSawtooth(part []float32, hz, peak float64) {
	const gibbsPeak = 1.852 // of the sum of sin(kx)/k
	harmonics := int(p.TopHz / 2 / hz)
	fill(part, p.SampleRate, func(frame int) (sum float64) {
		sin, cos := math.Sincos(2 * math.Pi * hz * float64(frame) / float64(p.SampleRate))
		for k, before := 1, 0.0; k <= harmonics; k++ {
			sum += sin / float64(k)
			before, sin = sin, 2*cos*sin-before
		}
		return peak * sum / gibbsPeak
	})
}
