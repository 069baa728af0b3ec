package scan

import (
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

// PeakOf is Peak for values of double precision.
func PeakOf(values []float64) float64 {
	var peak uint64
	for _, value := range values {
		peak = max(peak, math.Float64bits(value)&^(1<<63))
	}
	return math.Float64frombits(peak)
}

// Mean is 0 for no values.
func Mean[F float32 | float64](values []F) float64 {
	sum := 0.0
	for _, value := range values {
		sum += float64(value)
	}
	return sum / float64(max(len(values), 1))
}

// Quantile is the value that the given share of values lie below, and 0 for no values. It leaves them in order.
func Quantile[F float32 | float64](values []F, share float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	return float64(sorted[int(share*float64(len(sorted)-1)+0.5)])
}

// Median is Quantile at one half.
func Median[F float32 | float64](values []F) float64 { return Quantile(values, 0.5) }

// Share is the part of values for which holds is true, and 0 for no values.
func Share[T any](values []T, holds func(T) bool) float64 {
	count := 0
	for _, value := range values {
		if holds(value) {
			count++
		}
	}
	return float64(count) / float64(max(len(values), 1))
}

// Column collects one figure from each row.
func Column[Row any](rows []Row, figure func(Row) float64) []float64 {
	column := make([]float64, len(rows))
	for i, row := range rows {
		column[i] = figure(row)
	}
	return column
}

// DB converts a power to decibels, with a floor of -200 so that the result is finite.
func DB(power float64) float64 { return 10 * math.Log10(max(power, 1e-20)) }
