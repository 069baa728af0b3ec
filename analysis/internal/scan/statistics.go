package scan

import "math"

// PeakOf is Peak for values of double precision.
func PeakOf(values []float64) float64 {
	var peak uint64
	for _, value := range values {
		peak = max(peak, math.Float64bits(value)&^(1<<63))
	}
	return math.Float64frombits(peak)
}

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
