// Package classify holds two small classifiers of numeric features, a C4.5 tree and a linear
// support vector machine, with the defaults of Weka's J48 and SMO, and cross-validation.
package classify

import (
	"math/rand/v2"
	"slices"
)

// Example is one labelled row. Classes count from 0.
type Example struct {
	Features []float64
	Class    int
	// Unscored marks a row that cross-validation only fits to, such as one derived from another row.
	Unscored bool
}

// Classifier names the class of a row.
type Classifier interface{ Classify(features []float64) int }

// Folds is the number of parts in a cross-validation.
const Folds = 10

// StratifiedFolds deals the examples at random into folds, each with the same share of every class.
func StratifiedFolds(examples []Example, seed uint64) []int {
	order := rand.New(rand.NewPCG(seed, 0)).Perm(len(examples))
	slices.SortStableFunc(order, func(a, b int) int { return examples[a].Class - examples[b].Class })
	folds := make([]int, len(examples))
	for turn, i := range order {
		folds[i] = turn % Folds
	}
	return folds
}

// CrossValidate is the share of examples that are named right by a classifier trained on the other folds.
func CrossValidate[C Classifier](examples []Example, folds []int, train func([]Example) C) float64 {
	right, scored := 0, 0
	for fold := range Folds {
		var fitting, held []Example
		for i, example := range examples {
			if folds[i] != fold {
				fitting = append(fitting, example)
			} else if !example.Unscored {
				held = append(held, example)
			}
		}
		classifier := train(fitting)
		scored += len(held)
		for _, example := range held {
			if classifier.Classify(example.Features) == example.Class {
				right++
			}
		}
	}
	return float64(right) / float64(scored)
}
