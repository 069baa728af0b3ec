package equivalence

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Estimate is one measured difference between two units, in any unit of measure.
type Estimate struct {
	Difference float64
	// StandardError is what the scatter of the replicates shows, with so many degrees of Freedom.
	StandardError, Freedom float64
	// Systematic is a standard uncertainty that is known beforehand, such as the method's resolution.
	Systematic float64
	// Tolerance is the largest difference that does not matter. It is over 0.
	Tolerance float64
}

// Size is the difference in tolerances.
func (e Estimate) Size() float64 { return math.Abs(e.Difference) / e.Tolerance }

// uncertainty combines both kinds of error. Its degrees of freedom are Welch and Satterthwaite's.
func (e Estimate) uncertainty() (combined, freedom float64) {
	const mostFreedom = 1e4 // where Student's distribution is the normal one
	combined = math.Hypot(e.StandardError, e.Systematic)
	if e.StandardError == 0 {
		return combined, mostFreedom
	}
	return combined, min(max(e.Freedom, 1)*math.Pow(combined/e.StandardError, 4), mostFreedom)
}

// HalfWidth is half the width of the two-sided interval that has a given confidence, such as 0.95.
func (e Estimate) HalfWidth(confidence float64) float64 {
	combined, freedom := e.uncertainty()
	return combined * math.Sqrt(freedom*(1/mathext.InvRegIncBeta(freedom/2, 0.5, 1-confidence)-1))
}

// PValue is the chance that twins would seem to differ by as much, in either direction.
func (e Estimate) PValue() float64 {
	combined, freedom := e.uncertainty()
	if e.Difference == 0 {
		return 1
	}
	t := e.Difference / combined
	return mathext.RegIncBeta(freedom/2, 0.5, freedom/(freedom+t*t))
}

// isNumber says whether the estimate can be judged at all.
func (e Estimate) isNumber() bool {
	sum := e.Difference + e.StandardError + e.Systematic
	return !math.IsNaN(sum) && !math.IsInf(sum, 0) && e.Tolerance > 0
}
