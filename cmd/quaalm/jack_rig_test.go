package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/quaalm/quaalm/internal/testkit/jacktest"
)

// jackPresets is how each preset sounds on the old unit and on the new.
var jackPresets = map[int][2]jacktest.Sound{
	3524: {{TremoloHz: 1, DepthPercent: 80}, {TremoloHz: 1, DepthPercent: 80}},
	221:  {{GainDB: -9, TremoloHz: 4, DepthPercent: 80}, {GainDB: -9, TremoloHz: 7, DepthPercent: 40}},
	12:   {{GainDB: -3}, {GainDB: -3}},
	13:   {{GainDB: -12}, {GainDB: -18}},
}

// jackScenes is the preset that the new unit loads for each Program Change.
var jackScenes = []int{12, 13, 221, 3524}

// The settle is long because it passes in stream time, which a freewheeling server races through
// while a recall is on its way through a pseudo-terminal and ecasound's console.
const jackConfig = `
[audio]
device = "rack"
retakes = 10
loopback = {send = 5, receive = 5}

[units.old]
model = "h8000"
serial_port = %q
read_back = false
send = [1, 2]
receive = [1, 2]

[units.new]
model = "h9000"
midi_port = %q
midi_channel = 3
program_map = "scenes.csv"
send = [3, 4]
receive = [3, 4]

[sweep]
reference = "old"
test = ["new"]
presets = [12, 13]
settle = "30s"
`

// jackRig is two units in ecasound on a JACK server, the old one on a serial port and the new one on raw MIDI.
type jackRig struct {
	*jacktest.Server
	t        testing.TB
	folder   string
	config   string
	old, new *jacktest.Port
}

func newJackRig(t testing.TB) *jackRig {
	r := &jackRig{Server: jacktest.Start(t), t: t, folder: t.TempDir()}
	rack := r.Rack("rack", 2)
	// A recall while the server is down fails here, and is still loaded when the rack is back.
	r.old = jacktest.NewPort(t, func(bank, program int) { _ = rack.Set(0, jackPresets[100*bank+program][0]) })
	r.new = jacktest.NewPort(t, func(_, program int) { _ = rack.Set(1, jackPresets[jackScenes[program]][1]) })
	r.config = fmt.Sprintf(jackConfig, r.old.Path, r.new.Path)
	scenes := "preset,program\n"
	for program, preset := range jackScenes {
		scenes += fmt.Sprintf("%d,%d\n", preset, program)
	}
	r.write("scenes.csv", scenes)
	return r
}

func (r *jackRig) write(name, text string) {
	if err := os.WriteFile(filepath.Join(r.folder, name), []byte(text), 0o600); err != nil {
		r.t.Fatal(err)
	}
}

// edit changes the config for the commands that follow.
func (r *jackRig) edit(from, to string) {
	if !strings.Contains(r.config, from) {
		r.t.Fatalf("the config has no %q", from)
	}
	r.config = strings.Replace(r.config, from, to, 1)
}

// jackRun is one run of the program.
type jackRun struct {
	t       testing.TB
	folder  string
	command *exec.Cmd
	stdout  bytes.Buffer
	exited  chan struct{}
}

// start runs the program in a process group of its own, as a shell does.
func (r *jackRig) start(args ...string) *jackRun {
	r.write("rig.toml", r.config)
	stderr, err := os.Create(filepath.Join(r.folder, "stderr"))
	if err != nil {
		r.t.Fatal(err)
	}
	defer stderr.Close()
	command := exec.CommandContext(r.t.Context(), "quaalm", append(args, "--data", "data")...)
	run := &jackRun{t: r.t, folder: r.folder, command: command, exited: make(chan struct{})}
	command.Dir, command.Env = r.folder, append(os.Environ(), r.Env()...)
	command.Stdout, command.Stderr = &run.stdout, stderr
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := command.Start(); err != nil {
		r.t.Fatal(err)
	}
	go func() {
		_ = command.Wait() // finish checks the exit code.
		close(run.exited)
	}()
	r.t.Cleanup(func() { <-run.exited })
	return run
}

func (r *jackRun) stderr() string {
	text, _ := os.ReadFile(filepath.Join(r.folder, "stderr"))
	return string(text)
}

// await returns once something has happened, and fails if the program ends first.
func (r *jackRun) await(what string, happened func() bool) {
	r.t.Helper()
	for !happened() {
		select {
		case <-r.exited:
			r.t.Fatalf("it ended before %s:\n%s%s", what, r.stderr(), &r.stdout)
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// awaitFaults waits for a number of failed attempts.
func (r *jackRun) awaitFaults(count int) {
	r.t.Helper()
	r.await("a fault", func() bool { return strings.Count(r.stderr(), "fault, trying again") >= count })
}

// awaitTake waits for a first take to reach the disk.
func (r *jackRun) awaitTake() {
	r.t.Helper()
	r.await("a take", func() (found bool) {
		_ = filepath.WalkDir(r.folder, func(path string, _ fs.DirEntry, _ error) error {
			found = found || strings.HasSuffix(path, ".wav") || strings.HasSuffix(path, ".flac")
			return nil
		})
		return found
	})
}

// interrupt does what Ctrl-C does.
func (r *jackRun) interrupt() {
	if err := syscall.Kill(-r.command.Process.Pid, syscall.SIGINT); err != nil {
		r.t.Fatal(err)
	}
}

// finish waits for an exit code, and returns all that was printed.
func (r *jackRun) finish(want exitCode) string {
	r.t.Helper()
	<-r.exited
	output := r.stderr() + r.stdout.String()
	if got := r.command.ProcessState.ExitCode(); got != int(want) {
		r.t.Fatalf("exit code %d, want %d:\n%s", got, want, output)
	}
	if strings.Contains(output, "ALSA lib") || strings.Contains(output, "JackShm") {
		r.t.Errorf("the drivers' chatter shows:\n%s", output)
	}
	return output
}

// jackSweep is the part of a sweep's JSON that these tests read.
type jackSweep struct {
	State   string
	Virtual bool
	Faults  []struct{ Message string }
	Results []struct {
		Preset, Takes, Retakes int
		Verdict                string
		SampleRate             int `json:"sample_rate"`
	}
}

// finishSweep is finish for a sweep with --json, which must have the verdicts listed as "12 equivalent, 13 different".
func (r *jackRun) finishSweep(want exitCode, verdicts string) (sweep jackSweep) {
	r.t.Helper()
	output := r.finish(want)
	if err := json.Unmarshal(r.stdout.Bytes(), &sweep); err != nil {
		r.t.Fatalf("%v:\n%s", err, output)
	}
	var got []string
	for _, result := range sweep.Results {
		got = append(got, fmt.Sprint(result.Preset, " ", result.Verdict))
	}
	if strings.Join(got, ", ") != verdicts {
		r.t.Fatalf("want the verdicts %q:\n%s", verdicts, output)
	}
	return sweep
}
