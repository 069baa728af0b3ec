// Package measure reads an audio analyser's figures from one take of a unit that passes the
// generated stimulus through. It is pure: no files, clock or hardware.
package measure

import (
	"fmt"
	"math"
	"math/cmplx"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/stimulus"
)

const (
	// ReferenceHz is where gain is measured, and what a response is relative to.
	ReferenceHz = 1000
	// LowestHz is the lowest frequency of a response.
	LowestHz = 10
	// shortestPart is the least of each of noise, silence and chirp.
	shortestPart = 200 * time.Millisecond
	// settling is the least length of a silence that must remain after the latency has passed.
	settling = 50 * time.Millisecond
)

// HighestHz is the highest frequency of a response or a harmonic, short of the converters' filters.
func HighestHz(sampleRate int) float64 { return 0.46 * float64(sampleRate) }

// Meter measures takes of one stimulus. One goroutine uses it at a time.
type Meter struct {
	signal stimulus.Signal
	fft    *dsp.FFT
	sent   []dsp.Spectrum
	// silenceFrames follow both the noise and the chirp.
	silenceFrames int
}

// New prepares for takes of a signal, or says why they cannot be measured.
func New(signal stimulus.Signal) (*Meter, error) {
	silence := signal.Chirp.From - signal.Noise.To
	if min(signal.Noise.To-signal.Noise.From, silence, signal.Chirp.To-signal.Chirp.From) < audio.FramesIn(shortestPart,
		signal.SampleRate) {
		return nil, fmt.Errorf("measurements need the generated stimulus, with at least %v each of noise, "+
			"silence and chirp", shortestPart)
	}
	m := &Meter{signal: signal, fft: dsp.NewFFT(dsp.NextPowerOfTwo(signal.Frames())), silenceFrames: silence}
	for _, channel := range signal.Channels {
		m.sent = append(m.sent, m.fft.Spectrum(channel))
	}
	return m, nil
}

// Channel is one channel of a take. A figure that cannot be measured is NaN.
type Channel struct {
	meter *Meter
	// samples are those recorded, less the hum. heard is their spectrum.
	recorded, samples []float32
	hum               hum
	heard             dsp.Spectrum
	// send is the channel of the stimulus that it should carry.
	send int
	// answered is true if the channel carries a copy of the stimulus. delayFrames is the delay of that copy.
	answered    bool
	delayFrames int
	inverted    bool
}

// Channels prepares each channel of a take, which starts with the stimulus and is as long.
func (m *Meter) Channels(take audio.Buffer) ([]Channel, error) {
	if take.SampleRate != m.signal.SampleRate || take.Frames() != m.signal.Frames() {
		return nil, fmt.Errorf("a take of %d frames at %d Hz is not of a stimulus of %d frames at %d Hz",
			take.Frames(), take.SampleRate, m.signal.Frames(), m.signal.SampleRate)
	}
	channels := make([]Channel, len(take.Channels))
	for i, samples := range take.Channels {
		channels[i] = Channel{
			meter: m, recorded: samples, samples: samples, heard: m.fft.Spectrum(samples), send: i % len(m.sent),
		}
		c := &channels[i]
		c.findAnswer()
		if c.hum = c.findHum(); c.hum.power() > 0 {
			c.samples = c.hum.removedFrom(samples, take.SampleRate)
			c.heard = m.fft.Spectrum(c.samples)
		}
	}
	return channels, nil
}

// findAnswer looks for the peak of the impulse response.
func (c *Channel) findAnswer() {
	// Noise alone peaks at about 5 times its rms.
	const leastCrest = 20
	const regularisation = 0.01 // holds back the bins that the stimulus barely reaches
	impulse := c.meter.fft.Deconvolve(c.heard, c.meter.sent[c.send], regularisation)
	var peak float32
	for frame, sample := range impulse {
		if size := max(sample, -sample); size > peak {
			peak, c.delayFrames, c.inverted = size, frame, sample < 0
		}
	}
	c.answered = float64(peak) > leastCrest*math.Sqrt(float64(dsp.Dot(impulse, impulse))/float64(len(impulse)))
	if !c.answered {
		c.delayFrames = 0
	}
}

// cutShort says that the answer came so late that the take lacks its end.
func (c Channel) cutShort() bool {
	return c.delayFrames+audio.FramesIn(settling, c.meter.signal.SampleRate) > c.meter.silenceFrames
}

// LatencyMS is the time from the stimulus to the peak of the answer, to the nearest sample.
func (c Channel) LatencyMS() float64 {
	if !c.answered {
		return math.NaN()
	}
	return 1000 * float64(c.delayFrames) / float64(c.meter.signal.SampleRate)
}

// Polarity is 1, or -1 for an inverted channel.
func (c Channel) Polarity() float64 {
	switch {
	case !c.answered:
		return math.NaN()
	case c.inverted:
		return -1
	}
	return 1
}

// GainDB is the gain at a frequency from [LowestHz] to [HighestHz], with all channels driven.
func (c Channel) GainDB(hz float64) float64 {
	const halfWidth = 0.02 // of the frequency
	if c.cutShort() {
		return math.NaN()
	}
	band := c.meter.bandAbout(hz, halfWidth)
	sent := band.of(c.meter.sent[c.send], 0)
	gain := cmplx.Abs(coefficient(band.of(c.heard, c.delayFrames), sent, band.basisVectors(sent)...))
	return dsp.FiniteDB(gain * gain)
}

// CrosstalkDB is the largest leak from another channel against this one's own signal, at 1 kHz
// or at 10 kHz. The channels' noises are independent, which tells their paths apart. It is above 0
// where channels are swapped.
func (c Channel) CrosstalkDB() float64 {
	const halfWidth, highHz = 0.1, 10_000
	if !c.answered || c.cutShort() || len(c.meter.sent) == 1 {
		return math.NaN()
	}
	worst := 0.0
	for _, hz := range []float64{ReferenceHz, min(highHz, HighestHz(c.meter.signal.SampleRate)/(1+halfWidth))} {
		band := c.meter.bandAbout(hz, halfWidth)
		heard, own := band.of(c.heard, c.delayFrames), band.of(c.meter.sent[c.send], 0)
		basisVectors := band.basisVectors(own)
		for send, sent := range c.meter.sent {
			if send != c.send {
				other := band.of(sent, 0)
				leak, through := coefficient(heard, other, append(basisVectors, own)...), coefficient(heard,
					own, append(basisVectors, other)...)
				worst = max(worst, cmplx.Abs(leak/through))
			}
		}
	}
	return min(dsp.FiniteDB(worst*worst), -dsp.SilenceDB)
}
