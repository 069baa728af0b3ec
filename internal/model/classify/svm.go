package classify

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// SVM is a linear support vector machine for classes 0 and 1.
type SVM struct {
	Weights []float64 `json:"weights"`
	Bias    float64   `json:"bias"`
}

// Margin is positive for class 1. The training examples nearest the boundary lie at ±1.
func (s *SVM) Margin(features []float64) float64 { return floats.Dot(s.Weights, features) + s.Bias }

// Classify returns 0 or 1.
func (s *SVM) Classify(features []float64) int {
	if s.Margin(features) > 0 {
		return 1
	}
	return 0
}

// TrainSVM scales each feature to a range of 1 and minimises the hinge loss,
// by dual coordinate descent (Hsieh and others, 2008). Its result takes unscaled features.
func TrainSVM(examples []Example) *SVM {
	// The weight of the hinge loss, C, is Weka's default, as in the thesis.
	const cost = 1
	const tolerance, mostPasses = 1e-3, 2000
	centres, ranges := centresAndRanges(examples)
	// The bias is the weight of one more feature, which is always 1.
	rows := make([][]float64, len(examples))
	for i, example := range examples {
		rows[i] = append(slices.Clone(example.Features), 1)
		floats.Sub(rows[i][:len(centres)], centres)
		floats.Div(rows[i][:len(centres)], ranges)
		floats.Scale(float64(2*example.Class-1), rows[i])
	}
	weights, duals := make([]float64, len(centres)+1), make([]float64, len(rows))
	random := rand.New(rand.NewPCG(1, 0))
	for range mostPasses {
		largestStep := 0.0
		for _, i := range random.Perm(len(rows)) {
			dual := max(0, min(cost, duals[i]+(1-floats.Dot(weights, rows[i]))/floats.Dot(rows[i], rows[i])))
			floats.AddScaled(weights, dual-duals[i], rows[i])
			largestStep, duals[i] = max(largestStep, math.Abs(dual-duals[i])), dual
		}
		if largestStep < tolerance {
			break
		}
	}
	svm := &SVM{Weights: weights[:len(centres)]}
	floats.Div(svm.Weights, ranges)
	svm.Bias = weights[len(centres)] - floats.Dot(svm.Weights, centres)
	return svm
}

func centresAndRanges(examples []Example) (centres, ranges []float64) {
	column := make([]float64, len(examples))
	for feature := range examples[0].Features {
		for i, example := range examples {
			column[i] = example.Features[feature]
		}
		centres = append(centres, stat.Mean(column, nil))
		ranges = append(ranges, cmp.Or(floats.Max(column)-floats.Min(column), 1))
	}
	return centres, ranges
}
