// Package evaluate repeats the two experiments of Gillespie, Herman and Wedelich (sections 5 and 6)
// on anyone's recordings: each representation and decision, and the panel, against a consensus of labels.
package evaluate

import (
	"context"
	"math"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/internal/task/takes"
)

// representations are in the order of the paper's Table 1.
var representations = []analysis.Features{
	analysis.FeaturesSamples, analysis.FeaturesFFT, analysis.FeaturesSTFT, analysis.FeaturesMFCC,
}

// Evaluation is every pair's verdicts and every method's score.
type Evaluation struct {
	LabelColumns   []string `json:"label_columns"`
	IgnoredColumns []string `json:"ignored_columns"`
	Pairs          []Pair   `json:"pairs"`
	// Methods has the vote and KL on each representation, then the panel.
	Methods []MethodScore `json:"methods"`
}

// Pair is a labelled pair as it was judged.
type Pair struct {
	LabelledPair
	// Published has an entry for each representation.
	Published []Published        `json:"published"`
	Panel     analysis.Verdict   `json:"panel"`
	Findings  []analysis.Finding `json:"findings"`
}

// Published is the paper's two decisions on one representation.
type Published struct {
	Features    analysis.Features `json:"features"`
	VotePercent analysis.Number   `json:"vote_percent"`
	Vote        analysis.Verdict  `json:"vote"`
	LogKL       analysis.Number   `json:"log_kl"`
	// KL is the verdict at the best threshold.
	KL analysis.Verdict `json:"kl"`
}

// MethodScore is how well one method did.
type MethodScore struct {
	Method   analysis.Method   `json:"method"`
	Features analysis.Features `json:"features"`
	// KLThreshold is there for the kl method. It was chosen on these same pairs, which flatters it.
	KLThreshold *float64 `json:"kl_threshold,omitempty"`
	Score
}

// Run checks every folder first, then judges the pairs, calling judged after each.
func Run(
	ctx context.Context, labels Labels, settings takes.Settings, judged func(done int, name string),
) (Evaluation, error) {
	found := make([]takes.Pair, len(labels.Pairs))
	for i, labelled := range labels.Pairs {
		var err error
		if found[i], err = takes.Find(labelled.Reference, labelled.Test, analysis.MethodPanel); err != nil {
			return Evaluation{}, labelled.row.Errorf("%w", err)
		}
	}
	evaluation := Evaluation{LabelColumns: labels.Columns, IgnoredColumns: labels.Ignored}
	for i, labelled := range labels.Pairs {
		pair, err := judge(ctx, found[i], settings)
		if err != nil {
			return Evaluation{}, labelled.row.Errorf("%w", err)
		}
		pair.LabelledPair = labelled
		evaluation.Pairs = append(evaluation.Pairs, pair)
		judged(i+1, labelled.Name)
	}
	evaluation.score(settings.Features)
	return evaluation, nil
}

// judge gives each method the verdict that "quaalm compare" would.
func judge(ctx context.Context, found takes.Pair, settings takes.Settings) (Pair, error) {
	settings.Method = analysis.MethodPanel
	result, err := found.Compare(ctx, settings)
	if err != nil {
		return Pair{}, err
	}
	pair := Pair{Panel: result.Verdict, Findings: result.Findings}
	for _, features := range representations {
		settings.Method, settings.Features = analysis.MethodVote, features
		if result, err = found.Compare(ctx, settings); err != nil {
			return Pair{}, err
		}
		pair.Published = append(pair.Published, Published{
			Features: features, VotePercent: result.VotePercent, Vote: result.Verdict, LogKL: result.LogKL,
		})
	}
	return pair, nil
}

func (e *Evaluation) score(panelFeatures analysis.Features) {
	labels := eachPair(e.Pairs, func(p Pair) analysis.Verdict { return p.Label })
	for f, features := range representations {
		logKLs := eachPair(e.Pairs, func(p Pair) float64 {
			// What leaves the vote with no verdict, such as two silent units, leaves KL with none.
			if p.Published[f].Vote == analysis.Inconclusive {
				return math.NaN()
			}
			return float64(p.Published[f].LogKL)
		})
		threshold := bestThreshold(labels, logKLs)
		for i, pair := range e.Pairs {
			pair.Published[f].KL = verdictByKL(logKLs[i], threshold)
		}
		byVote := eachPair(e.Pairs, func(p Pair) analysis.Verdict { return p.Published[f].Vote })
		byKL := eachPair(e.Pairs, func(p Pair) analysis.Verdict { return p.Published[f].KL })
		e.Methods = append(e.Methods,
			MethodScore{Method: analysis.MethodVote, Features: features, Score: ScoreOf(labels, byVote)},
			MethodScore{Method: analysis.MethodKL, Features: features, KLThreshold: &threshold, Score: ScoreOf(labels, byKL)})
	}
	byPanel := eachPair(e.Pairs, func(p Pair) analysis.Verdict { return p.Panel })
	e.Methods = append(e.Methods, MethodScore{
		Method: analysis.MethodPanel, Features: panelFeatures, Score: ScoreOf(labels, byPanel),
	})
}

func eachPair[Value any](pairs []Pair, value func(Pair) Value) []Value {
	values := make([]Value, len(pairs))
	for i, pair := range pairs {
		values[i] = value(pair)
	}
	return values
}
