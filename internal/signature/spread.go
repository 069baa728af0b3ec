package signature

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// caution turns the spread within sets into the gap that chance will not open between them. It is
// factor·risk^(1/ν) standard deviations for ν degrees of freedom: the shape of a t distribution's
// far tail, since a few takes are often alike by luck.
type caution struct{ factor, risk float64 }

var (
	// Takes are independent draws of a quantity that fluctuates many times in each.
	quick = caution{factor: 4, risk: 100}
	// A slow LFO can meet take after take at nearly one phase, and then move on while the unit settles.
	slow = caution{factor: 20, risk: 20_000}
)

// apart reports whether the sets are further from each other than a tolerance and their spread allow.
func (r readings) apart(tolerance float64, caution caution) bool {
	gap := max(slices.Min(r[0])-slices.Max(r[1]), slices.Min(r[1])-slices.Max(r[0]))
	freedom := float64(len(r[0]) + len(r[1]) - 2)
	var squares float64
	for _, deviation := range r.deviations() {
		squares += deviation * deviation
	}
	return gap > tolerance+caution.factor*math.Pow(caution.risk, 1/freedom)*math.Sqrt(squares/freedom)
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

// cautionFor tells from a quantity's course, slice by slice, whether takes part from each other
// quickly or drift apart.
func cautionFor(course []readings) caution {
	var squares, stepSquares float64
	var last []float64
	for _, slice := range course {
		deviations := slice.deviations()
		for take, deviation := range deviations {
			squares += deviation * deviation
			if last != nil {
				stepSquares += (deviation - last[take]) * (deviation - last[take])
			}
		}
		last = deviations
	}
	// The ratio of the sums is 2 for white noise, 0.25 for a sine of 1 Hz, and 12/n² for a straight
	// line through zero over n slices.
	if stepSquares > squares*max(0.25, 50/float64(len(course)*len(course))) {
		return quick
	}
	return slow
}
