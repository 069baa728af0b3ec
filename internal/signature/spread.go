package signature

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// caution turns the spread within sets into a gap that chance will not open between them. It is
// factor·risk^(1/ν) standard deviations for ν degrees of freedom: the shape of a t distribution's
// far tail, since a few takes are often alike by luck.
type caution struct{ factor, risk float64 }

var (
	// Takes are independent draws of a quantity that fluctuates many times in each.
	quick = caution{factor: 8, risk: 100}
	// A slow LFO can meet take after take at nearly one phase, and then move on while the unit settles.
	slow = caution{factor: 40, risk: 20_000}
)

// readings holds one quantity, by set and by take.
type readings [2][]float64

// gap is the distance between the nearest takes of the two sets, and negative where they overlap.
func (r readings) gap() float64 {
	return max(slices.Min(r[0])-slices.Max(r[1]), slices.Min(r[1])-slices.Max(r[0]))
}

// allowance is how wide a gap the spread of some readings of one quantity could account for.
func (c caution) allowance(parts ...readings) float64 {
	var variance float64
	for _, part := range parts {
		variance += part.variance() / float64(len(parts))
	}
	return c.factor * math.Pow(c.risk, 1/parts[0].freedom()) * math.Sqrt(variance)
}

func (r readings) freedom() float64 { return float64(len(r[0]) + len(r[1]) - 2) }

// variance is within sets, pooled.
func (r readings) variance() float64 {
	var squares float64
	for _, deviation := range r.deviations() {
		squares += deviation * deviation
	}
	return squares / r.freedom()
}

// deviations is each take's reading less its set's mean.
func (r readings) deviations() []float64 {
	var deviations []float64
	for _, set := range r {
		mean := stat.Mean(set, nil)
		for _, value := range set {
			deviations = append(deviations, value-mean)
		}
	}
	return deviations
}
