package daemon

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/quaalm/quaalm/configs"
)

// soxEffect, followed by effects, is a program for a script of softwareConfig.
const soxEffect = "sox -V1 -t f32 -r 16000 -c 2 - -t f32 - "

// softwareUnit is a unit that runs a shell script, in which $0 is the preset.
func softwareUnit(name, script string) string {
	return fmt.Sprintf("[units.%s]\nmodel = \"software\"\ncommand = [\"sh\", \"-c\", %q, \"{preset}\"]\n", name, script)
}

// softwareConfig has short takes and no audio device.
func softwareConfig(t testing.TB, sweep string, units ...string) *configs.Config {
	t.Helper()
	return loadText(t, `audio.sample_rate = 16000
		stimulus = {noise = "1s", silence = "500ms", chirp = "500ms"}
		[sweep]
		takes = 4
		`+sweep+"\n"+strings.Join(units, ""))
}

func loadText(t testing.TB, text string) *configs.Config {
	t.Helper()
	path := filepath.Join(t.TempDir(), "rig.toml")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return must(configs.Load(path))
}

const oldAgainstNew = "reference = 'old'\ntest = ['new']\n"

func TestProgramsAreJudgedInTheListsOrderThroughFailures(t *testing.T) {
	t.Parallel()
	config := softwareConfig(t, oldAgainstNew+"presets = '1-7'",
		softwareUnit("old", `echo $0 >>started; if [ $0 = 5 ]; then echo no such preset >&2; exit 1; fi; exec cat`),
		softwareUnit("new", `case $0 in
			2) `+soxEffect+`gain -2;;
			3) head -c 600000; echo assertion failed >&2; kill -ABRT $$;;
			4) head -c 6400 /dev/zero; cat;;
			6) cat; exit 1;;
			*) dd obs=100003;;
			esac`))
	sweep := must(RunSweep(t.Context(), config, SweepOptions{DataDir: t.TempDir()}))
	wantSweep(t, sweep, Finished, "1 equivalent, 2 different, 3 different, 4 different, 5 inconclusive, 6 different, 7 equivalent")
	for i, want := range []string{"2.0 dB quieter", "its standard error ends: assertion failed", "50.0 ms", "no such preset", "exit status 1"} {
		wantText(t, sweep.Results[i+1].LeadingMessage(), want)
	}
	wantText(t, sweep.SoftwareNotice(), "old, new.")
	if len(sweep.Faults) > 0 || sweep.Results[2].Doubt == nil || sweep.Results[0].Identity.Model != "software" {
		t.Errorf("%+v", sweep)
	}
	// One process plays all takes of a preset, in the config's folder.
	if started := strings.Fields(string(must(os.ReadFile(filepath.Join(filepath.Dir(config.Path), "started"))))); len(started) != 7 {
		t.Errorf("the reference was started for %v", started)
	}
}

func TestOneProgramsFailureLeavesTheOthersJudged(t *testing.T) {
	t.Parallel()
	config := softwareConfig(t, "reference = 'old'\ntest = ['broken', 'new']\npresets = [1]\nrecall_each_take = true",
		softwareUnit("old", "cat"), softwareUnit("broken", "head -c 600000"), softwareUnit("new", "echo >>started; cat"))
	wantSweep(t, must(RunSweep(t.Context(), config, SweepOptions{DataDir: t.TempDir()})), Finished, "1 different, 1 equivalent")
	if started := must(os.ReadFile(filepath.Join(filepath.Dir(config.Path), "started"))); len(started) != 4 {
		t.Errorf("the program was started %d times for 4 takes", len(started))
	}
}

func TestPresetsOfProgramsRunAtOnce(t *testing.T) {
	t.Parallel()
	if runtime.GOMAXPROCS(0) < 2 {
		t.Skip("there is one core")
	}
	const meetThenPlay = "touch $0; until [ -e 1 ] && [ -e 2 ]; do sleep 0.05; done; cat"
	config := softwareConfig(t, oldAgainstNew+"presets = [1, 2]", softwareUnit("old", "cat"), softwareUnit("new", meetThenPlay))
	wantSweep(t, must(RunSweep(t.Context(), config, SweepOptions{DataDir: t.TempDir()})), Finished, "1 equivalent, 2 equivalent")
}

func TestAnInterruptedSweepOfProgramsResumes(t *testing.T) {
	t.Parallel()
	config := softwareConfig(t, oldAgainstNew+"presets = '1-3'", softwareUnit("old", "cat"),
		softwareUnit("new", "if [ $0 != 1 ] && [ ! -e resumed ]; then sleep 1000; fi; cat")+"timeout = '10m'\n")
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	data := t.TempDir()
	wantSweep(t, must(RunSweep(ctx, config, SweepOptions{DataDir: data, OnEvent: func(event Event) {
		if event.Kind == EventResult {
			interrupt()
		}
	}})), Interrupted, "1 equivalent")
	if err := os.WriteFile(filepath.Join(filepath.Dir(config.Path), "resumed"), nil, 0o644); err != nil {
		t.Fatal(err)
	}
	wantSweep(t, must(RunSweep(t.Context(), config, SweepOptions{DataDir: data, Resume: true})), Finished, "1 equivalent, 2 equivalent, 3 equivalent")
}

func TestAMissingProgramIsAMistakeInTheConfig(t *testing.T) {
	t.Parallel()
	config := softwareConfig(t, oldAgainstNew+"presets = '1-3'", softwareUnit("old", "cat"), "[units.new]\nmodel = 'software'\ncommand = ['./unbuilt']")
	_, err := RunSweep(t.Context(), config, SweepOptions{DataDir: t.TempDir()})
	if !errors.Is(err, os.ErrNotExist) || !strings.Contains(err.Error(), "units.new.command") {
		t.Error(err)
	}
}

func TestAProgramThatFailsIsNoBaselineAndFailsTheCheck(t *testing.T) {
	t.Parallel()
	config := softwareConfig(t, "baseline = 'golden'\ntest = ['new']\npresets = [1, 2]", softwareUnit("new", "[ $0 = 2 ] && cat"))
	data := t.TempDir()
	if report := must(Check(t.Context(), config, CheckOptions{DataDir: data})); report.Passed {
		t.Errorf("%+v", report)
	}
	if report := must(Check(t.Context(), config, CheckOptions{DataDir: data, Preset: new(2)})); !report.Passed {
		t.Errorf("%+v", report)
	}
	_, err := RecordBaseline(t.Context(), config, "golden", BaselineOptions{DataDir: data})
	wantText(t, fmt.Sprint(err), "preset 1: unit new: the program crashed")
}

func TestAProgramAgainstALiveUnit(t *testing.T) {
	t.Parallel()
	// The rack's preset 1 passes its input through, and 13 is an equaliser.
	config := rackConfig(t, keys{"sweep": "presets = [13, 221, 1]", "more": softwareUnit("port", "[ $0 != 221 ] && cat")})
	config.Sweep.Test = []string{"port"}
	sweep := must(RunSweep(t.Context(), config, SweepOptions{DataDir: t.TempDir()}))
	wantSweep(t, sweep, Finished, "13 different, 221 different, 1 equivalent")
	if sweep.Results[1].Findings[0].Check != "failure" || sweep.Results[2].LatencyMS.Finite() || len(sweep.Faults) > 0 {
		t.Errorf("%+v", sweep)
	}
}

func TestARecallCommandThatLoadsNothingPassesNothing(t *testing.T) {
	t.Parallel()
	const idle = `recall_command = ["sh", "-c", "[ $0 != 13 ] || exit 66", "{preset}"]`
	config := rackConfig(t, keys{"old": idle, "new": idle, "sweep": "presets = [12, 13]"})
	sweep := must(RunSweep(t.Context(), config, SweepOptions{DataDir: t.TempDir()}))
	wantSweep(t, sweep, Finished, "12 inconclusive, 13 inconclusive")
	wantText(t, sweep.Results[1].LeadingMessage(), "no such preset")
}

func TestARecallCommandThatFailsIsAFault(t *testing.T) {
	t.Parallel()
	config := rackConfig(t, keys{"new": `recall_command = ["sh", "-c", "echo no route >&2; exit 1"]`, "sweep": "presets = [12]"})
	sweep := must(RunSweep(t.Context(), config, SweepOptions{DataDir: t.TempDir()}))
	wantSweep(t, sweep, Failed, "")
	wantText(t, sweep.Message, "exit status 1; its standard error ends: no route")
}

// BenchmarkSoftwareSweep sweeps 100 presets of a filter in sox against its twin, with the probe and
// every default. "cpu-s" is that of quaalm and the programs together, and "sox-cpu-s" the programs' share.
func BenchmarkSoftwareSweep(b *testing.B) {
	const unit = `{model = "software", command = ["sox", "-t", "f32", "-r", "{rate}", "-c", "{channels}", "-", "-t", "f32", "-", "gain", "-3", "lowpass", "{preset}"]}`
	config := loadText(b, fmt.Sprintf("units = {old = %s, new = %[1]s}\nprobe.enabled = true\n[sweep]\n%spresets = '4000-4099'", unit, oldAgainstNew))
	cpuSeconds := func(who int) float64 {
		var usage syscall.Rusage
		if err := syscall.Getrusage(who, &usage); err != nil {
			b.Fatal(err)
		}
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
	}
	for b.Loop() {
		ownBefore, soxBefore := cpuSeconds(syscall.RUSAGE_SELF), cpuSeconds(syscall.RUSAGE_CHILDREN)
		sweep := must(RunSweep(b.Context(), config, SweepOptions{DataDir: b.TempDir()}))
		if sweep.Counts.Equivalent != 100 {
			b.Fatalf("%+v", sweep.Summary)
		}
		sox, rigSeconds := cpuSeconds(syscall.RUSAGE_CHILDREN)-soxBefore, 0.0
		for _, result := range sweep.Results {
			rigSeconds += result.RigSeconds
		}
		b.ReportMetric(cpuSeconds(syscall.RUSAGE_SELF)-ownBefore+sox, "cpu-s")
		b.ReportMetric(sox, "sox-cpu-s")
		b.ReportMetric(rigSeconds, "real-time-s")
	}
}
