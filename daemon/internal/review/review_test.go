package review

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

func must[Value any](value Value, err error) Value {
	if err != nil {
		panic(err)
	}
	return value
}

func measured(check, unit string, value, reference, tolerances float64) analysis.Finding {
	return analysis.Finding{
		Check: check, Unit: unit, Value: new(analysis.Number(value)), Reference: new(analysis.Number(reference)),
		Tolerances: tolerances,
		Message:    fmt.Sprintf("%s %g %s, reference %g", check, value, unit, reference),
	}
}

func louder(db float64) analysis.Finding {
	return measured("level", "dBFS", -20+db, -20, max(db, -db)/0.5)
}

func decay(seconds, reference float64) analysis.Finding {
	return measured("decay", "s", seconds, reference, (1-seconds/reference)/0.08)
}

func dip(db, lowHz, highHz float64) analysis.Finding {
	finding := measured("spectrum", "dBFS", -30-db, -30, db)
	finding.LowHz, finding.HighHz = lowHz, highHz
	return finding
}

func inverted(channel int, likeness float64) analysis.Finding {
	finding := measured("stereo", "correlation", -likeness, likeness, 1.3)
	finding.Channel, finding.Message = channel, fmt.Sprintf("channel %d inverted", channel)
	return finding
}

func different(preset int, findings ...analysis.Finding) records.Result {
	return records.Result{
		Preset: preset, Unit: "new", Result: analysis.Result{Verdict: analysis.Different, Findings: findings},
	}
}

func inconclusive(preset int, check string) records.Result {
	return records.Result{
		Preset: preset, Unit: "new", Result: analysis.NoVerdict(analysis.MethodPanel,
			analysis.Finding{Check: check, Message: "no verdict: " + check}),
	}
}

func listed(causes []Cause) (lines []string) {
	for _, cause := range causes {
		lines = append(lines, fmt.Sprint(cause.Check, " ", cause.Presets))
	}
	return lines
}

func TestCausesAreWhatFailuresShare(t *testing.T) {
	uncertain := louder(1.1)
	uncertain.Uncertainty = new(analysis.Number(0.5))
	for name, test := range map[string]struct {
		results []records.Result
		want    []string
	}{
		"the common cause leads, and the rest go by how far over tolerance they are": {
			[]records.Result{
				inconclusive(99, "silence"), different(5, decay(1.8, 2)), different(6, dip(9, 100, 400)),
				different(1, louder(0.7)), different(2, louder(0.66)), different(3, louder(0.75)),
			},
			[]string{"level [1 2 3]", "spectrum [6]", "decay [5]", "silence [99]"},
		},
		"another size or sign is another cause": {
			[]records.Result{different(1, louder(0.7)), different(2, louder(0.7)),
				different(3, louder(-0.7)), different(4, louder(3))},
			[]string{"level [4]", "level [1 2]", "level [3]"},
		},
		"an uncertain size joins the cause within its interval": {
			[]records.Result{different(1, louder(0.7)), different(2, louder(0.7)), different(3, uncertain)},
			[]string{"level [1 2 3]"},
		},
		"times are alike by their ratio": {
			[]records.Result{different(1, decay(0.7, 1)), different(2, decay(5.6, 8)), different(3, decay(7, 8))},
			[]string{"decay [1 2]", "decay [3]"},
		},
		"a spectrum's fault goes by its band, whatever its depth": {
			[]records.Result{different(1, dip(9, 8000, 20000)), different(2, dip(30, 10000, 20000)),
				different(3, dip(9, 100, 400))},
			[]string{"spectrum [1 2]", "spectrum [3]"},
		},
		"an inversion goes by its channel": {
			[]records.Result{different(1, inverted(2, 1)), different(2, inverted(2, 0.5)), different(3, inverted(1, 1))},
			[]string{"stereo [1 2]", "stereo [3]"},
		},
		"a second fault shows whether it leads or follows the common one": {
			[]records.Result{
				different(1, louder(0.7)), different(2, louder(0.7)),
				different(3, louder(0.7), decay(1, 2)), different(4, inverted(2, 1), louder(0.7)),
			},
			[]string{"level [1 2 3 4]", "decay [3]", "stereo [4]"},
		},
		"side effects make no causes": {
			[]records.Result{different(1, decay(1, 2), dip(4, 100, 400), louder(-2)),
				different(2, decay(2, 4), dip(3, 2000, 4000))},
			[]string{"decay [1 2]", "level [1]"},
		},
		"one preset's side effects make none": {
			[]records.Result{different(1, decay(1, 2), dip(4, 100, 400), louder(-2))},
			[]string{"decay [1]"},
		},
	} {
		if got := listed(Causes(test.results)); !slices.Equal(got, test.want) {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestAHeadlineAdvisesOnlyWhereThePresetsDoNotExplainTheFault(t *testing.T) {
	results := []records.Result{different(1, louder(0.7)), different(2, louder(0.7)), {Preset: 3}, {Preset: 4}, {Preset: 5}}
	if got := Causes(results)[0]; got.Headline != "2 presets are 0.7 dB louder" || got.Message != "0.7 dB louder" {
		t.Errorf("got %+v", got)
	}
	results[1].PresetName = "Thru"
	if got := Causes(results)[0]; got.Headline != "2 presets are 0.7 dB louder, the pass-through among them: check the trim" || got.Example != 2 {
		t.Errorf("got %+v", got)
	}
}

// desk is a store with one sweep, and a file for what is accepted.
type desk struct {
	*testing.T
	data     *store.Store
	id, file string
}

func newDesk(t *testing.T, results ...records.Result) desk {
	data := must(store.Open(t.Context(), t.TempDir()))
	t.Cleanup(func() { _ = data.Close() })
	id := must(data.Create(t.Context(), records.Summary{Origin: records.FromDaemon, Test: []string{"new"},
		Presets: len(results)}, store.Order{})).ID
	for _, result := range results {
		must(data.Save(t.Context(), id, store.Outcome{Results: []records.Result{result}}))
	}
	must(data.SetState(t.Context(), id, records.Finished, ""))
	return desk{t, data, id, filepath.Join(t.TempDir(), "accepted.toml")}
}

func (d desk) accept(signOff SignOff) (records.AcceptReceipt, error) {
	signOff.By, signOff.Why = "QA", "intended"
	return Accept(d.Context(), d.data, d.id, d.file, signOff)
}

func (d desk) sweep() records.Sweep { return must(d.data.Sweep(d.Context(), d.id)) }

func TestAnAcceptedDifferenceFailsAgainWhenItGrowsOrAnotherAppears(t *testing.T) {
	d := newDesk(t, different(1, louder(0.7)), different(2, dip(5, 100, 400)), different(3, inverted(2, 1)),
		inconclusive(99, "silence"), different(4, louder(2)))
	must(d.accept(SignOff{}))
	entries := must(configs.ReadAccepted(d.file))
	doubted, otherUnit, scattered := different(1, louder(0.7)), different(1, louder(0.7)), louder(2.5)
	doubted.Doubt, otherUnit.Unit, scattered.Uncertainty = &analysis.Finding{Check: "wiring"}, "other", new(analysis.Number(9))
	for name, test := range map[string]struct {
		result records.Result
		want   bool
	}{
		"the same":                     {different(1, louder(0.7)), true},
		"within a night's scatter":     {different(1, louder(0.8)), true},
		"smaller":                      {different(1, louder(0.55)), true},
		"still silent":                 {inconclusive(99, "silence"), true},
		"a band that moved a little":   {different(2, dip(5, 80, 500)), true},
		"grown":                        {different(1, louder(1)), false},
		"as large as another preset's": {different(1, louder(2)), false},
		"grown behind a wide interval": {different(1, scattered), false},
		"the other way":                {different(1, louder(-0.7)), false},
		"with a new finding":           {different(1, louder(0.7), decay(1, 2)), false},
		"on another preset":            {different(7, louder(0.7)), false},
		"on another unit":              {otherUnit, false},
		"in another band":              {different(2, dip(5, 4000, 9000)), false},
		"in a wider band":              {different(2, dip(5, 100, 4000)), false},
		"on the other channel":         {different(3, inverted(1, 1)), false},
		"on unproved wiring":           {doubted, false},
		"silent where it differed":     {inconclusive(1, "silence"), false},
		"sounding where it was silent": {different(99, louder(60)), false},
		"not recalled":                 {inconclusive(99, "recall"), false},
	} {
		verdict := test.result.Verdict
		if Mark(&test.result, entries); (test.result.Accepted != nil) != test.want || test.result.Verdict != verdict {
			t.Errorf("%s: got %+v", name, test.result)
		}
	}
}

func TestAcceptingACauseLeavesASecondFaultOpen(t *testing.T) {
	d := newDesk(t, different(1, louder(0.7)), different(2, louder(0.71)),
		different(3, decay(1, 2), louder(0.7), dip(3, 100, 400)))
	causes := Causes(d.sweep().Results)
	if receipt := must(d.accept(SignOff{Cause: causes[0].ID})); receipt.Entries != 1 ||
		receipt.Open != 1 || !slices.Equal(receipt.Presets, []int{1, 2, 3}) {
		t.Errorf("got %+v", receipt)
	}
	sweep := d.sweep()
	if third := sweep.Results[2]; third.Accepted != nil || !third.HasAccepted(1) ||
		third.HasAccepted(2) || sweep.OpenVerdict() != analysis.Different {
		t.Errorf("got %+v", third)
	}
	if got := listed(Causes(sweep.Results)); !slices.Equal(got, []string{"decay [3]", "level [1 2 3]"}) {
		t.Errorf("what is open does not lead: %q", got)
	}
	must(d.accept(SignOff{Cause: causes[1].ID}))
	if summary := must(d.data.Summary(t.Context(), d.id)); summary.OpenVerdict() != analysis.Equivalent ||
		summary.Verdict != analysis.Different || summary.Counts.Different != 3 {
		t.Errorf("got %+v", summary)
	}
	before := must(os.ReadFile(d.file))
	if receipt := must(d.accept(SignOff{})); receipt.Entries != 0 || string(must(os.ReadFile(d.file))) != string(before) {
		t.Errorf("accepting again gave %+v", receipt)
	}
}

func TestNoDoubtButSilenceCanBeAccepted(t *testing.T) {
	d := newDesk(t, inconclusive(1, "recall"), inconclusive(2, "spread"), inconclusive(99, "silence"))
	for _, signOff := range []SignOff{{Presets: must(configs.ParsePresets("1-2"))},
		{Presets: must(configs.ParsePresets("7"))}, {Cause: "none"}} {
		if _, err := d.accept(signOff); !errors.As(err, new(RefusedError)) {
			t.Errorf("%+v gave %v", signOff, err)
		}
	}
	if _, err := os.Stat(d.file); err == nil {
		t.Error("a refusal wrote the file")
	}
	if receipt := must(d.accept(SignOff{})); len(receipt.Refused) != 2 ||
		!slices.Equal(receipt.Presets, []int{99}) || d.sweep().OpenVerdict() != analysis.Inconclusive {
		t.Errorf("got %+v", receipt)
	}
}

func TestEntriesThatNoLongerApplyAreListed(t *testing.T) {
	d := newDesk(t, different(1, louder(0.7)), different(2, louder(0.7)), different(3, louder(0.7)),
		different(4, louder(0.7)), different(5, louder(0.7)))
	must(d.accept(SignOff{}))
	mended := records.Result{Preset: 2, Unit: "new", Result: analysis.Result{Verdict: analysis.Equivalent}}
	var got []string
	for _, unused := range UnusedEntries([]records.Result{different(1, louder(0.7)), mended,
		different(3, louder(1.5)), inconclusive(4, "recall")}, must(configs.ReadAccepted(d.file))) {
		got = append(got, fmt.Sprint(unused.Presets, " ", unused.Message))
	}
	if want := "[3] level +0.7 dB was accepted, and it is now +1.5 dB; [2] level +0.7 dB was accepted, and is no longer found"; strings.Join(got, "; ") != want {
		t.Errorf("got %q", got)
	}
}

func TestAnEntryWithAMisspeltUnitIsListed(t *testing.T) {
	entry := entryOf(louder(0.7))
	entry.Presets, entry.Test = must(configs.ParsePresets("1-2")), "NEW"
	unused := UnusedEntries([]records.Result{different(1, louder(0.7)), different(2, louder(3))}, []configs.Accepted{entry})
	if len(unused) != 1 || !slices.Equal(unused[0].Presets, []int{1}) ||
		!strings.Contains(unused[0].Message, `for the unit "NEW"`) {
		t.Errorf("got %+v", unused)
	}
}

func TestAnAcceptedFindingHidesNoFurtherOne(t *testing.T) {
	with := func(further ...analysis.Finding) records.Result {
		result := different(1, dip(9, 100, 400))
		result.FurtherFindings = further
		return result
	}
	d := newDesk(t, with(dip(3, 1000, 1500)))
	must(d.accept(SignOff{Cause: Causes(d.sweep().Results)[0].ID}))
	entries := must(configs.ReadAccepted(d.file))
	for name, result := range map[string]records.Result{"as it was": with(dip(3, 1000, 1500)),
		"a side effect at its tolerance": with(dip(1.1, 8000, 12000))} {
		if Mark(&result, entries); result.Accepted == nil {
			t.Errorf("%s: got %+v", name, result)
		}
	}
	for name, further := range map[string]analysis.Finding{"grown": dip(6, 1000, 1500), "new": dip(3, 8000, 12000)} {
		result := with(further)
		if Mark(&result, entries); result.Accepted != nil || len(result.Findings) != 2 ||
			Causes([]records.Result{result})[0].Message != further.Message {
			t.Errorf("%s: got %+v", name, result)
		}
	}
}
