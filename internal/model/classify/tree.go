package classify

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// Tree is a decision tree: a leaf with a class, or a test of one feature with two branches.
type Tree struct {
	Class     int     `json:"class,omitempty"`
	Feature   int     `json:"feature,omitempty"`
	Threshold float64 `json:"threshold,omitempty"`
	AtMost    *Tree   `json:"at_most,omitempty"`
	Above     *Tree   `json:"above,omitempty"`
}

// Classify follows the tests to a leaf.
func (t *Tree) Classify(features []float64) int {
	switch {
	case t.AtMost == nil:
		return t.Class
	case features[t.Feature] <= t.Threshold:
		return t.AtMost.Classify(features)
	}
	return t.Above.Classify(features)
}

// Fits says whether the tree is whole, and tests no more than the given number of features.
func (t *Tree) Fits(features int) bool {
	if t.AtMost == nil || t.Above == nil {
		return t.AtMost == t.Above
	}
	return t.Feature >= 0 && t.Feature < features && t.AtMost.Fits(features) && t.Above.Fits(features)
}

// leafExamples is the fewest examples in a leaf: the best of the values that Adell tried (his table 5).
const leafExamples = 10

// TrainTree grows and prunes a tree by C4.5 (Quinlan, 1993, with release 8's rules for numeric
// features). Pruning replaces a branch with a leaf; it does not raise subtrees.
func TrainTree(examples []Example) *Tree {
	classes := slices.MaxFunc(examples, func(a, b Example) int { return a.Class - b.Class }).Class + 1
	tree, _ := grow(slices.Clone(examples), classes)
	return tree
}

// grow returns the pruned tree, and the errors that are expected of it. It reorders the examples.
func grow(examples []Example, classes int) (*Tree, float64) {
	const simplerWithin = 0.1
	counts := make([]float64, classes)
	for _, example := range examples {
		counts[example.Class]++
	}
	leaf := &Tree{Class: floats.MaxIdx(counts)}
	leafErrors := expectedErrors(float64(len(examples)), float64(len(examples))-counts[leaf.Class])
	best, found := bestSplit(examples, counts)
	if !found {
		return leaf, leafErrors
	}
	sortBy(examples, best.feature)
	node := &Tree{Feature: best.feature, Threshold: examples[best.atMost-1].Features[best.feature]}
	var lowErrors, highErrors float64
	node.AtMost, lowErrors = grow(examples[:best.atMost], classes)
	node.Above, highErrors = grow(examples[best.atMost:], classes)
	if leafErrors <= lowErrors+highErrors+simplerWithin {
		return leaf, leafErrors
	}
	return node, lowErrors + highErrors
}

// expectedErrors is the upper limit, at 25% confidence, of the errors of a leaf that got some of its examples wrong.
func expectedErrors(examples, wrong float64) float64 {
	const confidence = 0.25
	return examples * distuv.Beta{Alpha: wrong + 1, Beta: examples - wrong}.Quantile(1-confidence)
}

type split struct {
	feature, atMost int // atMost counts the examples on the low side
	gain, gainRatio float64
}

// bestSplit has the highest gain ratio of the splits whose gain is at least the average.
func bestSplit(examples []Example, counts []float64) (best split, found bool) {
	const tolerance = 1e-3
	var splits []split
	totalGain := 0.0
	for feature := range examples[0].Features {
		if s := splitOn(examples, counts, feature); s.gain > 0 {
			splits, totalGain = append(splits, s), totalGain+s.gain
		}
	}
	for _, s := range splits {
		if s.gain >= totalGain/float64(len(splits))-tolerance && s.gainRatio > best.gainRatio {
			best, found = s, true
		}
	}
	return best, found
}

// splitOn finds one feature's threshold with the highest gain, which is charged for the number that were tried.
func splitOn(examples []Example, counts []float64, feature int) split {
	const mostDemanded = 25
	sortBy(examples, feature)
	total := float64(len(examples))
	fewest := max(leafExamples, min(mostDemanded, len(examples)/10/len(counts)))
	low, high := make([]float64, len(counts)), slices.Clone(counts)
	best, tried := split{feature: feature}, 0.0
	for i := 1; i <= len(examples)-fewest; i++ {
		low[examples[i-1].Class]++
		high[examples[i-1].Class]--
		if i < fewest || examples[i-1].Features[feature] == examples[i].Features[feature] {
			continue
		}
		tried++
		if gain := (bits(counts) - bits(low) - bits(high)) / total; gain > best.gain {
			best.gain, best.atMost = gain, i
		}
	}
	if best.atMost > 0 {
		best.gain -= math.Log2(tried) / total
		best.gainRatio = best.gain * total / bits([]float64{float64(best.atMost), total - float64(best.atMost)})
	}
	return best
}

// bits is the information needed to name the classes of examples with these counts.
func bits(counts []float64) float64 {
	sum, total := 0.0, floats.Sum(counts)
	for _, count := range counts {
		if count > 0 {
			sum += count * math.Log2(total/count)
		}
	}
	return sum
}

func sortBy(examples []Example, feature int) {
	slices.SortFunc(examples, func(a, b Example) int { return cmp.Compare(a.Features[feature], b.Features[feature]) })
}
