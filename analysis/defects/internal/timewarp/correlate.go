package timewarp

import (
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

// slide returns Σ short[row][i]·long[row][lag+i], in new memory, for each lag at which the short rows lie within
// the long ones. The correlator is at least as long as the long rows.
func slide(correlator *dsp.Correlator, short, long [][]float32) []float32 {
	correlator.Reset()
	for row := range short {
		correlator.Add(short[row], long[row], 1)
	}
	return slices.Clone(correlator.Result()[:len(long[0])-len(short[0])+1])
}

// Detrend returns each value less the mean of those within reach of it.
func Detrend(values []float32, reach int) []float32 {
	sums := make([]float64, len(values)+1)
	for i, value := range values {
		sums[i+1] = sums[i] + float64(value)
	}
	detrended := make([]float32, len(values))
	for i, value := range values {
		from, to := max(0, i-reach), min(len(values), i+reach+1)
		detrended[i] = value - float32((sums[to]-sums[from])/float64(to-from))
	}
	return detrended
}
