package hasqi

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	segmentLength = 384 // 16 ms
	segmentHop    = segmentLength / 2
	segmentReach  = 24 // vibrations are compared within ±1 ms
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
	reference      [][]float32 // weighted
	referencePower []float64
	padded         [segmentLength + 2*segmentReach]float32
}

func newSegmenter(length int) *segmenter {
	hann := append(dsp.Hann(segmentLength-1), 0) // the symmetric form
	count := length / segmentHop
	s := &segmenter{windows: slices.Repeat([]*window{newWindow(hann)}, count), referencePower: make([]float64, count)}
	s.windows[0], s.windows[count-1] = newWindow(hann[segmentHop:]), newWindow(hann[:segmentHop])
	for _, w := range s.windows {
		s.reference = append(s.reference, make([]float32, len(w.weights)))
	}
	return s
}

// smooth returns the weighted mean of each segment.
func (s *segmenter) smooth(envelope []float32) []float64 {
	means := make([]float64, len(s.windows))
	for m, w := range s.windows {
		means[m] = float64(dsp.Dot(w.weights, envelope[m*segmentHop:])) / w.sum
	}
	return means
}

// setReference keeps the reference's vibration, and returns its amplitude in each segment.
func (s *segmenter) setReference(vibration []float32) []float64 {
	amplitudes := make([]float64, len(s.windows))
	for m, w := range s.windows {
		s.referencePower[m] = w.weigh(s.reference[m], vibration[m*segmentHop:])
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
		clear(s.padded[segmentReach+len(w.weights):])
		power := w.weigh(s.padded[segmentReach:], vibration[m*segmentHop:])
		var greatest float64
		for d := -segmentReach; d <= segmentReach; d++ {
			covariance := math.Abs(float64(dsp.Dot(s.reference[m], s.padded[segmentReach+d:]) / w.overlap[max(d, -d)]))
			if covariance > greatest {
				greatest = covariance
			}
		}
		correlations[m] = min(1, greatest/math.Sqrt(s.referencePower[m]*power+epsilon))
	}
	return correlations
}

// weigh writes the start of a signal under the window, less the mean of that product, and returns its power.
func (w *window) weigh(out, signal []float32) float64 {
	out, signal = out[:len(w.weights)], signal[:len(w.weights)]
	mean := dsp.Dot(w.weights, signal) / float32(len(signal))
	for j, weight := range w.weights {
		out[j] = weight*signal[j] - mean
	}
	return float64(dsp.Dot(out, out) / w.overlap[0])
}
