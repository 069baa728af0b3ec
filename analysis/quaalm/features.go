package quaalm

import (
	"math"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// floorPower is -82 dBFS: what lies under it does not count.
const floorPower = 6.309573444801943e-09

// Vector is a take in one of the representations of section 3.1.
type Vector struct {
	// Values is in order of time, in rows of Width values.
	Values []float32
	Width  int
	// A row describes Span frames of the take, and the next starts Hop frames later. Hop is 0
	// where one row describes the whole take.
	Span, Hop int
	// VarianceFloor is added to each variance in a model of such vectors.
	VarianceFloor float64
}

// Crop keeps the rows that lie within frames [from, to) of the take. From is a multiple of Hop.
func (v Vector) Crop(from, to int) Vector {
	if v.Hop > 0 {
		v.Values = v.Values[from/v.Hop*v.Width:][:dsp.FrameCount(to-from, v.Span, v.Hop)*v.Width]
	}
	return v
}

// Samples represents a take by its samples.
func Samples(take audio.Buffer) Vector {
	width := len(take.Channels)
	values := make([]float32, width*take.Frames())
	for c, channel := range take.Channels {
		for i, sample := range channel {
			values[i*width+c] = sample
		}
	}
	return Vector{Values: values, Width: width, Span: 1, Hop: 1, VarianceFloor: floorPower}
}

// FFT represents a take by the magnitudes of one transform, of its first frames samples padded to a power of two.
func FFT(take audio.Buffer, frames int) Vector {
	fft := dsp.NewFFT(dsp.NextPowerOfTwo(max(frames, 2)))
	values := make([]float32, fft.Bins()*len(take.Channels))
	for c, channel := range take.Channels {
		fft.Power(values[c*fft.Bins():][:fft.Bins()], channel[:min(frames, len(channel))], nil)
	}
	takeRoots(values)
	return Vector{Values: values, Width: len(values), VarianceFloor: floorPower * float64(frames)}
}

// STFT represents a take by the magnitudes of its short-time spectra.
func STFT(take audio.Buffer) Vector {
	bins := dsp.FrameSize(take.SampleRate)/2 + 1
	vector := shortTime(take, bins, func(row, power []float32) { copy(row, power) })
	takeRoots(vector.Values)
	vector.VarianceFloor = floorPower / float64(bins)
	return vector
}

// shortTime describes each channel of each frame by width values. Powers sum to the frame's mean square.
func shortTime(take audio.Buffer, width int, describe func(row, power []float32)) Vector {
	size := dsp.FrameSize(take.SampleRate)
	stft := dsp.NewSTFT(dsp.PowerWindow(size), size/2)
	vector := Vector{Width: width * len(take.Channels), Span: size, Hop: size / 2}
	rows := stft.Frames(take.Frames())
	vector.Values = make([]float32, rows*vector.Width)
	for c, channel := range take.Channels {
		for row, power := range stft.Powers(channel) {
			describe(vector.Values[row*vector.Width+c*width:][:width], power)
		}
	}
	return vector
}

func takeRoots(values []float32) {
	for i, value := range values {
		values[i] = float32(math.Sqrt(float64(value)))
	}
}
