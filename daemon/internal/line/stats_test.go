package line

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

var gain = quantity{"gain", "gain", "dB", configs.Range{Min: new(-1.0), Max: new(1.0)}}

func TestStatsCountFirstTestsOnly(t *testing.T) {
	data, err := store.Open(t.Context(), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer data.Close()
	start := time.Date(2026, 12, 21, 6, 0, 0, 0, time.UTC)
	tests := []struct {
		serialNumber string
		outcome      records.LineOutcome
		cause        string
		gainDB       float64
	}{
		{"old", records.LineFail, "hum", 0}, // before the period
		{"old", records.LinePass, "", 0.9},
		{"a", records.LineNoVerdict, "", 0.9},
		{"a", records.LinePass, "", 0.1},
		{"b", records.LineFail, "noise", 0.3},
		{"b", records.LineFail, "noise", 0.9},
		{"b", records.LinePass, "", 0.9},
		{"c", records.LineFail, "crosstalk", 0.5},
		{"d", records.LinePass, "", 0.3},
	}
	// Records reach a central store in any order, and more than once.
	for round := range 2 {
		for i, test := range slices.Backward(tests) {
			added, err := data.AddForeignLineRecord(t.Context(), records.LineRecord{
				ID: fmt.Sprint(i), SerialNumber: test.serialNumber, Outcome: test.outcome, Cause: test.cause,
				Started:      start.Add(time.Duration(i) * time.Hour),
				Measurements: []records.Measurement{gain.measured(1, 1, test.gainDB)},
			})
			if err != nil || added != (round == 0) {
				t.Fatalf("round %d: added %v, %v", round, added, err)
			}
		}
	}
	if own, err := data.LineRecordsAfter(t.Context(), 0, 10); err != nil || len(own) > 0 {
		t.Errorf("foreign records would be sent on: %v, %v", own, err)
	}
	filter, err := records.LineQuery{Since: "2026-12-21T06:30", Until: "2026-12-21"}.Filter(start)
	if err != nil {
		t.Fatal(err)
	}
	stats, err := Summarise(t.Context(), data, filter)
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprint(stats.Tests, stats.Retests, stats.Units, stats.FirstPassYieldPercent,
		stats.FinallyPassed, stats.Failures)
	if want := "8 3 4 50 3 [{noise 2} {crosstalk 1}]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	// The first tests read 0.1, 0.3, 0.5 and 0.3.
	if got, want := float64(stats.Capabilities[0].Cpk), (1-0.3)/(3*math.Sqrt(0.08/3)); !(math.Abs(got-want) < 1e-9) {
		t.Errorf("Cpk is %g, want %g", got, want)
	}
}

func TestTheWorstTakeCounts(t *testing.T) {
	for want, values := range map[string][]float64{
		"-0.9 ok": {0.5, -0.9, 0}, "1 ok": {1, 0}, "1.1 out": {0, math.NaN(), 1.1}, "NaN unmeasured": {1, math.NaN(), 0},
	} {
		var takes [][]records.Measurement
		for _, value := range values {
			takes = append(takes, []records.Measurement{gain.measured(1, 1, value)})
		}
		if worst := worstOf(takes, 0)[0]; fmt.Sprintf("%g %s", worst.Value, worst.Status) != want {
			t.Errorf("of %v the worst is %+v, want %s", values, worst, want)
		}
	}
}
