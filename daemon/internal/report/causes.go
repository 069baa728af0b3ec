package report

import (
	"cmp"
	"strings"

	"github.com/quaalm/quaalm/daemon/internal/history"
	"github.com/quaalm/quaalm/daemon/internal/review"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/task/resulttext"
)

// causeRow is a cause as the HTML lists it.
type causeRow struct {
	review.Cause
	// Title names its presets, and Shown is its example.
	Title string
	Shown *row
}

func (r *Report) causeRows(rows []*row) []causeRow {
	byResult := make(map[key]*row, len(rows))
	for _, row := range rows {
		byResult[keyOf(row.Result)] = row
	}
	causes := make([]causeRow, len(r.Causes))
	for i, cause := range r.Causes {
		causes[i] = causeRow{cause, keepEllipsisOnLine(resulttext.Presets(cause.Presets)),
			byResult[key{cause.Example, cause.Unit}]}
		if len(cause.Presets) == 1 {
			causes[i].Title = causes[i].Shown.Title
		}
	}
	return causes
}

// keepEllipsisOnLine joins the end of a shortened list to its last item with a no-break space.
func keepEllipsisOnLine(list string) string { return strings.ReplaceAll(list, " …", "\u00a0…") }

// causesByResult gives the message of each cause that a result is listed under.
func (r *Report) causesByResult() map[key][]string {
	messages := map[key][]string{}
	for _, cause := range r.Causes {
		for _, preset := range cause.Presets {
			of := key{preset, cause.Unit}
			messages[of] = append(messages[of], cause.Message)
		}
	}
	return messages
}

func (r *Report) earlierByResult() map[key][]history.EarlierJudgment {
	byResult := map[key][]history.EarlierJudgment{}
	for _, judgment := range r.EarlierJudgments {
		of := key{judgment.Preset, judgment.Unit}
		byResult[of] = append(byResult[of], judgment)
	}
	return byResult
}

func describeEarlier(earlier history.EarlierJudgment) string {
	return "in " + cmp.Or(earlier.Build, earlier.Sweep) + ", " + describeJudgment(earlier.Judgment)
}

func describeAcceptance(accepted *records.Acceptance) string {
	return "accepted by " + cmp.Or(accepted.By, "someone") + ": " + accepted.Why
}
