package line

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/table"
)

// groupNames has the ways to split records. With "" they stay together.
var groupNames = map[string]func(*store.LineRow) string{
	"":         func(*store.LineRow) string { return "all" },
	"day":      func(row *store.LineRow) string { return time.UnixMilli(row.StartedMS).Format(time.DateOnly) },
	"operator": func(row *store.LineRow) string { return row.Operator },
	"station":  func(row *store.LineRow) string { return row.Station },
}

func checkSplit(by string) error {
	if groupNames[by] == nil {
		return fmt.Errorf("by: records cannot be split by %.40q: use day, operator or station", by)
	}
	return nil
}

// SummariseBy gives the statistics of each day, operator or station, in the order of their names.
func SummariseBy(ctx context.Context, data *store.Store, filter records.LineFilter, by string) ([]records.LineGroup, error) {
	if err := checkSplit(by); err != nil {
		return nil, err
	}
	all, err := data.LineTable(ctx, filter)
	rows, groups := map[string][]*store.LineRow{}, []records.LineGroup{}
	for _, row := range all.Rows {
		name := groupNames[by](row)
		rows[name] = append(rows[name], row)
	}
	for _, name := range slices.Sorted(maps.Keys(rows)) {
		stats, _ := summarise(store.LineTable{Kinds: all.Kinds, Rows: rows[name]})
		groups = append(groups, records.LineGroup{Name: name, LineStats: stats})
	}
	return groups, err
}

// WriteStatsCSV writes a row for each measurement of each group, and one for a group that has none.
func WriteStatsCSV(out io.Writer, groups []records.LineGroup) error {
	csv := table.NewWriter(out)
	capabilityColumns := []string{
		"preset", "measurement", "unit", "min", "max", "count", "mean", "deviation", "cpk",
		"gross_failures", "cpk_without_gross", "trend",
	}
	csv.Header(append([]string{
		"group", "tests", "passed", "failed", "no_verdict", "retests", "units", "first_passed",
		"first_pass_yield_percent", "commonest_failure",
	}, capabilityColumns...)...)
	for _, g := range groups {
		commonest := ""
		if len(g.Failures) > 0 {
			commonest = g.Failures[0].Cause
		}
		yield := []table.Cell{
			table.Text(g.Name), table.Int(g.Tests), table.Int(g.Passed), table.Int(g.Failed),
			table.Int(g.NoVerdict), table.Int(g.Retests),
			table.Int(g.Units), table.Int(g.FirstPassed), table.Float(float64(g.FirstPassYieldPercent)),
			table.Text(commonest),
		}
		if len(g.Capabilities) == 0 {
			csv.Row(slices.Concat(yield, make([]table.Cell, len(capabilityColumns)))...)
		}
		for _, c := range g.Capabilities {
			csv.Row(slices.Concat(yield, []table.Cell{
				table.Int(c.Preset), table.Text(c.Name), table.Text(c.Unit), table.Float(float64(c.Min)),
				table.Float(float64(c.Max)), table.Int(c.Count),
				table.Float(float64(c.Mean)), table.Float(float64(c.Deviation)), table.Float(float64(c.Cpk)),
				table.Int(c.GrossFailures), table.Float(float64(c.CpkWithoutGross)), table.Text(ShowCapability(c).Trend),
			})...)
		}
	}
	return csv.Flush()
}
