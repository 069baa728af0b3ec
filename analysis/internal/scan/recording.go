// Package scan streams a recording past the defect detectors. It offers the views of the signal
// that several of them need (its bass, levels, spectra and holes), and computes each once, and
// only if a detector asks for it. The panel measures offsets and clicks with the same code.
package scan

import (
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// BassRate is the sample rate of Channel.Bass.
	BassRate = 1000

	// A block is handed on in pieces, which stay in the processor's cache from listener to listener.
	pieceFrames = 8192
	// No audio format goes this high, and the square of anything lower is still finite.
	wildSample = 1e12
)

// Recording is the signal as the detectors see it. They subscribe before the first Write.
type Recording struct {
	Rate     int
	Channels []*Channel
	// Frames counts what has been written.
	Frames int

	onBlock []func(audio.Buffer)
	pairs   []*Pair
	piece   audio.Buffer
}

// Channel is one channel of a recording.
type Channel struct {
	Tap
	// Number counts from 1.
	Number int
	// Peak is the largest magnitude so far.
	Peak float64
	// Invalid counts the samples that were infinite, not a number or absurdly large; they are read as 0.
	// FirstInvalid and LastInvalid are their positions.
	Invalid, FirstInvalid, LastInvalid int

	bass         *Tap
	levels       *Levels
	holes        *holeFinder
	spectra      *spectrumAverager
	disturbances *DisturbanceFinder
	tamedCopy    []float32
}

// NewRecording prepares for a recording of the given shape.
func NewRecording(sampleRate, channels int) *Recording {
	r := &Recording{Rate: sampleRate, piece: audio.Buffer{SampleRate: sampleRate, Channels: make([][]float32, channels)}}
	for i := range channels {
		r.Channels = append(r.Channels, &Channel{Tap: Tap{Rate: sampleRate}, Number: i + 1})
	}
	return r
}

// Peak is the largest magnitude so far in any channel.
func (r *Recording) Peak() float64 {
	peak := 0.0
	for _, channel := range r.Channels {
		peak = max(peak, channel.Peak)
	}
	return peak
}

// Seconds is the playing time so far.
func (r *Recording) Seconds() float64 { return float64(r.Frames) / float64(r.Rate) }

// Blocks calls visit with all channels together, in blocks of any length.
func (r *Recording) Blocks(visit func(audio.Buffer)) { r.onBlock = append(r.onBlock, visit) }

// Write takes the next frames. It leaves them unchanged.
func (r *Recording) Write(block audio.Buffer) {
	for from := 0; from < block.Frames(); from += pieceFrames {
		to := min(from+pieceFrames, block.Frames())
		for i, channel := range r.Channels {
			r.piece.Channels[i] = channel.sanitise(block.Channels[i][from:to], r.Frames)
			channel.write(r.piece.Channels[i])
		}
		for _, visit := range r.onBlock {
			visit(r.piece)
		}
		r.Frames += to - from
	}
}

// Finish hands the listeners what they have not yet seen.
func (r *Recording) Finish() {
	for _, channel := range r.Channels {
		channel.flush()
	}
}

// sanitise notes the peak, and returns the samples with any invalid ones set to 0.
func (c *Channel) sanitise(samples []float32, position int) []float32 {
	peak := float32(c.Peak)
	tamed, copied := samples, false
	for i, sample := range samples {
		switch size := dsp.Abs(sample); {
		case size <= peak:
		case size <= wildSample:
			peak = size
		default:
			if !copied {
				c.tamedCopy = append(c.tamedCopy[:0], samples...)
				tamed, copied = c.tamedCopy, true
			}
			tamed[i] = 0
			if c.Invalid == 0 {
				c.FirstInvalid = position + i
			}
			c.Invalid++
			c.LastInvalid = position + i
		}
	}
	c.Peak = float64(peak)
	return tamed
}

// Bass is the channel at BassRate. It is flat to 320 Hz, and nothing aliases below that.
func (c *Channel) Bass() *Tap {
	if c.bass == nil {
		c.bass = &Tap{Rate: BassRate}
		kernel := dsp.SincKernel{HalfWidth: 8, Cutoff: 1, Beta: 8}
		c.sinks = append(c.sinks, &decimator{resampler: dsp.NewResamplerWith(c.Rate, BassRate, kernel), out: c.bass})
	}
	return c.bass
}

type decimator struct {
	resampler *dsp.Resampler
	out       *Tap
	scratch   []float32
}

func (d *decimator) write(samples []float32) {
	d.scratch = d.resampler.Process(d.scratch[:0], samples)
	d.out.write(d.scratch)
}

func (d *decimator) flush() {
	d.out.write(d.resampler.Flush(nil))
	d.out.flush()
}
