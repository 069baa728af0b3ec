package dsp

import (
	"cmp"
	"math"
	"slices"
)

// Abs is the magnitude of a sample, found without a branch.
func Abs(sample float32) float32 { return math.Float32frombits(math.Float32bits(sample) &^ (1 << 31)) }

// Peak is the largest magnitude among samples.
func Peak(samples []float32) float32 {
	var peak uint32 // magnitudes are ordered as their bits are
	for _, sample := range samples {
		peak = max(peak, math.Float32bits(sample)&^(1<<31))
	}
	return math.Float32frombits(peak)
}

// Sum adds values in double precision.
func Sum[F float32 | float64](values []F) float64 {
	sum := 0.0
	for _, value := range values {
		sum += float64(value)
	}
	return sum
}

// Mean is the arithmetic mean, summed in double precision. It is 0 for no values.
func Mean[F float32 | float64](values []F) float64 { return Sum(values) / float64(max(len(values), 1)) }

// RMS is the root of the mean square, summed in double precision. It is 0 for no samples.
func RMS(samples []float32) float64 {
	return math.Sqrt(PreciseDot(samples, samples) / float64(max(len(samples), 1)))
}

// PreciseDot is Dot summed in double precision. It is slower, and suits long signals and sums that nearly cancel.
func PreciseDot(a, b []float32) float64 {
	var sum float64
	for i, sample := range b[:len(a)] {
		sum += float64(a[i]) * float64(sample)
	}
	return sum
}

// IndexOfMax is the index of the first of the largest values, and 0 for no values.
func IndexOfMax(values []float32) int {
	if len(values) == 0 {
		return 0
	}
	best, largest := 0, values[0]
	for i, value := range values {
		if value > largest {
			best, largest = i, value
		}
	}
	return best
}

// Quantile is the value that the given share of values lie below, and 0 for no values. It picks the nearest rank
// and does not interpolate, so the result is always one of the values. It does not reorder them.
func Quantile[F int | float32 | float64](values []F, share float64) F {
	if len(values) == 0 {
		return 0
	}
	return ranked(slices.Clone(values), int(share*float64(len(values)-1)+0.5))
}

// ranked is the value that sorting would put at an index, by Hoare's selection. It reorders the values.
func ranked[F int | float32 | float64](values []F, index int) F {
	const mostRounds = 24 // after which the rest is sorted, so that no order of values takes quadratic time
	low, high := 0, len(values)-1
	for round := 0; round < mostRounds && low < high; round++ {
		pivot, i, j := values[index], low, high
		for i <= j {
			for cmp.Less(values[i], pivot) {
				i++
			}
			for cmp.Less(pivot, values[j]) {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		if j < index {
			low = i
		}
		if index < i {
			high = j
		}
	}
	if low < high {
		slices.Sort(values[low : high+1])
	}
	return values[index]
}

// Median is Quantile at one half. Of an even number of values it is the upper of the two in the middle.
func Median[F int | float32 | float64](values []F) F { return Quantile(values, 0.5) }

// MidpointMedian is Median, except that it lies halfway between the middle two of an even number of values.
// Use it for a few values, where taking the upper one would be a bias.
func MidpointMedian(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	values = slices.Clone(values)
	return (ranked(values, (len(values)-1)/2) + ranked(values, len(values)/2)) / 2
}

// NoiseFlatnessDB is the spectral flatness of noise. A spectrum of partials has a far lower one.
const NoiseFlatnessDB = -2.5

// PowerAndFlatness returns the sum of some bins of a power spectrum, which is never quite 0, and their spectral
// flatness: the ratio of their geometric mean to their arithmetic mean.
func PowerAndFlatness(bins []float32) (power, flatnessDB float32) {
	const faintest = 1e-20
	var sumDB float32
	for _, bin := range bins {
		power += bin + faintest
		sumDB += FastPowerToDB(bin + faintest)
	}
	count := float32(len(bins))
	return power, sumDB/count - FastPowerToDB(power/count)
}
