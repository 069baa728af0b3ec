package dsp

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestQuantileAgreesWithSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, valueAt := range map[string]func(i, count int) float64{
		"random":          func(int, int) float64 { return random.NormFloat64() },
		"falling":         func(i, _ int) float64 { return float64(-i) },
		"a rise and fall": func(i, count int) float64 { return float64(min(i, count-i)) },
		"ties":            func(int, int) float64 { return []float64{0, 1, math.Inf(-1), math.NaN()}[random.IntN(4)] },
	} {
		for _, count := range []int{1, 2, 3, 10, 101, 2000} {
			values := make([]float64, count)
			for i := range values {
				values[i] = valueAt(i, count)
			}
			given, sorted := slices.Clone(values), slices.Sorted(slices.Values(values))
			for _, share := range []float64{0, 0.05, 0.5, 0.98, 1} {
				if got, want := Quantile(values, share), sorted[int(math.Round(share*float64(count-1)))]; cmp.Compare(got, want) != 0 {
					t.Errorf("%s, %d values, share %g: got %g, want %g", name, count, share, got, want)
				}
			}
			if slices.Compare(values, given) != 0 {
				t.Errorf("%s, %d values: they were reordered", name, count)
			}
		}
	}
}

func TestTheTwoMedians(t *testing.T) {
	for _, c := range []struct {
		values          []float64
		upper, midpoint float64
	}{
		{nil, 0, 0},
		{[]float64{7}, 7, 7},
		{[]float64{9, 1, 4}, 4, 4},
		{[]float64{9, 1, 4, 2}, 4, 3},
	} {
		if upper, midpoint := Median(c.values), MidpointMedian(c.values); upper != c.upper || midpoint != c.midpoint {
			t.Errorf("%v: got %g and %g, want %g and %g", c.values, upper, midpoint, c.upper, c.midpoint)
		}
	}
}

func TestFlooredDB(t *testing.T) {
	for power, want := range map[float64]float64{100: 20, 1e-5: -50, 1e-7: -60, 0: -60, -1: -60} {
		if got := FlooredDB(power, -60); !(math.Abs(got-want) < 1e-9) {
			t.Errorf("a power of %g: got %g dB, want %g", power, got, want)
		}
	}
	if got := FiniteDB(math.NaN()); !math.IsNaN(got) {
		t.Errorf("NaN became %g dB", got)
	}
}
