package daemon

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/stimulus"
)

const withProbe = "[probe]\nenabled = true"

// keptFiles lists a unit's kept files of a preset, relative to its folder.
func keptFiles(dir string, sweep Sweep, preset, unit string) (names []string) {
	folder := filepath.Join(dir, "takes", sweep.ID, preset, unit)
	for _, path := range slices.Concat(must(filepath.Glob(folder+"/*.wav")), must(filepath.Glob(folder+"/*/*"))) {
		names = append(names, must(filepath.Rel(folder, path)))
	}
	return names
}

func TestTheProbeIsPlayedOnlyWhereAskedFor(t *testing.T) {
	t.Parallel()
	without := sweepRack(t, keys{"sweep": "presets = [12]"})
	wantText(t, without.ProbeNotice(), "Loud and quiet behaviour was not tested")
	if result := without.Results[0]; result.ProbeTakes != 0 || len(result.Warnings) != 0 {
		t.Errorf("without the probe: %+v", result)
	}

	dir := t.TempDir()
	with := must(RunSweep(t.Context(), rackConfig(t, keys{"sweep": "presets = [12]\nkeep = \"all\"", "more": withProbe}), SweepOptions{DataDir: dir}))
	wantSweep(t, with, Finished, "12 equivalent")
	if with.ProbeNotice() != "" || with.Results[0].ProbeTakes != 2 {
		t.Errorf("with the probe: %q, %+v", with.ProbeNotice(), with.Results[0])
	}
	for _, unit := range []string{"old", "new"} {
		wantText(t, strings.Join(keptFiles(dir, with, "12", unit), " "), "take-04.wav probe/probe.json probe/take-01.wav probe/take-02.wav")
	}
}

func TestOnlyTheProbeFindsBugsOfLevelAndScale(t *testing.T) {
	t.Parallel()
	sweepOf := func(edition string) Sweep {
		config := rackConfig(t, keys{
			"audio": lowRate, "sweep": "presets = [6001, 6002, 6003, 6004]", "new": "virtual.edition = " + edition, "more": withProbe,
		})
		// The shifter's splices need the usual stimulus and gap to average out.
		config.Stimulus, config.Sweep.Gap = configs.Default().Stimulus, time.Second
		return must(RunSweep(t.Context(), config, SweepOptions{DataDir: t.TempDir()}))
	}
	probed, twins := sweepOf(`"port"`), sweepOf(`"twin"`)
	wantSweep(t, probed, Finished, "6001 different, 6002 different, 6003 different, 6004 different")
	for _, result := range probed.Results {
		if leading := result.Findings[0]; leading.Signal != stimulus.KindProbe {
			t.Errorf("preset %d leads with %+v", result.Preset, leading)
		}
	}
	wantSweep(t, twins, Finished, "6001 equivalent, 6002 equivalent, 6003 equivalent, 6004 equivalent")
}

func TestTheInterfacesClippingDoesNotHideALimitersBug(t *testing.T) {
	t.Parallel()
	// Both ceilings lie over the interface's full scale.
	const hot = "virtual.gain_error_db = 11"
	sweep := sweepRack(t, keys{"audio": lowRate, "sweep": "presets = [6001]", "old": hot, "new": hot, "more": withProbe})
	if result := sweep.Results[0]; result.Verdict == analysis.Equivalent {
		t.Errorf("got %+v", result)
	}
	wantText(t, strings.Join(sweep.Results[0].Warnings, ""), "lower probe.peak_dbfs")
}

func TestAPassNearAToleranceIsMarkedAndKeepsItsTakes(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	sweep := must(RunSweep(t.Context(), rackConfig(t, keys{"sweep": "presets = [12]", "new": "virtual.gain_error_db = 0.46"}), SweepOptions{DataDir: dir}))
	wantSweep(t, sweep, Finished, "12 equivalent")
	if result := sweep.Results[0]; !result.NearTolerance || !result.TakesKept || len(keptFiles(dir, sweep, "12", "old")) != 4 {
		t.Errorf("got %+v", result)
	}
}

func TestASteadyPresetWithTheProbeTakesAtMost170Seconds(t *testing.T) {
	t.Parallel()
	config := rackConfig(t, keys{"sweep": "presets = [12]"})
	usual := configs.Default().Job
	usual.Sweep.Reference, usual.Sweep.Test, usual.Sweep.Presets = "old", config.Sweep.Test, config.Sweep.Presets
	// The rig's clock does not depend on the sample rate, and a low one is quick.
	config.Job, config.Audio.SampleRate = usual, 16_000
	config.Probe.Enabled = true
	var secondsLeft []int
	sweep := must(RunSweep(t.Context(), config, SweepOptions{DataDir: t.TempDir(), OnEvent: func(event Event) {
		if event.Kind == EventTake {
			secondsLeft = append(secondsLeft, event.SecondsLeft)
		}
	}}))
	// As the first preset, it also bears the guards' opening proofs.
	played := 10*12 + 2*stimulus.ProbeDuration.Seconds()
	if result := sweep.Results[0]; result.Takes != 10 || result.ProbeTakes != 2 || result.RigSeconds < played || result.RigSeconds > 170 {
		t.Errorf("%d takes and %d of the probe took %v s", result.Takes, result.ProbeTakes, result.RigSeconds)
	}
	if !slices.IsSortedFunc(secondsLeft, func(a, b int) int { return b - a }) || math.Abs(float64(secondsLeft[0])-played) > 15 {
		t.Errorf("the time left went %v", secondsLeft)
	}
}

func TestASlowPresetGetsTheSustainInPlaceOfMoreTakes(t *testing.T) {
	t.Parallel()
	const slowTremolo = "presets = [5001]\nkeep = \"all\"\n"
	dir := t.TempDir()
	sweep := must(RunSweep(t.Context(), rackConfig(t, keys{"audio": lowRate, "sweep": slowTremolo + `sustain = "30s"`}), SweepOptions{DataDir: dir}))
	sustain := must(audiofile.Read(filepath.Join(dir, "takes", sweep.ID, "5001", "new", "sustain", "take-01.wav"))).Duration()
	if takes := sweep.Results[0].Takes; sustain.Seconds() != sweep.Results[0].SustainSeconds || sustain > 30*time.Second || takes != 4 {
		t.Errorf("%d takes and a sustain of %v", takes, sustain)
	}

	sweep = must(RunSweep(t.Context(), rackConfig(t, keys{"audio": lowRate, "sweep": slowTremolo + `sustain = "0s"`}), SweepOptions{DataDir: dir}))
	if files := keptFiles(dir, sweep, "5001", "new"); len(files) != sweep.Results[0].Takes || len(files) <= 4 {
		t.Errorf("with no sustain it kept %v of %d takes", files, sweep.Results[0].Takes)
	}
}

func TestAPresetThatSoundsLikeTheLastIsRecordedOnce(t *testing.T) {
	t.Parallel()
	// On the stimulus, the limiter of 6001 is a wire like preset 1.
	config := rackConfig(t, keys{"sweep": "presets = [1, 6001, 11]"})
	var takes []int
	sweep := must(RunSweep(t.Context(), config, SweepOptions{DataDir: t.TempDir(), OnEvent: func(event Event) {
		if event.Kind == EventTake && event.Preset == 6001 {
			takes = append(takes, event.Take)
		}
	}}))
	wantSweep(t, sweep, Finished, "1 equivalent, 6001 equivalent, 11 equivalent")
	if !slices.Equal(takes, []int{1, 2, 3, 4}) {
		t.Errorf("it recorded takes %v", takes)
	}
}

func TestATailDoesNotReachTheNextPreset(t *testing.T) {
	t.Parallel()
	config := rackConfig(t, keys{"audio": lowRate, "new": "virtual.spillover = true", "sweep": "presets = [6005, 12, 11]\nsustain = \"0s\"\nslow_gap = \"0s\""})
	sweep := must(RunSweep(t.Context(), config, SweepOptions{DataDir: t.TempDir()}))
	after, later := sweep.Results[1], sweep.Results[2]
	if after.Verdict.String() != "equivalent" || len(after.Warnings) > 0 || after.RigSeconds < later.RigSeconds+10 {
		t.Errorf("after the echo: %+v; the next took %v s", after, later.RigSeconds)
	}
}

func TestCheckSaysWhetherTheProbeClipsTheInterface(t *testing.T) {
	t.Parallel()
	for gain, want := range map[string]string{"-1": "ok: the probe comes back with a peak of -2.", "6": "warning: the probe clips the interface's inputs [3 4]"} {
		config := rackConfig(t, keys{"sweep": "presets = [1, 12]", "new": "virtual.gain_error_db = " + gain, "more": withProbe})
		got := ""
		for _, step := range must(Check(t.Context(), config, CheckOptions{DataDir: t.TempDir()})).Steps {
			if step.Name == "probe" && step.Unit == "new" {
				got = string(step.Grade) + ": " + step.Message
			}
		}
		wantText(t, got, want)
	}
}
