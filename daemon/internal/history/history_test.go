package history

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/internal/review"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/testkit/cputime"
)

func must[Value any](value Value, err error) Value {
	if err != nil {
		panic(err)
	}
	return value
}

func openStore(t testing.TB) *store.Store {
	data := must(store.Open(t.Context(), t.TempDir()))
	t.Cleanup(func() { _ = data.Close() })
	return data
}

func louder(db float64) analysis.Finding {
	return analysis.Finding{
		Check: "level", Message: fmt.Sprintf("%.1f dB louder", db), Unit: "dBFS", Tolerances: db / 0.5,
		Value: new(analysis.Number(db - 20)), Reference: new(analysis.Number(-20)),
	}
}

// addSweep stores a sweep with a preset for each letter: equivalent, different, Different by more, accepted,
// inconclusive, or "-" for none.
func addSweep(t testing.TB, data *store.Store, summary records.Summary, verdicts string) records.Sweep {
	if summary.Test == nil {
		summary.Reference, summary.Test = "old", []string{"new"}
	}
	id := must(data.Create(t.Context(), summary, store.Order{})).ID
	for preset, letter := range verdicts {
		result := records.Result{
			Preset: preset, Unit: summary.Test[0], Result: analysis.NoVerdict(analysis.MethodPanel, louder(1)),
		}
		switch letter {
		case '-':
			continue
		case 'e':
			result.Verdict, result.Findings = analysis.Equivalent, []analysis.Finding{}
		case 'd':
			result.Verdict = analysis.Different
		case 'D':
			result.Verdict, result.Findings[0] = analysis.Different, louder(3)
		case 'a':
			result.Verdict, result.Accepted = analysis.Different, &records.Acceptance{Why: "intended"}
		}
		must(data.Save(t.Context(), id, store.Outcome{Results: []records.Result{result}}))
	}
	return must(data.Sweep(t.Context(), id))
}

func describe(changes *records.Changes) string {
	var parts []string
	for _, list := range [][]records.Change{changes.NewlyDifferent, changes.Worse, changes.Mended,
		changes.Other, changes.FirstFailures} {
		presets := []int{}
		for _, change := range list {
			presets = append(presets, change.Preset)
		}
		parts = append(parts, fmt.Sprint(presets))
	}
	return strings.Join(parts, " ")
}

func TestEachPresetIsComparedWithItsOwnLatestResult(t *testing.T) {
	data := openStore(t)
	night := addSweep(t, data, records.Summary{}, "eeeddde")
	spotCheck := addSweep(t, data, records.Summary{}, "------d")
	for _, unrelated := range []records.Summary{{Virtual: true}, {Origin: records.FromLine},
		{Reference: "other", Test: []string{"new"}}} {
		addSweep(t, data, unrelated, "dddddddd")
	}
	now := addSweep(t, data, records.Summary{}, "ddiedDdd")
	addSweep(t, data, records.Summary{}, "dddddddd")

	changes := must(ChangesSince(t.Context(), data, now, ""))
	if got := describe(changes); got != "[0 1] [5] [3] [2] [7]" || changes.Compared != 7 ||
		changes.Sweeps != 2 || changes.Since.ID != spotCheck.ID {
		t.Errorf("got %s of %+v", got, changes)
	}
	if since := changes.NewlyDifferent[0].Since; since.Sweep != night.ID {
		t.Errorf("preset 0 was compared with %+v", since)
	}
	if got := describe(must(ChangesSince(t.Context(), data, now, night.ID))); got != "[0 1 6] [5] [3] [2] [7]" {
		t.Errorf("against one sweep, got %s", got)
	}
	if first := must(ChangesSince(t.Context(), data, night, "")); first != nil {
		t.Errorf("the first sweep has changes: %+v", first)
	}
}

func TestThePortStandsByEachPresetsLatestRecording(t *testing.T) {
	data := openStore(t)
	first := addSweep(t, data, records.Summary{Build: "b1"}, "dddi")
	addSweep(t, data, records.Summary{Build: "b2"}, "e")
	addSweep(t, data, records.Summary{Build: "b2"}, "da")
	// Judging the first night's takes again says nothing of the presets that were recorded since.
	addSweep(t, data, records.Summary{Build: "b1", Rejudges: first.ID}, "eeei")

	state := must(StateOf(t.Context(), data, must(Ports(t.Context(), data))[0]))
	var trend []string
	for _, step := range state.Trend {
		trend = append(trend, fmt.Sprint(step.Build, " ", step.Sweeps, " ", step.Tested, " ", step.Standing))
	}
	if got := strings.Join(trend, ", "); got != "b1 2 4 {0 1 0 3}, b2 2 2 {1 1 1 1}" {
		t.Errorf("the trend is %s", got)
	}
	if got := state.Presets[0]; got.Verdict != analysis.Different || got.Build != "b2" || got.Finding != "1.0 dB louder" {
		t.Errorf("preset 0 stands at %+v", got)
	}
	var past []string
	for _, entry := range must(OfPreset(t.Context(), data, 1)) {
		past = append(past, fmt.Sprint(entry.Build, " ", entry.Verdict, " ", entry.Accepted != nil))
	}
	if got := strings.Join(past, ", "); got != "b2 different true, b1 equivalent false, b1 different false" {
		t.Errorf("preset 1 has %s", got)
	}
}

func TestEarlierJudgmentsAreOfTheSamePresetAndUnits(t *testing.T) {
	data := openStore(t)
	judge := func(sweep records.Sweep, preset int, note string) {
		if err := data.AddJudgment(t.Context(), sweep.ID,
			records.Judgment{Preset: preset, Unit: "new", Label: records.HeardSame, Note: note}); err != nil {
			t.Fatal(err)
		}
	}
	first := addSweep(t, data, records.Summary{Build: "b1"}, "dd")
	judge(first, 0, "withdrawn")
	judge(first, 0, "only on headphones")
	judge(first, 1, "another preset")
	judge(addSweep(t, data, records.Summary{Virtual: true}, "d"), 0, "another rig")
	now := addSweep(t, data, records.Summary{}, "d")
	judge(now, 0, "this sweep")
	judge(addSweep(t, data, records.Summary{}, "d"), 0, "a later sweep")
	if got := must(EarlierJudgments(t.Context(), data, now.ID)); len(got) != 1 ||
		got[0].Note != "only on headphones" || got[0].Build != "b1" {
		t.Errorf("got %+v", got)
	}
}

// crowdedResult is about as long as a real one. Nine in ten share one cause, and the rest have faults of every size.
func crowdedResult(preset int, random *rand.Rand) records.Result {
	result := records.Result{
		Preset: preset, PresetName: fmt.Sprint("Preset ", preset), Unit: "new",
		Result: analysis.NoVerdict(analysis.MethodPanel, louder(0.7)),
	}
	result.Verdict, result.ReferenceOffsets, result.TestOffsets = analysis.Different, make([]int, 10), make([]int, 10)
	if random.IntN(10) == 0 {
		fault := louder(1 + 20*random.Float64())
		fault.Check, fault.LowHz = []string{"spectrum", "decay", "echo",
			"modulation"}[random.IntN(4)], 30+10_000*random.Float64()
		fault.HighHz = 2 * fault.LowHz
		result.Findings = append([]analysis.Finding{fault}, result.Findings...)
	}
	for range 8 {
		result.Bounds = append(result.Bounds, analysis.Bound{
			Check: "level", Low: 0.621, High: 0.783, Tolerance: 0.5, Unit: "dB", Signal: "stimulus",
		})
	}
	return result
}

// BenchmarkReview reads a data folder of 50 sweeps of 2,000 presets, all of which fail. Reading one sweep is
// the baseline.
func BenchmarkReview(b *testing.B) {
	const sweeps, presets = 50, 2000
	data, random, ctx := openStore(b), rand.New(rand.NewPCG(1, 2)), b.Context()
	var id string
	for build := range sweeps {
		summary := records.Summary{
			ID: fmt.Sprint("sweep-", build), Build: fmt.Sprint("b", build), Reference: "old",
			Test: []string{"new"}, Presets: presets,
		}
		id = must(data.Create(ctx, summary, store.Order{})).ID
		// One outcome holds them all, which spares the disk a commit for each.
		var outcome store.Outcome
		for preset := range presets {
			outcome.Results = append(outcome.Results, crowdedResult(preset, random))
		}
		must(data.Save(ctx, id, outcome))
	}
	sweep := must(data.Sweep(ctx, id))
	for _, step := range []struct {
		name string
		run  func()
	}{
		{"ReadSweep", func() { must(data.Sweep(ctx, id)) }},
		{"Causes", func() { review.Causes(sweep.Results) }},
		{"ReadSweepAndCauses", func() { review.Causes(must(data.Sweep(ctx, id)).Results) }},
		{"ReadSweepAndChanges", func() { must(ChangesSince(ctx, data, must(data.Sweep(ctx, id)), "")) }},
		{"StateOfThePort", func() { must(StateOf(ctx, data, must(Ports(ctx, data))[0])) }},
		{"OnePreset", func() { must(OfPreset(ctx, data, presets/2)) }},
		{"ListOfSweeps", func() { must(data.List(ctx, "", sweeps)) }},
	} {
		b.Run(step.name, func(b *testing.B) { cputime.Loop(b, step.run) })
	}
}
