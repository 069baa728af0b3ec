package daemon

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/rig/virtual"
)

// emptyFixture is the demo's station with no baseline yet.
func emptyFixture(t *testing.T, presets ...int) fixture {
	t.Helper()
	f := fixture{t, must(configs.Load("../configs/line-demo.toml")), t.TempDir()}
	f.config.Sweep.Presets = &configs.Presets{Numbers: presets}
	f.plugIn(1, virtual.UnitSettings{})
	return f
}

func TestABaselinesRecordingOutlastsAReplug(t *testing.T) {
	t.Parallel()
	f := emptyFixture(t, 1, 12)
	f.config.Virtual.Faults = []virtual.Fault{{Kind: "vanish", AtRecall: 3, Reopenings: 3}}
	if recorded := must(RecordBaseline(t.Context(), f.config, "golden", BaselineOptions{DataDir: f.dir, Takes: 3})); len(recorded.Presets) != 2 {
		t.Errorf("got %+v", recorded)
	}
}

func TestABaselinesRecordingResumes(t *testing.T) {
	t.Parallel()
	f := emptyFixture(t, 1, 12, 11)
	var played []int
	record := func(options BaselineOptions) (Baseline, error) {
		played, options.DataDir = nil, f.dir
		options.OnEvent = func(event Event) {
			if event.Kind == EventTake {
				played = slices.Compact(append(played, event.Preset))
			}
		}
		return RecordBaseline(t.Context(), f.config, "golden", options)
	}
	_, err := record(BaselineOptions{Resume: true})
	wantText(t, fmt.Sprint(err), "no unfinished recording")

	f.config.Virtual.Faults, f.config.Sweep.Patience = []virtual.Fault{{Kind: "vanish", AtRecall: 3, Forever: true}}, 0
	_, err = record(BaselineOptions{Takes: 3, SerialNumber: "SN000001"})
	wantText(t, fmt.Sprint(err), "preset 12")
	// A power cut tears the journal's last line.
	journal := filepath.Join(f.dir, "baselines", ".unfinished-golden", "journal.jsonl")
	if err := os.WriteFile(journal, append(must(os.ReadFile(journal)), `{"preset":{"preset":12,`...), 0o644); err != nil {
		t.Fatal(err)
	}
	_, err = record(BaselineOptions{Resume: true, Takes: 4, SerialNumber: "SN000002"})
	wantText(t, fmt.Sprint(err), "(sweep.takes, --serial-number)")

	f.config.Virtual.Faults = nil
	recorded := must(record(BaselineOptions{Resume: true}))
	if got := fmt.Sprint(played, recorded.Presets, recorded.Goldens[0].SerialNumber); got != "[12 11] [1 12 11]SN000001" {
		t.Errorf("played, stored and serial number: %s", got)
	}
	f.want(f.test("SN000003"), LinePass, "")
	_, err = record(BaselineOptions{Resume: true})
	wantText(t, fmt.Sprint(err), "no unfinished recording")
	_, err = record(BaselineOptions{Add: true, SerialNumber: "sn000001"})
	wantText(t, fmt.Sprint(err), "already golden unit 1")
}

func TestAFirstGoldenUnitWithADropoutIsRefused(t *testing.T) {
	t.Parallel()
	for _, takes := range []int{4, 10} {
		f := emptyFixture(t, 1, 12)
		f.plugIn(1, virtual.UnitSettings{DropoutsPerMinute: 10})
		_, err := RecordBaseline(t.Context(), f.config, "golden", BaselineOptions{DataDir: f.dir, Takes: takes})
		wantText(t, fmt.Sprint(err), "preset 1: take 1 has a click or dropout at 1.77 s")
	}
}
