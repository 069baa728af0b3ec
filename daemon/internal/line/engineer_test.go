package line

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/testkit/cputime"
)

// gains is a line whose units have these gains.
func gains(units int, gainDB func(unit int) float64) *history {
	h := &history{kind: gain.measured(1, 1, 0)}
	for unit := range units {
		h.add(gainDB(unit), 0)
	}
	return h
}

func TestControlChartFlagsDriftBeforeAUnitFails(t *testing.T) {
	for _, dbPerUnit := range []float64{0.0005, -0.002, 0.01} {
		leastWarning := math.MaxInt
		for seed := range uint64(200) {
			random := rand.New(rand.NewPCG(seed, 1))
			line := gains(3000, func(unit int) float64 { return 0.1*random.NormFloat64() + dbPerUnit*float64(unit) })
			firstFailure := slices.IndexFunc(line.values, func(value float64) bool { return margin(line.kind, value) < 0 })
			// The chart is given only the units that had been tested by then.
			flaggedAt := fewestCharted
			for ; flaggedAt < firstFailure; flaggedAt += 5 {
				if (&history{kind: line.kind, values: line.values[:flaggedAt]}).controlChart().flags(flaggedAt - 1) {
					break
				}
			}
			leastWarning = min(leastWarning, firstFailure-flaggedAt)
		}
		if t.Logf("a drift of %g dB a unit is flagged at least %d units before the first failure",
			dbPerUnit, leastWarning); leastWarning < 1 {
			t.Fail()
		}
	}
}

func TestControlChartLeavesSteadyUnitsAlone(t *testing.T) {
	const lines, units = 200, 500
	total, most := 0, 0
	for seed := range uint64(lines) {
		random := rand.New(rand.NewPCG(seed, 2))
		line := gains(units, func(int) float64 { return 0.1 * random.NormFloat64() })
		line.values[300] = 0.9 // one odd unit
		flagged := trend{line, line, line.controlChart()}.capability().Flagged
		total, most = total+flagged, max(most, flagged)
	}
	if t.Logf("%.3f%% of steady units are flagged, and at most %d of a line's %d",
		100*float64(total)/lines/units, most, units); most > units/100 {
		t.Fail()
	}
}

// fillStore adds a unit a minute, with the demo's 17 measurements. Each hundredth has a dead channel.
func fillStore(t testing.TB, units int) *store.Store {
	t.Helper()
	data, err := store.Open(t.Context(), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { data.Close() })
	random, start := rand.New(rand.NewPCG(1, 3)), time.Date(2026, 10, 1, 0, 0, 0, 0, time.Local)
	var batch []records.LineRecord
	for unit := range units {
		record := records.LineRecord{
			ID: fmt.Sprint(unit), SerialNumber: fmt.Sprint("SN", unit), Operator: []string{"Ada", "=Bo"}[unit%2],
			Outcome: records.LinePass,
			Started: start.Add(time.Duration(unit) * time.Minute),
		}
		for channel := range 17 {
			record.Measurements = append(record.Measurements, gain.measured(1, channel+1, 0.1*random.NormFloat64()))
		}
		if unit%100 == 99 {
			record.Outcome, record.Cause, record.Measurements[0] = records.LineFail, "preset 1: gain", gain.measured(1, 1, -90)
		}
		// A write to the disk for each record would take many minutes.
		if batch = append(batch, record); len(batch) == 1000 || unit == units-1 {
			if _, err := data.AddForeignLineRecords(t.Context(), batch); err != nil {
				t.Fatal(err)
			}
			batch = nil
		}
	}
	return data
}

func TestStatsSplitAndSetGrossFailuresAside(t *testing.T) {
	// These are one packed block and some more. The first reading packs the block.
	data := fillStore(t, 300)
	for range 2 {
		groups, err := SummariseBy(t.Context(), data, records.LineFilter{}, "operator")
		if err != nil || len(groups) != 2 {
			t.Fatal(groups, err)
		}
		bo, c := groups[0], groups[0].Capabilities[0]
		if bo.Name != "=Bo" || bo.Units != 150 || bo.Failed != 3 || c.GrossFailures != 3 ||
			c.Cpk > 0 || math.Abs(float64(c.CpkWithoutGross)-1/0.3) > 0.5 {
			t.Errorf("%s has %d units, %d failures and %+v", bo.Name, bo.Units, bo.Failed, c)
		}
		var csv strings.Builder
		if err := WriteStatsCSV(&csv, groups); err != nil ||
			!strings.Contains(csv.String(), "'=Bo,150,147,3,0,0,150,147,98,preset 1: gain,1,gain on channel 1,") {
			t.Errorf("%v: %.500s", err, &csv)
		}
	}
	proposal, err := Propose(t.Context(), data, records.LineFilter{})
	var low, high float64
	_, limit, _ := strings.Cut(proposal.TOML, "gain_db")
	if _, unread := fmt.Sscanf(limit, " = { min = %g, max = %g }", &low, &high); err != nil ||
		unread != nil || proposal.Units != 297 ||
		math.Abs(low+0.55) > 0.06 || math.Abs(high-0.55) > 0.06 {
		t.Errorf("for a deviation of 0.1 dB: %+v, %v", proposal, err)
	}
}

func TestALevelThatTheGainDoesNotExplainIsADifference(t *testing.T) {
	l := &limits{
		golden:         map[int]reading{1: {rows: []records.Measurement{gain.measured(1, 1, 0)}}},
		levelWidenedDB: 1, levelOverridden: func(int) bool { return false },
	}
	for _, c := range []struct {
		gainDB, lowDB, highDB float64
		want                  analysis.Verdict
	}{
		{0.8, 0.79, 0.81, analysis.Equivalent}, {0.8, 0, 0.01, analysis.Equivalent}, {0, 0.79, 0.81, analysis.Different},
		{0.8, -0.61, -0.6, analysis.Different}, {0, 0.4, 0.8, analysis.Inconclusive},
	} {
		result := records.Result{Preset: 12}
		result.Verdict = analysis.Equivalent
		result.Bounds = []analysis.Bound{{Check: "level", Low: analysis.Number(c.lowDB),
			High: analysis.Number(c.highDB), Tolerance: 1.5}}
		if l.judgeLevel(&result, []records.Measurement{gain.measured(1, 1, c.gainDB)}); result.Verdict != c.want {
			t.Errorf("%+v is %s", c, result.Verdict)
		}
	}
}

func TestValuesAreShownToTheirPrecision(t *testing.T) {
	thd := quantity{checkTHD, "THD", "%", configs.Range{}}
	for want, row := range map[string]records.Measurement{
		"0.80": gain.measured(1, 1, 0.800312), "0.00": gain.measured(1, 1, -0.0004), "1.0004": gain.measured(1, 1, 1.00041),
		"0.10": thd.measured(1, 1, 0.10312), "0.0004": thd.measured(1, 1, 0.000412), "-": gain.measured(1, 1, math.NaN()),
		"inverted": quantity{check: checkPolarity}.measured(1, 1, -1),
	} {
		if got := valueText(row); got != want {
			t.Errorf("%v is shown as %s, want %s", row.Value, got, want)
		}
	}
}

// The baseline is to read every record, which is what the page would do without the packed blocks.
func BenchmarkStationPage(b *testing.B) {
	data := fillStore(b, 100_000)
	if err := data.DigestLineRecords(b.Context()); err != nil {
		b.Fatal(err)
	}
	b.Run("page", func(b *testing.B) {
		cputime.Loop(b, func() {
			overview, err := overviewOf(b.Context(), data, records.LineFilter{})
			if _, unsent := json.Marshal(overview); err != nil || unsent != nil || overview.Stats.Units != 100_000 {
				b.Fatal(err, unsent, overview.Stats.Units)
			}
		})
	})
	b.Run("every record", func(b *testing.B) {
		cputime.Loop(b, func() {
			if err := data.EachLineRecord(b.Context(), records.LineFilter{},
				func(records.LineRecord, bool) error { return nil }); err != nil {
				b.Fatal(err)
			}
		})
	})
}
