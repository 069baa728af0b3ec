package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/records"
)

// grade is a figure of perceived quality, which results have when the stimulus is music or speech. Lower is worse.
type grade struct {
	name, title string
	of          func(*records.Grades) analysis.Number
}

var grades = []grade{
	{"blind_hasqi", "blind HASQI", func(g *records.Grades) analysis.Number { return g.BlindHASQI }},
	{"hasqi", "HASQI", func(g *records.Grades) analysis.Number { return g.HASQI }},
	{"prequel", "PREQUEL", func(g *records.Grades) analysis.Number { return g.PREQUEL }},
}

// value is not finite for a result without this grade.
func (g grade) value(result records.Result) analysis.Number {
	if result.Grades == nil {
		return analysis.Number(math.NaN())
	}
	return g.of(result.Grades)
}

// Sort orders the results of each verdict: by "preset", or by a grade with the worst first and the
// ungraded last, or as "recorded". "" and "worst" leave the furthest over tolerance first.
func (r *Report) Sort(by string) error {
	var place func(records.Result) float64
	switch at := slices.IndexFunc(grades,
		func(g grade) bool { return g.name == strings.ReplaceAll(strings.ToLower(by), "-", "_") }); {
	case by == "" || by == "worst":
		return nil
	case by == "recorded":
		r.Results, place = slices.Clone(r.recorded), func(records.Result) float64 { return 0 }
	case by == "preset":
		place = func(result records.Result) float64 { return float64(result.Preset) }
	case at >= 0:
		place = func(result records.Result) float64 {
			if value := grades[at].value(result); value.Finite() {
				return float64(value)
			}
			return math.Inf(1)
		}
		if !slices.ContainsFunc(r.Results, func(result records.Result) bool { return grades[at].value(result).Finite() }) {
			r.warn("no result has a %s grade, which needs music or speech as stimulus.file: the worst come first",
				grades[at].title)
		}
	default:
		return fmt.Errorf("%.40q is not an order: use worst, recorded, preset, blind_hasqi, hasqi or prequel", by)
	}
	slices.SortStableFunc(r.Results, func(a, b records.Result) int {
		return cmp.Or(cmp.Compare(a.Standing(), b.Standing()), cmp.Compare(place(a), place(b)))
	})
	return nil
}
