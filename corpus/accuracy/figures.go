package main

import (
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/internal/task/evaluate"
)

// outcome is a case's result on all its takes, and on those that stop_early would have recorded.
type outcome struct {
	testCase
	full, early analysis.Result
}

func (o outcome) isFalsePass() bool {
	return o.label == analysis.Different && (o.full.Verdict == analysis.Equivalent || o.early.Verdict == analysis.Equivalent)
}

func (o outcome) namesTheChange() bool {
	return o.full.Verdict == analysis.Different && slices.Contains(o.expect, o.full.Findings[0].Check)
}

// miss says what went wrong, the worst first, or "".
func (o outcome) miss() string {
	switch {
	case o.label == analysis.Different && o.full.Verdict == analysis.Equivalent:
		return "FALSE PASS"
	case o.isFalsePass():
		return fmt.Sprintf("FALSE PASS at take %d", o.early.Takes)
	case o.full.Verdict == analysis.Inconclusive:
		return "inconclusive"
	case o.full.Verdict != o.label:
		return "false fail"
	case o.early.Verdict != o.label:
		return fmt.Sprintf("wrong at take %d", o.early.Takes)
	case o.label == analysis.Different && !o.namesTheChange():
		return "other quantity"
	}
	return ""
}

func (o outcome) reason() string {
	switch {
	case len(o.full.Findings) > 0:
		return o.full.Findings[0].Check + ": " + o.full.Findings[0].Message
	case o.full.Closest != nil:
		return fmt.Sprintf("closest, at %.0f%%: %s", o.full.Closest.Percent, o.full.Closest.Message)
	}
	return o.full.Verdict.String()
}

func figures(outcomes []outcome) string {
	var labels, panel, early, vote []analysis.Verdict
	var different, named, earlyTakes int
	for _, o := range outcomes {
		byVote := analysis.Different
		if o.full.VotePercent >= 50 {
			byVote = analysis.Equivalent
		}
		labels = append(labels, o.label)
		panel = append(panel, o.full.Verdict)
		early = append(early, o.early.Verdict)
		vote = append(vote, byVote)
		earlyTakes += o.early.Takes
		if o.label == analysis.Different {
			different++
		}
		if o.namesTheChange() {
			named++
		}
	}
	line := func(verdicts []analysis.Verdict) string {
		score := evaluate.ScoreOf(labels, verdicts)
		return fmt.Sprintf("false passes %d of %d, false fails %d of %d, inconclusive %d, F1 %.3f",
			score.FalsePasses, different, score.FalseFails, len(outcomes)-different, score.Inconclusive, score.F1)
	}
	return fmt.Sprintf("  panel       %s\n", line(panel)) +
		fmt.Sprintf("  stop_early  %s, %.2f takes on average\n", line(early), float64(earlyTakes)/float64(len(outcomes))) +
		fmt.Sprintf("  MFCC vote   %s\n", line(vote)) +
		fmt.Sprintf("  the leading finding names the change in %d of %d different pairs\n", named, different)
}
