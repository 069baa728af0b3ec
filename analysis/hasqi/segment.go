package hasqi

import (
	"math"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	segmentLength = 384 // 16 ms
	segmentHop    = segmentLength / 2
	segmentReach  = 24 // vibrations are compared within ±1 ms
	segmentFFT    = 512
)

// window is a segment's weights.
type window struct {
	weights []float32
	sum     float64
	// overlap is Σ weights[j]·weights[j+d] for d = 0 … segmentReach.
	overlap [segmentReach + 1]float32
}

func newWindow(weights []float32) *window {
	w := &window{weights: weights}
	for j, weight := range weights {
		w.sum += float64(weight)
		for d := range min(len(w.overlap), len(weights)-j) {
			w.overlap[d] += weight * weights[j+d]
		}
	}
	return w
}

// segmenter cuts a band into half-overlapping segments. The first and the last are half as long.
type segmenter struct {
	windows        []*window
	fft            *dsp.FFT
	reference      []spectrum
	referencePower []float64
	segment, cross spectrum
	samples        []float32
}

func newSegmenter(length int) *segmenter {
	hann := append(dsp.Hann(segmentLength-1), 0) // the symmetric form
	count, whole := length/segmentHop, newWindow(hann)
	s := &segmenter{fft: dsp.NewFFT(segmentFFT), referencePower: make([]float64, count), samples: make([]float32, segmentFFT)}
	s.segment, s.cross = newSpectrum(s.fft.Bins()), newSpectrum(s.fft.Bins())
	for range count {
		s.windows, s.reference = append(s.windows, whole), append(s.reference, newSpectrum(s.fft.Bins()))
	}
	s.windows[0], s.windows[count-1] = newWindow(hann[segmentHop:]), newWindow(hann[:segmentHop])
	return s
}

// smooth returns the weighted mean of each segment.
func (s *segmenter) smooth(envelope []float32) []float64 {
	means := make([]float64, len(s.windows))
	for m, w := range s.windows {
		means[m] = float64(dot(w.weights, envelope[m*segmentHop:])) / w.sum
	}
	return means
}

// setReference keeps the reference's vibration, and returns its amplitude in each segment.
func (s *segmenter) setReference(vibration []float32) []float64 {
	amplitudes := make([]float64, len(s.windows))
	for m := range s.windows {
		s.referencePower[m] = s.transform(s.reference[m], vibration, m)
		amplitudes[m] = math.Sqrt(2 * s.referencePower[m])
	}
	return amplitudes
}

// correlate returns each segment's greatest normalised correlation with the reference.
func (s *segmenter) correlate(vibration []float32) []float64 {
	correlations := make([]float64, len(s.windows))
	for m, w := range s.windows {
		if 2*s.referencePower[m] <= audibleDB*audibleDB {
			continue // it will not count
		}
		power := s.transform(s.segment, vibration, m)
		if power <= epsilon {
			continue
		}
		s.cross.clear()
		s.cross.addCross(s.reference[m], s.segment)
		s.fft.Inverse(s.samples, s.cross.re, s.cross.im)
		var greatest float64
		for d := -segmentReach; d <= segmentReach; d++ {
			if covariance := math.Abs(float64(s.samples[d&(segmentFFT-1)] / w.overlap[max(d, -d)])); covariance > greatest {
				greatest = covariance
			}
		}
		correlations[m] = min(1, greatest/math.Sqrt(s.referencePower[m]*power))
	}
	return correlations
}

// transform weights segment m, then removes its mean, and returns its power.
func (s *segmenter) transform(out spectrum, vibration []float32, m int) float64 {
	w := s.windows[m]
	segment, weighted := vibration[m*segmentHop:][:len(w.weights)], s.samples[:len(w.weights)]
	mean := dot(w.weights, segment) / float32(len(segment))
	for j, weight := range w.weights {
		weighted[j] = weight*segment[j] - mean
	}
	s.fft.Forward(out.re, out.im, weighted, nil)
	return float64(dot(weighted, weighted) / w.overlap[0])
}

// dot runs over the length of a, a multiple of 4.
func dot(a, b []float32) float32 {
	var s0, s1, s2, s3 float32
	for i := 0; i+4 <= len(a); i += 4 {
		x, y := (*[4]float32)(a[i:]), (*[4]float32)(b[i:])
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
	}
	return s0 + s1 + s2 + s3
}
