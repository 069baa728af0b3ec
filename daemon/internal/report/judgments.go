package report

import (
	"context"
	"io"
	"path/filepath"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/table"
	"github.com/quaalm/quaalm/stimulus"
)

// Agreement counts the judgments of results that have a verdict, and those that agree with it.
// A judgment of an inconclusive result is in neither.
type Agreement struct {
	Judged int `json:"judged"`
	Agreed int `json:"agreed"`
}

// AgreementOf holds judgments against the verdicts of a sweep's results.
func AgreementOf(judgments []records.Judgment, results []records.Result) (agreement Agreement) {
	judged := byKey(results)
	for _, judgment := range judgments {
		verdict := judged[key{judgment.Preset, judgment.Unit}].Verdict
		if verdict == analysis.Inconclusive {
			continue
		}
		agreement.Judged++
		if (verdict == analysis.Different) == (judgment.Label == records.HeardDifferent) {
			agreement.Agreed++
		}
	}
	return agreement
}

func byKey(results []records.Result) map[key]records.Result {
	found := make(map[key]records.Result, len(results))
	for _, result := range results {
		found[keyOf(result)] = result
	}
	return found
}

// writeJudgments writes the labels file that "quaalm evaluate" reads: a row for each listener's
// judgment of a pair of folders. No column but "label" has a name that evaluate takes for labels.
func writeJudgments(_ context.Context, out io.Writer, r *Report) error {
	sheet, results, expired := table.NewWriter(out), byKey(r.Results), 0
	sheet.Header("preset", "reference", "test", "label", "judged_by", "mode", "note", "time")
	for _, judgment := range r.Judgments {
		reference, test := r.Takes(results[key{judgment.Preset, judgment.Unit}], stimulus.KindStimulus)
		if len(test) == 0 {
			expired++
			continue
		}
		mode := "sighted"
		if judgment.Blind {
			mode = "blind"
		}
		sheet.Row(table.Int(judgment.Preset), table.Text(filepath.Dir(reference[0])),
			table.Text(filepath.Dir(test[0])), table.Text(string(judgment.Label)),
			table.Text(judgment.Listener), table.Text(mode), table.Text(judgment.Note), timeCell(judgment.Time))
	}
	switch {
	case len(r.Judgments) == 0:
		r.warn("sweep %s has no judgments: make them at the listening desk, in the pages of 'quaalm serve'", r.ID)
	case expired > 0:
		r.warn("%d of %d judgments are left out, since their takes are no longer on disk", expired, len(r.Judgments))
	}
	return sheet.Flush()
}
