package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon"
	"github.com/quaalm/quaalm/internal/testkit/natstest"
	"github.com/quaalm/quaalm/internal/testkit/wait"
)

// fleetUser runs commands against a NATS server, with one data folder.
type fleetUser struct {
	*natstest.Server
	t    testing.TB
	data string
}

func newFleetUser(t testing.TB) fleetUser {
	return fleetUser{natstest.Start(t), t, t.TempDir()}
}

func (u fleetUser) command(args ...string) *exec.Cmd {
	process := exec.Command("quaalm", append(args, "--data", u.data)...)
	process.Env = append(os.Environ(), "QUAALM_FLEET="+u.URL)
	return process
}

// run demands an exit code, and a pattern in the output.
func (u fleetUser) run(code int, want string, args ...string) {
	u.t.Helper()
	process := u.command(args...)
	printed, _ := process.CombinedOutput() // its exit code is checked below
	if process.ProcessState.ExitCode() != code || !regexp.MustCompile(want).Match(printed) {
		u.t.Fatalf("%v: %v, want code %d and %s in:\n%s", args, process.ProcessState, code, want, printed)
	}
}

type fleetStatus struct {
	Racks  []daemon.Rack
	Sweeps []daemon.Summary
}

// await returns once the fleet is as wanted.
func (u fleetUser) await(wanted func(fleetStatus) bool) (status fleetStatus) {
	u.t.Helper()
	wait.Until(u.t, "the fleet's status", func() bool {
		status = fleetStatus{}
		printed, err := u.command("status", "--json").Output()
		return err == nil && json.Unmarshal(printed, &status) == nil && wanted(status)
	})
	return status
}

// startRacks starts daemons called rack-1 and so on, and returns once they have joined.
func (u fleetUser) startRacks(config string, count int) (racks []daemonProcess) {
	for i := range count {
		racks = append(racks, startDaemonProcess(u.t, "quaalm", "serve", config, "--fleet", u.URL, "--name", fmt.Sprint("rack-", i+1), "--data", u.t.TempDir()))
	}
	u.await(func(status fleetStatus) bool { return len(status.Racks) == count })
	return racks
}

func TestAFleetOutlastsADeadRackAndARestartOfItsServer(t *testing.T) {
	t.Parallel()
	const presets, count = "12,13,10000-10021,10407", 25
	config := shortConfig(t, "speed = 6\n[fleet]\nlease = \"3s\"")
	u := newFleetUser(t)
	racks := u.startRacks(config, 3)
	submit := u.command("submit", config, "--presets", presets, "--fleet", u.URL, "--wait", "--json")
	var printed, progress bytes.Buffer
	submit.Stdout, submit.Stderr = &printed, &progress
	if err := submit.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = submit.Process.Kill() })

	lost := 0
	id := u.await(func(status fleetStatus) bool { return len(status.Sweeps) == 1 && status.Sweeps[0].Done >= 3 }).Sweeps[0].ID
	wait.Until(t, "the first rack to begin a preset", func() bool {
		status, err := racks[0].Status(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if now := status.Progress; now != nil && now.Kind == daemon.EventTake && now.Take == 1 {
			racks[0].kill()
			lost = now.Preset
		}
		return lost != 0
	})
	before := racks[1].await(t, id, func(sweep daemon.Sweep) bool { return sweep.Done >= 10 })
	u.Kill()
	// This is the length of the outage, in which racks finish presets that they cannot hand in. Any length must do.
	time.Sleep(time.Second)
	u.Start()

	_ = submit.Wait() // its exit code is checked below
	var sweep daemon.Sweep
	if err := json.Unmarshal(printed.Bytes(), &sweep); err != nil || submit.ProcessState.ExitCode() != 1 || before.Done == count {
		t.Fatalf("%v, %v, with %d done before the restart:\n%s", err, submit.ProcessState, before.Done, &progress)
	}
	rigs, different := map[int]string{}, []int{}
	for _, result := range sweep.Results {
		if rigs[result.Preset] = result.Rig; result.Verdict == analysis.Different && result.TakesKept {
			different = append(different, result.Preset)
		}
	}
	if slices.Sort(different); len(sweep.Results) != count || len(rigs) != count || sweep.Counts.Equivalent != count-3 || fmt.Sprint(different) != "[13 10007 10407]" {
		t.Errorf("got %d results of %d presets, %+v, with the takes of %v", len(sweep.Results), len(rigs), sweep.Counts, different)
	}
	if rig := rigs[lost]; rig != "rack-2" && rig != "rack-3" {
		t.Errorf("preset %d, which rack-1 died on, is from %q", lost, rig)
	}
	for _, rack := range racks[1:] {
		for _, result := range rack.await(t, id, isFinished).Results {
			if result.Rig != rigs[result.Preset] {
				t.Errorf("preset %d is from %s on a rack, and from %s for the submitter", result.Preset, result.Rig, rigs[result.Preset])
			}
		}
	}
	u.run(0, `rack-1 .* offline since(.|\n)*25/25`, "status")
	u.run(2, "already ended", "cancel", id)

	// A folder that has never heard of the sweep can report on it.
	u.data = t.TempDir()
	u.run(0, `"rig": "rack-2"`, "status", id, "--json", "--no-takes")
	if _, err := os.Stat(filepath.Join(u.data, "takes")); err == nil {
		t.Error("--no-takes fetched takes")
	}
	u.run(0, "3 different, 0 inconclusive, 22 equivalent", "status", id)
	u.run(0, `(?m)^.*10407.*different`, "report", "--format", "csv")
}

func TestFleetMistakesAreNamed(t *testing.T) {
	t.Parallel()
	u := newFleetUser(t)
	config := shortConfig(t, "")
	u.run(0, "No racks yet", "status")
	u.run(3, "no rack is online", "submit", config)
	u.run(2, `sweep "../x" was not found`, "status", "../x")
	u.run(2, "keep one of the two", "status", "--fleet", u.URL, "--server", "127.0.0.1:1")
	u.run(2, "fleet.url: it is not a NATS server's URL", "status", "--fleet", "http://127.0.0.1")
	u.run(2, "cannot name a rack", "serve", config, "--fleet", u.URL, "--name", "a.b")
	u.run(2, "name the fleet with --fleet", "serve", config, "--name", "a")
	u.run(2, "fleet.token_file", "serve", shortConfig(t, "[fleet]\ntoken_file = \"nonesuch\""), "--fleet", u.URL)
	u.startRacks(config, 1)
	u.run(2, "no rack fits:\n  rack-1: sweep.presets: unit new", "submit", config, "--presets", "98")
	u.Kill()
	u.run(3, "no NATS server answers at nats://127", "status", "--fleet", strings.Replace(u.URL, "//", "//user:secret@", 1))
}

func TestAStationTestsWithoutTheServerAndSendsItsRecordsLater(t *testing.T) {
	t.Parallel()
	const config = "../../configs/line-demo.toml"
	office := newFleetUser(t)
	station := fleetUser{office.Server, t, t.TempDir()}
	office.run(0, "Recorded", "baseline", "record", "golden", config)
	office.run(0, "Published", "baseline", "publish", "golden")
	station.run(0, "Fetched", "baseline", "fetch", "golden")
	office.Kill()
	station.run(0, "records are kept here", "line", config, "--fleet", office.URL, "--serial-number", "SN000001")
	office.Start()
	station.run(0, "PASS", "line", config, "--fleet", office.URL, "--serial-number", "SN000002")
	office.run(0, "", "sync")
	office.run(0, "SN000001", "line", "records")
}

// BenchmarkFleet times one sweep, from the command's start to its end, on one rack and on four.
// The racks are paced by the clock, so that the processor is not the limit.
func BenchmarkFleet(b *testing.B) {
	const presets = "10008-10087"
	config := shortConfig(b, "speed = 6")
	seconds := map[int]float64{}
	for b.Loop() {
		for _, count := range []int{1, 4} {
			u := newFleetUser(b)
			racks := u.startRacks(config, count)
			began := time.Now()
			u.run(0, "80 equivalent", "submit", config, "--presets", presets, "--wait")
			seconds[count] += time.Since(began).Seconds()
			for _, rack := range racks {
				rack.kill()
			}
		}
	}
	b.ReportMetric(seconds[1]/float64(b.N), "s/one-rack")
	b.ReportMetric(seconds[4]/float64(b.N), "s/four-racks")
	b.ReportMetric(seconds[4]/seconds[1], "ratio")
}
