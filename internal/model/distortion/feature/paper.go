package feature

import (
	"math"
	"sync"
)

const histogramBins = 255

// histogram is the probability mass function of the samples between minus and plus their peak.
// It is taken at the sound's own rate, since resampling would round off the flat tops.
func histogram(values []float32, w *window) []float32 {
	var counts [histogramBins]int32
	const half = histogramBins / 2
	scale := half / max(w.high, -w.low)
	if -w.low > w.high {
		scale = -scale // polarity does not matter, so the greater peak is always the positive one
	}
	for _, sample := range w.samples {
		counts[int(sample*scale+half+0.5)]++
	}
	for _, count := range counts {
		values = append(values, float32(count)/float32(len(w.samples)))
	}
	return values
}

// flux is the mean distance between successive spectra.
func flux(values []float32, w *window) []float32 {
	var sum float64
	for i := 1; i < len(w.frames); i++ {
		var squares float32
		for k, before := range &w.frames[i-1].magnitudes {
			squares += (w.frames[i].magnitudes[k] - before) * (w.frames[i].magnitudes[k] - before)
		}
		sum += math.Sqrt(float64(squares))
	}
	return append(values, float32(sum/float64(len(w.frames)-1)))
}

// zeroCrossings is a rate, for each sample.
func zeroCrossings(values []float32, w *window) []float32 {
	var crossings uint32
	for n := 1; n < len(w.narrow); n++ {
		crossings += (math.Float32bits(w.narrow[n]) ^ math.Float32bits(w.narrow[n-1])) >> 31
	}
	return append(values, float32(crossings)/float32(len(w.narrow)))
}

func meanOverFrames(measure func(magnitudes []float32) float64) func([]float32, *window) []float32 {
	return func(values []float32, w *window) []float32 {
		var sum float64
		for i := range w.frames {
			sum += measure(w.frames[i].magnitudes[:])
		}
		return append(values, float32(sum/float64(len(w.frames))))
	}
}

// spectralMoment is the third or fourth standardised moment of the spectrum as a distribution over frequency.
func spectralMoment(magnitudes []float32, order int) float64 {
	total, centre := 1e-20, 0.0
	for k, magnitude := range magnitudes {
		total += float64(magnitude)
		centre += float64(k) * float64(magnitude)
	}
	centre /= total
	var moments [5]float64
	for k, magnitude := range magnitudes {
		offset := float64(k) - centre
		weighted := float64(magnitude) * offset * offset
		moments[2], moments[3], moments[4] = moments[2]+weighted, moments[3]+weighted*offset, moments[4]+weighted*offset*offset
	}
	return moments[order] / total / math.Pow(moments[2]/total+1e-6, float64(order)/2)
}

// entropy is 1 for a flat spectrum, and 0 for a single line.
func entropy(magnitudes []float32) float64 {
	var total, sum float64
	for _, magnitude := range magnitudes {
		if magnitude > 0 {
			total += float64(magnitude)
			sum += float64(magnitude) * math.Log(float64(magnitude))
		}
	}
	if total == 0 {
		return 0
	}
	return (math.Log(total) - sum/total) / math.Log(bins)
}

// Peaks that are more bins apart than this do not beat.
const beatingBins = 32

// dissonance[k][d] is Plomp and Levelt's curve, in Sethares's form, for bins k and k+d.
var dissonance = sync.OnceValue(func() *[bins][beatingBins]float32 {
	table := new([bins][beatingBins]float32)
	for k := range table {
		for d := range table[k] {
			distance := 0.24 / (0.0207*float64(k)*binHz + 18.96) * float64(d) * binHz
			table[k][d] = float32(math.Exp(-3.51*distance) - math.Exp(-5.75*distance))
		}
	}
	return table
})

// roughness sums the dissonance of all pairs of spectral peaks.
func roughness(magnitudes []float32) float64 {
	table, peaks := dissonance(), make([]int, 0, bins/2)
	for k := 1; k < len(magnitudes)-1; k++ {
		if magnitudes[k] > magnitudes[k-1] && magnitudes[k] >= magnitudes[k+1] {
			peaks = append(peaks, k)
		}
	}
	var sum float32
	for i, low := range peaks {
		for _, high := range peaks[i+1:] {
			if high-low >= beatingBins {
				break
			}
			sum += magnitudes[low] * magnitudes[high] * table[low][high-low]
		}
	}
	return float64(sum)
}
