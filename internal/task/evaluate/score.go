package evaluate

import (
	"cmp"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis"
)

// Score is the agreement of verdicts with labels. A positive is a pass. A ratio with nothing to count is NaN.
type Score struct {
	TruePasses   int `json:"true_passes"`
	TrueFails    int `json:"true_fails"`
	FalsePasses  int `json:"false_passes"`
	FalseFails   int `json:"false_fails"`
	Inconclusive int `json:"inconclusive"`

	CorrectPercent analysis.Number `json:"correct_percent"`
	// Precision is the share of passes that were right (equation 28).
	Precision analysis.Number `json:"precision"`
	// Recall is the share of equivalent pairs that passed. The paper's equation 29 is specificity.
	Recall analysis.Number `json:"recall"`
	// F1 is equation 31, with each inconclusive verdict counted as a wrong one.
	F1 analysis.Number `json:"f1"`
}

// ScoreOf holds each verdict against the label of the same index. Ties among labels are left out.
func ScoreOf(labels, verdicts []analysis.Verdict) Score {
	var s Score
	labelledEquivalent := 0
	for i, label := range labels {
		if label == analysis.Equivalent {
			labelledEquivalent++
		}
		switch verdict := verdicts[i]; {
		case label == analysis.Inconclusive:
		case verdict == analysis.Inconclusive:
			s.Inconclusive++
		case verdict == analysis.Equivalent && label == verdict:
			s.TruePasses++
		case verdict == analysis.Equivalent:
			s.FalsePasses++
		case label == verdict:
			s.TrueFails++
		default:
			s.FalseFails++
		}
	}
	ratio := func(part, whole int) analysis.Number { return analysis.Number(part) / analysis.Number(whole) }
	right, wrong := s.TruePasses+s.TrueFails, s.FalsePasses+s.FalseFails+s.Inconclusive
	s.CorrectPercent = ratio(100*right, right+wrong)
	s.Precision = ratio(s.TruePasses, s.TruePasses+s.FalsePasses)
	s.Recall = ratio(s.TruePasses, labelledEquivalent)
	s.F1 = ratio(2*s.TruePasses, 2*s.TruePasses+wrong)
	return s
}

// bestThreshold is the paper's oracle: the ln KL that gets most labels right when pairs up to it
// pass. Of equals it takes the lowest, which has the fewest false passes. It lies midway between
// two pairs, or 1 beyond them all. NaN marks a pair with no verdict, and -Inf identical sets.
func bestThreshold(labels []analysis.Verdict, logKLs []float64) float64 {
	var order []int
	for i, logKL := range logKLs {
		if labels[i] != analysis.Inconclusive && analysis.Number(logKL).Finite() {
			order = append(order, i)
		}
	}
	if len(order) == 0 {
		return analysis.DefaultOptions().KLThreshold
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(logKLs[a], logKLs[b]) })
	threshold, gain, bestGain := logKLs[order[0]]-1, 0, 0
	for rank, i := range order {
		if labels[i] == analysis.Equivalent {
			gain++
		} else {
			gain--
		}
		next := logKLs[i] + 2
		if rank+1 < len(order) {
			next = logKLs[order[rank+1]]
		}
		if gain > bestGain && next > logKLs[i] {
			threshold, bestGain = (logKLs[i]+next)/2, gain
		}
	}
	return threshold
}

func verdictByKL(logKL, threshold float64) analysis.Verdict {
	switch {
	case math.IsNaN(logKL):
		return analysis.Inconclusive
	case logKL <= threshold:
		return analysis.Equivalent
	}
	return analysis.Different
}
