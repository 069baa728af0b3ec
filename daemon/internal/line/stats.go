package line

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

// series gathers the values of one measurement, by Welford's method.
type series struct {
	first         records.Measurement
	count         int
	mean, squares float64
}

func (s *series) add(value float64) {
	s.count++
	step := value - s.mean
	s.mean += step / float64(s.count)
	s.squares += step * (value - s.mean)
}

func (s *series) deviation() float64 { return math.Sqrt(s.squares / float64(s.count-1)) }

func (s *series) cpk() analysis.Number {
	return analysis.Number(margin(s.first, s.mean) / (3 * s.deviation()))
}

// trend holds the values that a [records.Capability] is computed from.
type trend struct {
	// usual holds the same values as all, without the gross failures. The control chart is drawn from usual.
	all, usual *history
	chart      controlChart
}

func (t trend) capability() records.Capability {
	kind, all, usual := t.all.kind, t.all.series(), t.usual.series()
	c := records.Capability{
		Preset: kind.Preset, Check: kind.Check, Name: kind.Name, Unit: kind.Unit, Min: kind.Min, Max: kind.Max,
		Count: all.count, Mean: analysis.Number(all.mean), Deviation: analysis.Number(all.deviation()), Cpk: all.cpk(),
		GrossFailures: all.count - usual.count, CpkWithoutGross: usual.cpk(),
	}
	for unit := range t.chart.averages {
		if !t.chart.flags(unit) {
			c.DriftingSince = nil
			continue
		}
		if c.Flagged++; c.DriftingSince == nil {
			c.DriftingSince = new(time.UnixMilli(t.usual.startedMS[unit]).UTC())
		}
	}
	return c
}

// tally gathers [records.LineStats].
type tally struct {
	records.LineStats
	lastPassed map[string]bool // by serial number
	causes     map[string]int
	histories  []*history // by kind
}

// Summarise gives the statistics of the records that a filter picks.
func Summarise(ctx context.Context, data *store.Store, filter records.LineFilter) (records.LineStats, error) {
	table, err := data.LineTable(ctx, filter)
	stats, _ := summarise(table)
	return stats, err
}

// summarise also gives the trend behind each capability.
func summarise(table store.LineTable) (records.LineStats, []trend) {
	t := tally{
		LineStats:  records.LineStats{Failures: []records.LineFailure{}, Capabilities: []records.Capability{}},
		lastPassed: make(map[string]bool, len(table.Rows)), causes: map[string]int{},
	}
	// The values are counted first, since growing a long history would take most of the time.
	counts := make([]int, len(table.Kinds))
	for _, row := range table.Rows {
		for _, kind := range row.Kinds {
			counts[kind]++
		}
	}
	for i, kind := range table.Kinds {
		t.histories = append(t.histories, newHistory(kind, counts[i]))
	}
	for _, row := range table.Rows {
		t.add(row)
	}
	for _, passed := range t.lastPassed {
		t.FinallyPassed += countIf(passed)
	}
	t.FirstPassYieldPercent = analysis.Number(100 * float64(t.FirstPassed) / float64(t.Units))
	for cause, tests := range t.causes {
		t.Failures = append(t.Failures, records.LineFailure{Cause: cause, Tests: tests})
	}
	slices.SortFunc(t.Failures, func(a, b records.LineFailure) int {
		return cmp.Or(b.Tests-a.Tests, cmp.Compare(a.Cause, b.Cause))
	})
	var trends []trend
	for _, all := range t.histories {
		if kind := all.kind; len(all.values) > 0 && kind.Check != checkPolarity && (kind.Min.Finite() || kind.Max.Finite()) {
			usual := all.withoutGrossFailures()
			trends = append(trends, trend{all, usual, usual.controlChart()})
			t.Capabilities = append(t.Capabilities, trends[len(trends)-1].capability())
		}
	}
	return t.LineStats, trends
}

func (t *tally) add(row *store.LineRow) {
	passed, failed := row.Outcome == records.LinePass, row.Outcome == records.LineFail
	t.Tests++
	t.Passed += countIf(passed)
	t.Failed += countIf(failed)
	t.Retests += countIf(row.IsRetest)
	t.Virtual += countIf(row.Virtual)
	if failed {
		t.causes[row.Cause]++
	} else if !passed {
		t.NoVerdict++
		return
	}
	if _, counted := t.lastPassed[row.SerialNumber]; counted || !row.IsRetest {
		t.lastPassed[row.SerialNumber] = passed
	}
	if !row.IsRetest {
		t.Units++
		t.FirstPassed += countIf(passed)
		for i, kind := range row.Kinds {
			t.histories[kind].add(row.Values[i], row.StartedMS)
		}
	}
}

func countIf(counts bool) int {
	if counts {
		return 1
	}
	return 0
}
