// Package audio holds sampled sound in memory.
package audio

import (
	"fmt"
	"math"
	"slices"
	"time"
)

// The limits of a take.
const (
	MinSampleRate   = 8_000
	MaxSampleRate   = 192_000
	MaxChannels     = 32
	MaxTakeDuration = 10 * time.Minute
)

// Buffer is sound at one sample rate. Full scale is ±1.
type Buffer struct {
	// SampleRate is in frames a second.
	SampleRate int
	// Channels holds one slice for each channel, all of one length.
	Channels [][]float32
}

// New returns a silent buffer.
func New(sampleRate, channels, frames int) Buffer {
	buffer := Buffer{SampleRate: sampleRate, Channels: make([][]float32, channels)}
	for i := range buffer.Channels {
		buffer.Channels[i] = make([]float32, frames)
	}
	return buffer
}

// Frames is the number of samples in each channel.
func (b Buffer) Frames() int {
	if len(b.Channels) == 0 {
		return 0
	}
	return len(b.Channels[0])
}

// Duration is the playing time.
func (b Buffer) Duration() time.Duration { return DurationOf(b.Frames(), b.SampleRate) }

// Slice returns frames [from, to), sharing b's memory.
func (b Buffer) Slice(from, to int) Buffer {
	part := Buffer{SampleRate: b.SampleRate, Channels: make([][]float32, len(b.Channels))}
	for i, channel := range b.Channels {
		part.Channels[i] = channel[from:to]
	}
	return part
}

// Clone returns a copy that shares no memory with b.
func (b Buffer) Clone() Buffer {
	clone := Buffer{SampleRate: b.SampleRate, Channels: make([][]float32, len(b.Channels))}
	for i, channel := range b.Channels {
		clone.Channels[i] = slices.Clone(channel)
	}
	return clone
}

// Peak is the largest magnitude of any sample.
func (b Buffer) Peak() float64 {
	var high, low float32
	for _, channel := range b.Channels {
		for _, sample := range channel {
			if sample > high {
				high = sample
			}
			if sample < low {
				low = sample
			}
		}
	}
	return float64(max(high, -low))
}

// RMS is the root mean square of all channels together, and 0 for an empty buffer.
func (b Buffer) RMS() float64 {
	if b.Frames() == 0 {
		return 0
	}
	var sum float64
	for _, channel := range b.Channels {
		for _, sample := range channel {
			sum += float64(sample) * float64(sample)
		}
	}
	return math.Sqrt(sum / float64(b.Frames()*len(b.Channels)))
}

// CheckTake says which limit of a take the given shape breaks, if any.
func CheckTake(sampleRate, channels, frames int) error {
	switch {
	case sampleRate < MinSampleRate || sampleRate > MaxSampleRate:
		return fmt.Errorf("a sample rate of %d Hz is outside the limit of %d to %d Hz",
			sampleRate, MinSampleRate, MaxSampleRate)
	case channels < 1 || channels > MaxChannels:
		return fmt.Errorf("%d channels are outside the limit of 1 to %d", channels, MaxChannels)
	case frames > FramesIn(MaxTakeDuration, sampleRate):
		return fmt.Errorf("it is longer than the limit of %.0f minutes for a take", MaxTakeDuration.Minutes())
	}
	return nil
}

// FramesIn is the number of frames nearest to a duration.
func FramesIn(duration time.Duration, sampleRate int) int {
	return int(math.Round(duration.Seconds() * float64(sampleRate)))
}

// DurationOf is the playing time of a number of frames, and 0 where there is no sample rate.
func DurationOf(frames, sampleRate int) time.Duration {
	if sampleRate <= 0 {
		return 0
	}
	return time.Duration(math.Round(float64(frames) / float64(sampleRate) * float64(time.Second)))
}
