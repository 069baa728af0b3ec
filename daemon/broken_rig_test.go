package daemon

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/rig/virtual"
)

// twinRack has two units of one model, which share a defect. A low sample rate makes it quick.
func twinRack(t *testing.T, model rig.Model, defect, presets string) *configs.Config {
	t.Helper()
	config := rackConfig(t, keys{"audio": "sample_rate = 16000", "old": defect, "new": defect, "sweep": "patience = \"0s\"\npresets = " + presets})
	for name, unit := range config.Units {
		if unit.Model, unit.ProgramMap = model, nil; model == rig.ModelH9000 {
			unit.ProgramMap = virtual.ProgramMap()
		}
		config.Units[name] = unit
	}
	return config
}

// failedSteps gives "recall old, recall new".
func failedSteps(report CheckReport) string {
	var failed []string
	for _, step := range report.Steps {
		if step.Grade == "failed" {
			failed = append(failed, step.Name+" "+step.Unit)
		}
	}
	return strings.Join(failed, ", ")
}

func TestUnitsInBypassPassNothingThoughTheyNameEachPreset(t *testing.T) {
	t.Parallel()
	config := twinRack(t, rig.ModelH8000, "virtual.bypass = true", "[12, 13]")
	sweep := must(RunSweep(t.Context(), config, SweepOptions{DataDir: t.TempDir()}))
	wantSweep(t, sweep, Finished, "12 inconclusive, 13 inconclusive")
	wantText(t, sweep.Results[1].LeadingMessage(), "not in bypass")
	wantText(t, failedSteps(must(Check(t.Context(), config, CheckOptions{DataDir: t.TempDir()}))), "recall old, recall new")
}

func TestAnIgnoredBankSelectPassesNothing(t *testing.T) {
	t.Parallel()
	for _, model := range []rig.Model{rig.ModelH8000, rig.ModelH9000} {
		t.Run(string(model), func(t *testing.T) {
			t.Parallel()
			// In bank 0, program 11 is a pad that the port gets right. In bank 4 it is an echo with a bug.
			config := twinRack(t, model, "virtual.ignore_bank_select = true", "[12, 411]")
			sweep := must(RunSweep(t.Context(), config, SweepOptions{DataDir: t.TempDir()}))
			wantSweep(t, sweep, Finished, "12 equivalent, 411 inconclusive")
			wantText(t, sweep.Results[1].LeadingMessage(), "ignore bank select")
			if got := failedSteps(must(Check(t.Context(), config, CheckOptions{DataDir: t.TempDir(), Preset: new(1)}))); got != "bank old, bank new" {
				t.Errorf("check failed %q", got)
			}
			_, err := RecordBaseline(t.Context(), config, "golden", BaselineOptions{DataDir: t.TempDir(), Takes: 3})
			wantText(t, fmt.Sprint(err), "ignore bank select")

			report := must(Check(t.Context(), twinRack(t, model, "", "[1, 411]"), CheckOptions{DataDir: t.TempDir()}))
			if wantText(t, fmt.Sprint(report.Steps), "{bank new ok"); !report.Passed {
				t.Errorf("a sound rig: %+v", report.Steps)
			}
		})
	}
}

func TestABankIsProvedThoughItsFirstDecoySoundsTheSame(t *testing.T) {
	t.Parallel()
	// On the stimulus the limiter of 6001 is a wire, as preset 1 is.
	wantSweep(t, must(RunSweep(t.Context(), twinRack(t, rig.ModelH9000, "", "[6001]"), SweepOptions{DataDir: t.TempDir()})), Finished, "6001 equivalent")
}

func TestATestUnitThatStopsFailsItsPresetAndKeepsItsTakes(t *testing.T) {
	t.Parallel()
	for symptom, c := range map[string]struct {
		model rig.Model
		fault virtual.Fault
	}{
		"went silent":       {rig.ModelH9000, virtual.Fault{Kind: "mute", Unit: "new", AtRecall: 3, Reopenings: 2}},
		"stopped answering": {rig.ModelH8000, virtual.Fault{Kind: "no_answer", Unit: "new", AtRecall: 3, Reopenings: 1}},
		"stopped changing":  {rig.ModelH9000, virtual.Fault{Kind: "no_answer", Unit: "new", AtRecall: 3}},
	} {
		t.Run(symptom, func(t *testing.T) {
			t.Parallel()
			config, dir := twinRack(t, c.model, "", "[12, 11, 1]"), t.TempDir()
			config.Virtual.Faults, config.Sweep.Patience = []virtual.Fault{c.fault}, configs.Default().Sweep.Patience
			sweep := must(RunSweep(t.Context(), config, SweepOptions{DataDir: dir}))
			wantSweep(t, sweep, Finished, "12 equivalent, 11 different, 1 equivalent")
			failure := sweep.Results[1]
			wantText(t, failure.LeadingMessage(), "the unit "+symptom)
			if kept := keptFiles(dir, sweep, "11", "new"); !failure.TakesKept || len(kept) != failure.Takes || len(kept) < 2 {
				t.Errorf("of %d takes it kept %v", failure.Takes, kept)
			}
		})
	}
}

func TestAReferenceThatStopsIsAFaultOfTheRig(t *testing.T) {
	t.Parallel()
	mute := func(unit string) virtual.Fault { return virtual.Fault{Kind: "mute", Unit: unit, AtRecall: 3} }
	for _, faults := range [][]virtual.Fault{{mute("old")}, {mute("old"), mute("new")}} {
		config := twinRack(t, rig.ModelH9000, "", "[12, 11]")
		config.Virtual.Faults = faults
		sweep := must(RunSweep(t.Context(), config, SweepOptions{DataDir: t.TempDir()}))
		if wantSweep(t, sweep, Finished, "12 equivalent, 11 equivalent"); len(sweep.Faults) != 1 {
			t.Errorf("faults: %v", sweep.Faults)
		}
	}
}

func TestAUnitThatFreezesOnTheLineFails(t *testing.T) {
	t.Parallel()
	f := newFixture(t, 1, 12)
	unit := f.config.Units["fixture"]
	unit.Model, unit.ProgramMap = rig.ModelH8000, nil
	f.config.Units["fixture"] = unit
	f.config.Virtual.Faults = []virtual.Fault{{Kind: "no_answer", Unit: "fixture", AtRecall: 3, Reopenings: 1}}
	f.want(f.test("SN000001"), LineFail, "preset 12: the unit stopped answering")
	if cause := f.records()[0].Cause; cause != "preset 12: failure" {
		t.Errorf("the cause on record is %q", cause)
	}
}

func TestAChannelThatDiesOnBothUnitsEndsThePasses(t *testing.T) {
	t.Parallel()
	for recall, want := range map[int]string{2: "12 inconclusive, 11 inconclusive", 3: "12 equivalent"} {
		config := twinRack(t, rig.ModelH8000, "", "[12, 11]")
		config.Virtual.Faults = []virtual.Fault{{Kind: "loose_loom", AtRecall: recall, Forever: true}}
		sweep := must(RunSweep(t.Context(), config, SweepOptions{DataDir: t.TempDir()}))
		if got := verdictsOf(sweep); got != want {
			t.Errorf("from recall %d on: %s", recall, got)
		}
		wantText(t, sweep.Message+sweep.Results[0].LeadingMessage(), "silent on input 2")
	}
}

// stoppedDaemon leaves a sweep running in a folder, as a restart does.
func stoppedDaemon(t *testing.T, config *configs.Config, job string, until func(Sweep) bool) (dir, id string) {
	t.Helper()
	dir = t.TempDir()
	d := startDaemon(t, config, dir)
	id = d.submit(job)
	d.waitFor(id, until)
	d.stop()
	return dir, id
}

func TestTheVirtualRackCannotFinishARealSweep(t *testing.T) {
	t.Parallel()
	absent := rackConfig(t, nil)
	absent.Audio.Device = "an interface that is not there"
	for name, unit := range absent.Units {
		unit.Model, unit.ProgramMap = rig.ModelFixed, nil
		absent.Units[name] = unit
	}
	dir, id := stoppedDaemon(t, absent, "[sweep]\npresets = [12]", func(s Sweep) bool { return len(s.Faults) > 0 })
	sweep := startDaemon(t, rackConfig(t, nil), dir).wait(id)
	wantSweep(t, sweep, Failed, "")
	wantText(t, sweep.Message, "the sweep is for real units")
}

func TestASweepSaysWhenItsUnitHasChanged(t *testing.T) {
	t.Parallel()
	before := rackConfig(t, keys{"new": `firmware = "2.0"`, "virtual": `faults = [{kind = "vanish", at_recall = 3, forever = true}]`})
	dir, id := stoppedDaemon(t, before, "[sweep]\npresets = [12, 11, 1]", func(s Sweep) bool { return s.Done > 0 })
	sweep := startDaemon(t, rackConfig(t, keys{"new": `firmware = "2.1"`}), dir).wait(id)
	wantSweep(t, sweep, Finished, "12 equivalent, 11 equivalent, 1 equivalent")
	wantText(t, fmt.Sprint(sweep.Results[1].Warnings), "unit new is not the one that the sweep began with: its firmware is 2.1, and was 2.0")
}

func TestARestartInTheFirstPresetOutlastsADeviceThatLooksMisconfigured(t *testing.T) {
	t.Parallel()
	absent := rackConfig(t, keys{"virtual": `faults = [{kind = "vanish", forever = true}]`})
	dir, id := stoppedDaemon(t, absent, "[sweep]\npresets = [12]\npatience = \"0s\"", func(s Sweep) bool { return len(s.Faults) > 0 })
	halfAlive := rackConfig(t, nil)
	unit := halfAlive.Units["new"]
	unit.Receive = halfAlive.Units["old"].Receive
	halfAlive.Units["new"] = unit
	sweep := startDaemon(t, halfAlive, dir).waitFor(id, func(s Sweep) bool { return strings.Contains(s.Message, "units.") || s.State.Ended() })
	wantSweep(t, sweep, Running, "")
}

// awaitStatus submits a sweep that pauses at its second fault, and waits for the daemon's status to hold a text.
func awaitStatus(t *testing.T, virtualKeys, text string) (status string) {
	t.Helper()
	d := startDaemon(t, rackConfig(t, keys{"virtual": virtualKeys}), t.TempDir())
	d.waitFor(d.submit("[sweep]\npresets = [12]\npatience = \"0s\"\ntakes = 200\ngap = \"5m\""), func(Sweep) bool {
		_, status = d.ask(http.MethodGet, "/api/v1/status", "")
		status = strings.Join(strings.Fields(status), "")
		return strings.Contains(status, text)
	})
	return status
}

func TestAPausedDaemonShowsItsLatestFault(t *testing.T) {
	t.Parallel()
	awaitStatus(t, `faults = [{kind = "vanish", reopenings = 2}, {kind = "dead_link", unit = "new", forever = true}]`,
		`"state":"paused","message":"unitnew:thevirtuallinkisdead`)
}

func TestADaemonThatRecordsAgainIsNotPaused(t *testing.T) {
	t.Parallel()
	// At this speed the preset's takes outlast the test.
	status := awaitStatus(t, "speed = 20\nfaults = [{kind = \"vanish\", reopenings = 2}]", `"kind":"take"`)
	if !strings.HasPrefix(status, `{"state":"running"`) || strings.Contains(status, `"paused":true`) {
		t.Errorf("while it records: %s", status)
	}
}
