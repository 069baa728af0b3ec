package main

import (
	"regexp"
	"testing"

	"github.com/quaalm/quaalm/analysis"
)

func TestEachFamilyHasTheCommonCasesAndItsOwn(t *testing.T) {
	for path, want := range map[string]int{"../cases.toml": 72, "../held-out.toml": 66} {
		if cases, err := readCases(path, regexp.MustCompile("")); err != nil || len(cases) != want {
			t.Errorf("%s has %d cases, want %d; %v", path, len(cases), want, err)
		}
	}
}

func TestFigures(t *testing.T) {
	passed := analysis.Result{Verdict: analysis.Equivalent, Takes: 4, VotePercent: 50}
	failed := analysis.Result{Verdict: analysis.Different, Takes: 10, Findings: []analysis.Finding{{Check: "level"}, {Check: "decay"}}}
	outcomes := []outcome{
		{testCase{label: analysis.Equivalent}, passed, passed},
		{testCase{label: analysis.Different, expect: []string{"level"}}, failed, passed},
		{testCase{label: analysis.Different, expect: []string{"decay"}}, failed, failed},
	}
	const want = `  panel       false passes 0 of 2, false fails 0 of 1, inconclusive 0, F1 1.000
  stop_early  false passes 1 of 2, false fails 0 of 1, inconclusive 0, F1 0.667, 6.00 takes on average
  MFCC vote   false passes 0 of 2, false fails 0 of 1, inconclusive 0, F1 1.000
  the leading finding names the change in 1 of 2 different pairs
`
	if got := figures(outcomes); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	for i, want := range []string{"", "FALSE PASS at take 4", "other quantity"} {
		if got := outcomes[i].miss(); got != want {
			t.Errorf("outcome %d: got %q, want %q", i, got, want)
		}
	}
}
