package report

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/history"
	"github.com/quaalm/quaalm/daemon/internal/review"
	"github.com/quaalm/quaalm/daemon/internal/store"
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
		causes[i] = causeRow{cause, presetList(cause.Presets), byResult[key{cause.Example, cause.Unit}]}
		if len(cause.Presets) == 1 {
			causes[i].Title = causes[i].Shown.Title
		}
	}
	return causes
}

// presetList gives presets as ranges, cut short where they would not fit in a column.
func presetList(presets []int) string {
	const longest = 36
	text := configs.Presets{Numbers: presets}.String()
	if len(text) > longest {
		return text[:strings.LastIndex(text[:longest], ",")] + ", …"
	}
	return text
}

func timesTolerance(tolerances float64) string {
	switch {
	case tolerances <= 0:
		return ""
	case tolerances < 10:
		return fmt.Sprintf("%.1f×", tolerances)
	}
	return fmt.Sprintf("%.0f×", tolerances)
}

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

func describeAcceptance(accepted *store.Acceptance) string {
	return "accepted by " + cmp.Or(accepted.By, "someone") + ": " + accepted.Why
}
