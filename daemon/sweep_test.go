package daemon

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/analysis/words"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/rig/virtual"
)

func sweepRack(t *testing.T, extra keys) Sweep {
	t.Helper()
	return must(RunSweep(t.Context(), rackConfig(t, extra), SweepOptions{DataDir: t.TempDir()}))
}

func TestAResultSaysWhatWasTested(t *testing.T) {
	t.Parallel()
	sweep := sweepRack(t, keys{"sweep": "presets = [12, 13]", "new": "serial_number = \"SN7\"\nfirmware = \"2.1\"", "old": `firmware = "from the config"`, "more": "seed = 9"})
	wantSweep(t, sweep, Finished, "12 equivalent, 13 different")
	result := sweep.Results[1]
	if !result.Virtual || result.StimulusSeed != 9 || result.Version == "" || result.Takes != 4 || result.PresetName != "Warm EQ" ||
		result.Identity.SerialNumber != "SN7" || result.Identity.Firmware != "2.1" {
		t.Errorf("got %+v", result)
	}
	if told := result.ReferenceIdentity.Firmware; told == "" || told == "from the config" {
		t.Errorf("the H8000's firmware is %q, not what it says itself", told)
	}
}

func TestKeepChoosesWhoseTakesStay(t *testing.T) {
	t.Parallel()
	for keep, want := range map[string][]string{"all": {"12", "13"}, "different": {"13"}, "none": nil} {
		dir := t.TempDir()
		sweep := must(RunSweep(t.Context(), rackConfig(t, keys{"sweep": "presets = [12, 13]\nkeep = \"" + keep + "\""}), SweepOptions{DataDir: dir}))
		var kept []string
		for _, folder := range must(filepath.Glob(filepath.Join(dir, "takes", sweep.ID, "*"))) {
			kept = append(kept, filepath.Base(folder))
		}
		if files := must(filepath.Glob(filepath.Join(dir, "*", sweep.ID, "*", "*", "*"))); !slices.Equal(kept, want) || len(files) != 8*len(want) {
			t.Errorf("keep = %s left presets %v and files %v", keep, kept, files)
		}
	}
}

func TestUnitsThatIgnoreRecallsNeverPass(t *testing.T) {
	t.Parallel()
	deaf := func(preset string) string { return "virtual = {ignore_recalls = true, preset = " + preset + "}" }
	for name, extra := range map[string]keys{
		"both":                  {"old": deaf("12"), "new": deaf("12"), "sweep": "presets = [11, 12]"},
		"both, on a chorus":     {"old": deaf("222"), "new": deaf("222"), "sweep": "presets = [11, 12]"},
		"both, a single":        {"old": deaf("12"), "new": deaf("12"), "sweep": "presets = [12]"},
		"one, on that very one": {"new": deaf("12"), "sweep": "presets = [12]"},
	} {
		sweep := sweepRack(t, extra)
		if sweep.State != Finished || sweep.Counts.Inconclusive != sweep.Presets {
			t.Errorf("%s: %s with %s", name, sweep.State, verdictsOf(sweep))
			continue
		}
		wantText(t, sweep.Results[0].LeadingMessage(), "sounds the same whatever is recalled")
	}
}

func TestARigThatStaysStuckDoesNotBurnThroughTheList(t *testing.T) {
	t.Parallel()
	sweep := sweepRack(t, keys{"new": "virtual.ignore_recalls = true", "sweep": "presets = \"10000-10020\"\npatience = \"0s\""})
	if sweep.State != Failed || sweep.Done != 5 || sweep.Counts.Equivalent != 0 {
		t.Errorf("%s with %s", sweep.State, verdictsOf(sweep))
	}
}

func TestAnEmptySlotIsInconclusive(t *testing.T) {
	t.Parallel()
	config := rackConfig(t, keys{"sweep": "presets = [12, 98, 11]"})
	config.Units["new"].ProgramMap[98] = rig.Program{Number: 98}
	sweep := must(RunSweep(t.Context(), config, SweepOptions{DataDir: t.TempDir()}))
	wantSweep(t, sweep, Finished, "12 equivalent, 98 inconclusive, 11 equivalent")
	wantText(t, sweep.Results[1].LeadingMessage(), "the slot may be empty")
}

func TestASilentPresetIsInconclusiveAndNoFault(t *testing.T) {
	t.Parallel()
	sweep := sweepRack(t, keys{"sweep": "presets = [99, 12, 11]"})
	wantSweep(t, sweep, Finished, "99 inconclusive, 12 equivalent, 11 equivalent")
	if len(sweep.Faults) != 0 {
		t.Errorf("faults: %v", sweep.Faults)
	}
}

func TestOneUnitOnBothInputsIsRefused(t *testing.T) {
	t.Parallel()
	sweep := sweepRack(t, keys{"sweep": "presets = [13]", "virtual": `faults = [{kind = "cross_patch", unit = "old", forever = true}]`})
	wantSweep(t, sweep, Failed, "")
	wantText(t, sweep.Message, "new")
}

func TestWiringIsProvedAgainAfterAFault(t *testing.T) {
	t.Parallel()
	sweep := sweepRack(t, keys{"sweep": "presets = [12, 13]\npatience = \"0s\"",
		"virtual": `faults = [{kind = "vanish", at_recall = 3}, {kind = "cross_patch", unit = "old", at_recall = 3, forever = true}]`})
	wantSweep(t, sweep, Failed, "12 equivalent")
}

func TestACableMovedInMidSweepPassesNothing(t *testing.T) {
	t.Parallel()
	for _, unit := range []string{"old", "new"} {
		sweep := sweepRack(t, keys{"sweep": "presets = [12, 13]\npatience = \"0s\"",
			"virtual": `faults = [{kind = "cross_patch", unit = "` + unit + `", at_recall = 3, forever = true}]`})
		wantSweep(t, sweep, Failed, "12 equivalent")
		wantText(t, sweep.Message, "driven alone")
	}
}

func TestAChannelThatIsDeadOnBothUnitsPassesNothing(t *testing.T) {
	t.Parallel()
	const dead = "virtual.dead_channel = 2"
	sweep := sweepRack(t, keys{"sweep": "presets = [411, 13]", "old": dead, "new": dead})
	wantSweep(t, sweep, Finished, "411 inconclusive, 13 different")
	wantText(t, sweep.Results[0].LeadingMessage(), "silent on input 4")
}

func TestFaultsAreRetriedAndStayOnRecord(t *testing.T) {
	t.Parallel()
	for _, fault := range []string{
		`kind = "vanish", at_take = 7, reopenings = 1`,
		`kind = "xrun", at_take = 7, reopenings = 1`,
		`kind = "dead_link", unit = "new", at_recall = 3`,
		`kind = "no_answer", unit = "old", at_recall = 3`,
	} {
		t.Run(fault, func(t *testing.T) {
			t.Parallel()
			sweep := sweepRack(t, keys{"sweep": "presets = [12, 13, 11]", "virtual": "faults = [{" + fault + "}]"})
			wantSweep(t, sweep, Finished, "12 equivalent, 13 different, 11 equivalent")
			if len(sweep.Faults) == 0 {
				t.Error("no fault is on record")
			}
		})
	}
}

func TestAGlitchCostsOneTakeAndIsCounted(t *testing.T) {
	t.Parallel()
	sweep := sweepRack(t, keys{"sweep": "presets = [12]", "audio": "loopback = {send = 8, receive = 8}", "virtual": `faults = [{kind = "glitch", at_take = 7}]`})
	wantSweep(t, sweep, Finished, "12 equivalent")
	if sweep.Results[0].Retakes != 1 || len(sweep.Faults) != 0 {
		t.Errorf("%d retakes, faults %v", sweep.Results[0].Retakes, sweep.Faults)
	}
}

func TestClippingIsReported(t *testing.T) {
	t.Parallel()
	sweep := sweepRack(t, keys{"sweep": "presets = [12]", "new": "virtual.gain_error_db = 20"})
	wantSweep(t, sweep, Finished, "12 different")
	wantText(t, strings.Join(sweep.Results[0].Warnings, ""), "unit new clipped at the interface's inputs [3 4]")
}

func TestOnlyMusicOrSpeechIsGraded(t *testing.T) {
	t.Parallel()
	music, noise := filepath.Join(t.TempDir(), "music.wav"), filepath.Join(t.TempDir(), "noise.wav")
	if err := errors.Join(audiofile.Write(music, words.Example()), audiofile.Write(noise, must(configs.LoadStimulus("")).Buffer)); err != nil {
		t.Fatal(err)
	}
	grades := func(file, defect string) *records.Grades {
		return sweepRack(t, keys{"sweep": "presets = [1]", "new": defect, "more": fmt.Sprintf("file = %q", file)}).Results[0].Grades
	}
	sound, clipping := grades(music, ""), grades(music, "virtual.gain_error_db = 30")
	if sound == nil || clipping == nil || !(sound.HASQI > 0.95 && clipping.HASQI < sound.HASQI-0.1 && clipping.PREQUEL < sound.PREQUEL) {
		t.Errorf("a sound unit: %+v; one that clips: %+v", sound, clipping)
	}
	if generated, recorded := grades("", ""), grades(noise, ""); generated != nil || recorded != nil {
		t.Errorf("the noise and chirp were graded: %+v, and from a file %+v", generated, recorded)
	}
}

func TestAllIsListedByTheUnitAndKeptForAResume(t *testing.T) {
	t.Parallel()
	config, dir := rackConfig(t, keys{"old": `recall = "menu"`, "sweep": `presets = "all"`}), t.TempDir()
	sweep := stopAfter(t, config, SweepOptions{DataDir: dir}, 1)
	if sweep.Presets != len(virtual.Presets()) {
		t.Errorf("%d presets, want the rack's %d", sweep.Presets, len(virtual.Presets()))
	}
	wantSweep(t, stopAfter(t, config, SweepOptions{DataDir: dir, Resume: true}, 1), Interrupted, "1 equivalent, 11 equivalent")
}

// stopAfter interrupts a sweep once it has told of some results.
func stopAfter(t *testing.T, config *configs.Config, options SweepOptions, results int) Sweep {
	t.Helper()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	options.OnEvent = func(event Event) {
		if event.Kind == EventResult {
			if results--; results == 0 {
				stop()
			}
		}
	}
	return must(RunSweep(ctx, config, options))
}

func TestResumeGoesOnUnlessTheConfigHasChanged(t *testing.T) {
	t.Parallel()
	config, dir := rackConfig(t, keys{"sweep": "presets = [12, 13, 11]"}), t.TempDir()
	resume := SweepOptions{DataDir: dir, Resume: true}
	_, err := RunSweep(t.Context(), config, resume)
	wantText(t, fmt.Sprint(err), "no sweep to resume")

	first := stopAfter(t, config, SweepOptions{DataDir: dir}, 1)
	wantSweep(t, first, Interrupted, "12 equivalent")
	_, err = RunSweep(t.Context(), rackConfig(t, keys{"sweep": "presets = [12, 13, 11]", "more": "level_dbfs = -20"}), resume)
	wantText(t, fmt.Sprint(err), "the config has changed (stimulus.level_dbfs)")

	for range 2 {
		resumed := must(RunSweep(t.Context(), config, resume))
		wantSweep(t, resumed, Finished, "12 equivalent, 13 different, 11 equivalent")
		if resumed.ID != first.ID || !resumed.Results[0].Recorded.Equal(first.Results[0].Recorded) {
			t.Errorf("it began anew: %+v", resumed)
		}
	}
}

func TestEachTestUnitGetsAResult(t *testing.T) {
	t.Parallel()
	config := rackConfig(t, keys{"sweep": "presets = [13]", "more": "[units.twin]\nmodel = \"h8000\"\nsend = [5, 6]\nreceive = [5, 6]\nvirtual.edition = \"twin\""})
	config.Sweep.Test = []string{"new", "twin"}
	dir := t.TempDir()
	sweep := must(RunSweep(t.Context(), config, SweepOptions{DataDir: dir}))
	wantSweep(t, sweep, Finished, "13 different, 13 equivalent")
	if _, err := os.Stat(filepath.Join(dir, "takes", sweep.ID, "13", "twin")); !os.IsNotExist(err) || sweep.Done != 1 {
		t.Errorf("the passing unit's takes: %v; %d done", err, sweep.Done)
	}
}

func TestCheckFindsWhatWouldWasteANight(t *testing.T) {
	t.Parallel()
	for want, extra := range map[string]keys{
		"":                     {},
		"recall new":           {"new": "virtual.ignore_recalls = true"},
		"wiring new":           {"new": "virtual.dead_channel = 2"},
		"wiring old":           {"old": "virtual.swapped_channels = true"},
		"level new, level new": {"new": "virtual.gain_error_db = 24"},
		"wiring ":              {"virtual": `faults = [{kind = "cross_patch", unit = "old", forever = true}]`},
		"ports ":               {"virtual": `faults = [{kind = "dead_link", unit = "old", forever = true}]`},
	} {
		extra["sweep"] = "presets = [1, 12]"
		report := must(Check(t.Context(), rackConfig(t, extra), CheckOptions{DataDir: t.TempDir()}))
		if got := failedSteps(report); got != want || report.Passed != (want == "") {
			t.Errorf("%v: failed %q, want %q\n%+v", extra, got, want, report)
		}
	}
}
