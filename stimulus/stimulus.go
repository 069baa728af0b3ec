// Package stimulus makes the signals that are played to the units. The stimulus is Gaussian noise,
// silence, an exponential chirp, and silence again (Gillespie, Herman and Wedelich, section 4).
// The probe and the sustain are our own.
package stimulus

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	fade = 5 * time.Millisecond
	// The noise is redrawn beyond this many standard deviations (once in 1.7 million samples), so
	// its peak is known beforehand.
	noiseCrest = 5
	// The chirp stops short of half the sample rate, where converters' filters differ for no fault.
	highestChirpShare = 0.45
)

// Options describes the signal. A part of length 0 is left out.
type Options struct {
	Noise, Silence, Chirp time.Duration
	// LevelDBFS is the noise's bound on its peak. The noise's rms is 14 dB lower, and the chirp's peak 6 dB lower.
	LevelDBFS float64
	// ChirpToHz is lowered to 45% of the sample rate where it is above that.
	ChirpFromHz, ChirpToHz float64
	Seed                   uint64
}

// Default is the paper's signal, with headroom for presets that add gain.
func Default() Options {
	return Options{
		Noise: 3 * time.Second, Silence: 3 * time.Second, Chirp: 3 * time.Second,
		LevelDBFS: -12, ChirpFromHz: 20, ChirpToHz: 20_000, Seed: 1,
	}
}

// Span is frames [From, To) of a signal.
type Span struct{ From, To int }

// Signal is a stimulus and where its parts lie. A user's own recording has no parts: all spans are empty.
type Signal struct {
	audio.Buffer
	Noise, Chirp Span
	// ChirpFromHz and ChirpToHz are the chirp's frequencies at the ends of its span.
	ChirpFromHz, ChirpToHz float64
}

// Check says why the options give no signal at this sample rate, if they do not.
func (o Options) Check(sampleRate int) error {
	var length, level, chirp error
	switch {
	case o.Noise < 0 || o.Silence < 0 || o.Chirp < 0:
		length = errors.New("a length is negative")
	case o.Noise == 0 && o.Chirp == 0:
		length = errors.New("it would be silent: give the noise or the chirp a length")
	case max(o.Noise, o.Chirp, o.Silence, o.Duration()) > audio.MaxTakeDuration:
		length = fmt.Errorf("it is longer than the limit of %.0f minutes for a take", audio.MaxTakeDuration.Minutes())
	}
	if !(o.LevelDBFS >= -60 && o.LevelDBFS <= 0) {
		level = fmt.Errorf("a level of %g dBFS is outside -60 to 0", o.LevelDBFS)
	}
	if !(o.ChirpFromHz >= 1 && o.ChirpFromHz < o.chirpTop(sampleRate)) {
		chirp = fmt.Errorf("the chirp must rise from at least 1 Hz, but runs from %g to %g Hz", o.ChirpFromHz, o.chirpTop(sampleRate))
	}
	return errors.Join(length, level, chirp)
}

// Duration is the length of the whole signal.
func (o Options) Duration() time.Duration {
	total := time.Duration(0)
	for _, part := range []time.Duration{o.Noise, o.Chirp} {
		if part > 0 {
			total += part + o.Silence
		}
	}
	return total
}

func (o Options) chirpTop(sampleRate int) float64 {
	return min(o.ChirpToHz, highestChirpShare*float64(sampleRate))
}

// Generate makes the signal. Samples are rounded to 24 bits, so that a file or a digital link
// carries them exactly. A channel's noise depends only on the seed and the channel's number.
func Generate(options Options, sampleRate, channels int) (Signal, error) {
	if err := errors.Join(audio.CheckTake(sampleRate, channels, 0), options.Check(sampleRate)); err != nil {
		return Signal{}, fmt.Errorf("stimulus: %w", err)
	}
	frames := 0
	place := func(length time.Duration) Span {
		if length == 0 {
			return Span{}
		}
		span := Span{frames, frames + audio.FramesIn(length, sampleRate)}
		frames = span.To + audio.FramesIn(options.Silence, sampleRate)
		return span
	}
	signal := Signal{ChirpFromHz: options.ChirpFromHz, ChirpToHz: options.chirpTop(sampleRate)}
	signal.Noise = place(options.Noise)
	signal.Chirp = place(options.Chirp)
	signal.Buffer = audio.New(sampleRate, channels, frames)

	peak := dsp.DBToAmplitude(options.LevelDBFS)
	for i, channel := range signal.Channels {
		random := rand.New(rand.NewPCG(options.Seed, uint64(i)))
		fill(channel[signal.Noise.From:signal.Noise.To], sampleRate, func(int) float64 {
			return peak / noiseCrest * boundedGaussian(random)
		})
		fill(channel[signal.Chirp.From:signal.Chirp.To], sampleRate, func(frame int) float64 {
			return peak / 2 * math.Sin(signal.chirpPhase(frame))
		})
	}
	return signal, nil
}

// FromRecording makes a user's recording stand in for the generated signal. A mono recording feeds every channel.
func FromRecording(recording audio.Buffer, sampleRate, channels int) (Signal, error) {
	switch have := len(recording.Channels); {
	case recording.SampleRate != sampleRate:
		return Signal{}, fmt.Errorf("it is at %d Hz and the rig at %d Hz: convert it", recording.SampleRate, sampleRate)
	case have != 1 && have != channels:
		return Signal{}, fmt.Errorf("it has %d channels and the units are sent %d: make it mono, or match them",
			have, channels)
	case recording.Peak() == 0:
		return Signal{}, errors.New("it is silent")
	case recording.Peak() > 1:
		return Signal{}, fmt.Errorf("it peaks at %+.1f dBFS and would clip: turn it down",
			dsp.AmplitudeToDB(recording.Peak()))
	}
	signal := Signal{Buffer: audio.Buffer{SampleRate: sampleRate}}
	for i := range channels {
		signal.Channels = append(signal.Channels, recording.Channels[i%len(recording.Channels)])
	}
	return signal, nil
}

// chirpPhase is in radians, at a frame counted from the chirp's start.
func (s Signal) chirpPhase(frame int) float64 {
	growth := math.Log(s.ChirpToHz/s.ChirpFromHz) / float64(s.Chirp.To-s.Chirp.From) // nepers a frame
	return 2 * math.Pi * s.ChirpFromHz / float64(s.SampleRate) * math.Expm1(growth*float64(frame)) / growth
}

func boundedGaussian(random *rand.Rand) float64 {
	for {
		if draw := random.NormFloat64(); math.Abs(draw) < noiseCrest {
			return draw
		}
	}
}

// fill writes a part, faded at both ends and rounded to 24 bits.
func fill(part []float32, sampleRate int, sample func(frame int) float64) {
	fadeFrames := min(audio.FramesIn(fade, sampleRate), len(part)/2)
	for frame := range part {
		value := sample(frame)
		if fromEdge := min(frame, len(part)-1-frame); fromEdge < fadeFrames {
			value *= 0.5 - 0.5*math.Cos(math.Pi*float64(fromEdge)/float64(fadeFrames))
		}
		part[frame] = roundTo24Bits(value)
	}
}

func roundTo24Bits(sample float64) float32 {
	const fullScale = 1 << 23
	return float32(math.Round(sample*fullScale) / fullScale)
}
