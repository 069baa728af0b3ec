package timewarp

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

// Segment is some seconds of both recordings, at the reference's sample rate and speed. It is valid only during the
// call that gets it.
type Segment struct {
	Rate int
	// Reference and Test have a buffer for each channel. They reach some way past the points.
	Reference, Test []SlidingBuffer
	Points          []Point

	spectra map[int][]Frame
}

// Frame is the spectra of one moment in both recordings, with the delay between them taken out.
type Frame struct{ Reference, Test []complex128 }

// BinHz is the distance between the bins of a Frame.
func (s *Segment) BinHz() float64 { return float64(s.Rate) / float64(dsp.FrameSize(s.Rate)) }

// Frames returns a channel's spectra at every other point. Channels count from 0.
func (s *Segment) Frames(channel int) []Frame {
	if frames, known := s.spectra[channel]; known {
		return frames
	}
	size := dsp.FrameSize(s.Rate)
	stft := dsp.NewSTFT(dsp.PowerWindow(size), size)
	samples, frame := make([]float32, size), dsp.NewSpectrum(stft.Bins())
	spectrum := func(buffer *SlidingBuffer, from int, lateBy float64) []complex128 {
		stft.SpectrumAt(frame, buffer.Read(samples, from), 0)
		bins := make([]complex128, stft.Bins())
		for i := range bins {
			bins[i] = complex(float64(frame.Re[i]), float64(frame.Im[i]))
		}
		advance(bins, 2*math.Pi*lateBy/float64(size))
		return bins
	}
	var frames []Frame
	for i := 0; i < len(s.Points); i += 2 {
		from, delay := int(s.Points[i].Seconds*float64(s.Rate))-size/2, s.steadyDelay(i)*float64(s.Rate)
		whole := math.Round(delay)
		frames = append(frames, Frame{
			spectrum(&s.Reference[channel], from, 0), spectrum(&s.Test[channel], from+int(whole), delay-whole),
		})
	}
	trim(frames, min(size/2, int(guideRate/2/s.BinHz())))
	if s.spectra == nil {
		s.spectra = map[int][]Frame{}
	}
	s.spectra[channel] = frames
	return frames
}

// advance moves a spectrum earlier in time by a phase, in radians a bin.
func advance(bins []complex128, radians float64) {
	phasor, turn := complex(1, 0), cmplx.Rect(1, radians)
	for i := range bins {
		bins[i] *= phasor
		phasor *= turn
	}
}

// Filter is the fixed filter, over the first bins, that best turns the frames' reference into their test.
func Filter(frames []Frame, bins int) []complex128 {
	filter, powers := make([]complex128, bins), make([]float64, bins)
	for _, frame := range frames {
		for i, bin := range frame.Reference[:bins] {
			filter[i] += frame.Test[i] * cmplx.Conj(bin)
			powers[i] += real(bin)*real(bin) + imag(bin)*imag(bin)
		}
	}
	for i := range filter {
		filter[i] *= complex(1/(powers[i]+1e-30), 0)
	}
	return filter
}

// trim moves each frame of the test to fit one filter. A filter delays each note by another amount, and the points
// follow the notes.
func trim(frames []Frame, bins int) {
	const rounds = 2
	for range rounds {
		filter := Filter(frames, bins)
		for _, frame := range frames {
			var turn, weight float64
			for i, gain := range filter {
				product := frame.Test[i] * cmplx.Conj(gain*frame.Reference[i])
				turn += float64(i) * imag(product)
				weight += float64(i*i) * math.Sqrt(real(product)*real(product)+imag(product)*imag(product))
			}
			if weight > 0 {
				advance(frame.Test, -turn/weight)
			}
		}
	}
}

// steadyDelay is the median delay around a point, which evens out the jitter and keeps steps and slopes.
func (s *Segment) steadyDelay(point int) float64 {
	const reach = 4
	near := s.Points[max(0, point-reach):min(len(s.Points), point+reach+1)]
	return dsp.Median(scan.Column(near, func(p Point) float64 { return p.DelaySeconds }))
}

// PointAt is the first point at or after a time in the reference, if there is one close by.
func (s *Segment) PointAt(seconds float64) (point Point, found bool) {
	i, _ := slices.BinarySearchFunc(s.Points, seconds, func(p Point, seconds float64) int {
		return cmp.Compare(p.Seconds, seconds)
	})
	if i == len(s.Points) || s.Points[i].Seconds > seconds+2*PointSeconds {
		return Point{}, false
	}
	return s.Points[i], true
}
