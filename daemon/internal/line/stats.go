package line

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/internal/store"
)

// Stats is how a line has done over a period.
type Stats struct {
	// Tests counts records. Of these, Retests are of units that had passed or failed before, and Virtual are from the virtual rack.
	Tests     int `json:"tests"`
	Passed    int `json:"passed"`
	Failed    int `json:"failed"`
	NoVerdict int `json:"no_verdict"`
	Retests   int `json:"retests"`
	Virtual   int `json:"virtual"`
	// Units counts those whose first pass or failure ever is in the period. FirstPassed passed that
	// test, and FinallyPassed their last in the period.
	Units                 int             `json:"units"`
	FirstPassed           int             `json:"first_passed"`
	FinallyPassed         int             `json:"finally_passed"`
	FirstPassYieldPercent analysis.Number `json:"first_pass_yield_percent"`
	// Failures has the commonest first.
	Failures     []Failure    `json:"failures"`
	Capabilities []Capability `json:"capabilities"`
}

// Failure counts the failed tests that had one leading cause.
type Failure struct {
	Cause string `json:"cause"`
	Tests int    `json:"tests"`
}

// Capability is how one measurement spreads within one pair of limits, over units' first tests.
type Capability struct {
	Preset int             `json:"preset"`
	Name   string          `json:"name"`
	Unit   string          `json:"unit"`
	Min    analysis.Number `json:"min"`
	Max    analysis.Number `json:"max"`
	Count  int             `json:"count"`
	Mean   analysis.Number `json:"mean"`
	// Deviation is the sample standard deviation. Cpk is the mean's distance from the nearer limit
	// in three of those, and not finite without a spread.
	Deviation analysis.Number `json:"deviation"`
	Cpk       analysis.Number `json:"cpk"`
}

// series gathers the values of one measurement, by Welford's method.
type series struct {
	first         store.Measurement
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

func (s *series) capability() Capability {
	row := s.first
	return Capability{
		row.Preset, row.Name, row.Unit, row.Min, row.Max, s.count,
		analysis.Number(s.mean), analysis.Number(s.deviation()), analysis.Number(margin(row, s.mean) / (3 * s.deviation())),
	}
}

// tally gathers [Stats].
type tally struct {
	Stats
	lastPassed map[string]bool // by serial number
	causes     map[string]int
	series     map[string]*series
	order      []*series
}

// Summarise gives the statistics of the records that a filter picks.
func Summarise(ctx context.Context, data *store.Store, filter store.LineFilter) (Stats, error) {
	t := tally{
		Stats:      Stats{Failures: []Failure{}, Capabilities: []Capability{}},
		lastPassed: map[string]bool{}, causes: map[string]int{}, series: map[string]*series{},
	}
	if err := data.EachLineRecord(ctx, filter, t.add); err != nil {
		return Stats{}, err
	}
	for _, passed := range t.lastPassed {
		t.FinallyPassed += one(passed)
	}
	t.FirstPassYieldPercent = analysis.Number(100 * float64(t.FirstPassed) / float64(t.Units))
	for cause, tests := range t.causes {
		t.Failures = append(t.Failures, Failure{cause, tests})
	}
	slices.SortFunc(t.Failures, func(a, b Failure) int { return cmp.Or(b.Tests-a.Tests, cmp.Compare(a.Cause, b.Cause)) })
	for _, series := range t.order {
		t.Capabilities = append(t.Capabilities, series.capability())
	}
	return t.Stats, nil
}

func (t *tally) add(record store.LineRecord, isRetest bool) error {
	passed, failed := record.Outcome == store.LinePass, record.Outcome == store.LineFail
	t.Tests++
	t.Passed += one(passed)
	t.Failed += one(failed)
	t.Retests += one(isRetest)
	t.Virtual += one(record.Virtual)
	if failed {
		t.causes[record.Cause]++
	} else if !passed {
		t.NoVerdict++
		return nil
	}
	if _, counted := t.lastPassed[record.SerialNumber]; counted || !isRetest {
		t.lastPassed[record.SerialNumber] = passed
	}
	if !isRetest {
		t.Units++
		t.FirstPassed += one(passed)
		t.addMeasurements(record.Measurements)
	}
	return nil
}

func (t *tally) addMeasurements(rows []store.Measurement) {
	for _, row := range rows {
		if row.Check == "polarity" || row.Status != store.LimitMet && row.Status != store.LimitBroken {
			continue
		}
		key := fmt.Sprintln(row.Preset, row.Name, row.Min, row.Max)
		if t.series[key] == nil {
			t.series[key] = &series{first: row}
			t.order = append(t.order, t.series[key])
		}
		t.series[key].add(float64(row.Value))
	}
}

func one(counts bool) int {
	if counts {
		return 1
	}
	return 0
}
