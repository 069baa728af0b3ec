package main

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/internal/testkit/jacktest"
)

func wantPrinted(t *testing.T, output string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(output) {
			t.Errorf("no %q in:\n%s", pattern, output)
		}
	}
}

// The stimulus, takes and gaps are the defaults. Preset 3524 is twin tremolos of 1 Hz.
func TestJackSweep(t *testing.T) {
	t.Parallel()
	rig := newJackRig(t)
	rig.Freewheel()
	rig.edit("[12, 13]", "[3524, 221]")
	sweep := rig.start("sweep", "rig.toml", "--json").finishSweep(exitDifferent, "3524 equivalent, 221 different")
	if sweep.State != "finished" || sweep.Virtual || len(sweep.Faults) > 0 {
		t.Errorf("%+v", sweep)
	}
	for _, result := range sweep.Results {
		if result.Takes < 10 || result.SampleRate != 48000 {
			t.Errorf("%+v", result)
		}
	}
	// The old unit is first sent each program in bank 0, which proves its bank select. The new one has
	// no banks, and is first sent 221, as the contrast that shows 3524 to have loaded.
	if got, want := fmt.Sprintf("% X", rig.old.Received()), "B0 00 00 C0 18 B0 00 23 C0 18 B0 00 00 C0 15 B0 00 02 C0 15"; got != want {
		t.Errorf("the serial port received %s, want %s", got, want)
	}
	if got, want := fmt.Sprintf("% X", rig.new.Received()), "C2 02 C2 03 C2 02"; got != want {
		t.Errorf("the MIDI device received %s, want %s", got, want)
	}
}

func TestJackDevicesCheckAndMistakes(t *testing.T) {
	t.Parallel()
	rig := newJackRig(t)
	rig.Freewheel()
	wantPrinted(t, rig.start("devices").finish(exitDone), `rack +JACK, 5 in, 5 out, 48000 Hz`)

	// The noise is at -26 dBFS and preset 12 takes 3 dB off. The round trip is one period.
	wantPrinted(t, rig.start("check", "rig.toml").finish(exitDone),
		`recall +new +ok +its sound changed`, `new +4 +-2[89]\.\d dBFS +none +42\.7 ms`, `round trip is 42\.67 ms`, `The rig is ready`)

	received := len(rig.new.Received())
	rig.edit("receive = [3, 4]", "receive = [3, 9]")
	wantPrinted(t, rig.start("sweep", "rig.toml").finish(exitUsage), `rig\.toml.*units\.new\.receive.*no input 9: choose among its 5`)
	if len(rig.new.Received()) > received {
		t.Error("a wrong config still recalled a preset")
	}
}

func TestJackOneUnitOnBothInputsIsRefused(t *testing.T) {
	t.Parallel()
	rig := newJackRig(t)
	// The new unit's sends lead nowhere, and its inputs carry the old unit.
	rig.Effect("miswired", 5, "-chcopy:1,3", "-chcopy:2,4")
	rig.Freewheel()
	rig.edit(`"rack"`, `"miswired"`)
	run := rig.start("sweep", "rig.toml", "--json")
	run.finishSweep(exitNoVerdict, "")
	wantPrinted(t, run.stderr(), `unit "old", driven alone, is heard on inputs 3, 4 of unit "new" as well as on its own inputs 1, 2`)
}

func TestJackACableMovedBetweenTwoInterfacesIsNoticed(t *testing.T) {
	t.Parallel()
	rig := &jackRig{Server: jacktest.Start(t), t: t, folder: t.TempDir(), config: `
		audio = {device = "first", retakes = 100}
		units.old = {model = "fixed", send = [1], receive = [1]}
		units.new = {model = "fixed", send = [1], receive = [1], audio_device = "second"}
		sweep = {reference = "old", test = ["new"], presets = "1-500", takes = 3, settle = "0s", gap = "0s", keep = "none"}
		stimulus = {noise = "500ms", silence = "200ms", chirp = "0s"}`}
	rig.Thru("first")
	// Two interfaces differ in their round trips, so their inputs never carry one waveform at the same moment.
	rig.Effect("second", 1, "-etd:5,0,1,100")
	run := rig.start("sweep", "rig.toml")
	run.await("a result", func() bool { return strings.Contains(run.stderr(), "preset 1, new:") })
	rig.Repatch("first:output_1", "second:in1_1")
	rig.Freewheel()
	run.await("the cable was noticed", func() bool { return strings.Contains(run.stderr(), `driven alone, is heard on input 1 of unit "new"`) })
}

func TestJackCtrlCReleasesTheRigAndLosesNothing(t *testing.T) {
	t.Parallel()
	rig := newJackRig(t)
	rig.Freewheel()
	rig.edit("[12, 13]", "[12, 13]\ntakes = 4")
	run := rig.start("sweep", "rig.toml", "--json")
	run.await("a result", func() bool { return strings.Contains(run.stderr(), "preset 12, new: equivalent") })
	run.interrupt()
	if sweep := run.finishSweep(exitNoVerdict, "12 equivalent"); sweep.State != "interrupted" || len(sweep.Faults) > 0 {
		t.Errorf("%+v", sweep)
	}
	rig.AwaitNoStreams()
	rig.start("sweep", "rig.toml", "--json", "--resume").finishSweep(exitDifferent, "12 equivalent, 13 different")
}

func TestJackFaults(t *testing.T) {
	t.Parallel()
	for _, fault := range []struct {
		name, message string
		strike, mend  func(*jackRig)
		// lasts is how many attempts fail before the rig is mended.
		lasts int
	}{
		{"server killed", `audio device "rack"`, (*jackRig).Kill, (*jackRig).Restart, 2},
		{"server stopped", `audio device "rack": it has stalled`, (*jackRig).Suspend, (*jackRig).Resume, 1},
		{"serial port unplugged", `unit old`, func(r *jackRig) { r.old.Unplug() }, func(r *jackRig) { r.old.Plug() }, 2},
	} {
		t.Run(fault.name, func(t *testing.T) {
			t.Parallel()
			rig := newJackRig(t)
			rig.Freewheel()
			rig.edit("[12, 13]", "[12, 13]\ngap = \"0s\"\ntakes = 4\nkeep = \"all\"")
			run := rig.start("sweep", "rig.toml", "--json")
			// With no gaps, the next take is playing by the time that one is on disk.
			run.awaitTake()
			fault.strike(rig)
			run.awaitFaults(fault.lasts)
			fault.mend(rig)
			sweep := run.finishSweep(exitDifferent, "12 equivalent, 13 different")
			if sweep.State != "finished" || len(sweep.Faults) < fault.lasts || !strings.Contains(sweep.Faults[0].Message, fault.message) {
				t.Errorf("%+v", sweep)
			}
		})
	}
}

// BenchmarkJackPreset times one preset of a sweep in real time, from its recall to the next one's,
// and reports by how much that outlasts the stimulus and the settle. The gaps are 0, since random
// ones cannot be seen from outside. "start-s" is what a sweep spends once, before its first preset.
func BenchmarkJackPreset(b *testing.B) {
	const settle, take, recallBytes = 3 * time.Second, 12 * time.Second, 2
	for b.Loop() {
		rig := newJackRig(b)
		rig.edit(`"30s"`, "\"3s\"\ngap = \"0s\"")
		run, started := rig.start("sweep", "rig.toml", "--json"), time.Now()
		recalled := func(count int) time.Time {
			run.await("a recall", func() bool { return len(rig.new.Received()) >= count*recallBytes })
			return time.Now()
		}
		first, second := recalled(2), recalled(3) // The contrast comes before them.
		run.interrupt()
		result := run.finishSweep(exitNoVerdict, "12 equivalent").Results[0]
		ideal := settle + time.Duration(result.Takes+result.Retakes)*take
		b.ReportMetric(100*(second.Sub(first).Seconds()/ideal.Seconds()-1), "%over")
		b.ReportMetric(float64(result.Retakes), "retakes")
		b.ReportMetric(first.Sub(started).Seconds(), "start-s")
	}
}
