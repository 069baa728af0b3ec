package main

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/quaalm/quaalm/daemon"
	"github.com/quaalm/quaalm/internal/testkit/wait"
)

// shortVerdicts is what a sweep of testdata/short.toml must give.
const shortVerdicts = "equivalent equivalent equivalent different equivalent equivalent"

// shortConfig saves testdata/short.toml with more lines, which begin in its [virtual] table.
func shortConfig(t testing.TB, more string) string {
	t.Helper()
	text, err := os.ReadFile("testdata/short.toml")
	path := filepath.Join(t.TempDir(), "rig.toml")
	if err := errors.Join(err, os.WriteFile(path, append(text, more...), 0o644)); err != nil {
		t.Fatal(err)
	}
	return path
}

// daemonProcess is "quaalm serve" on a free port of the loopback.
type daemonProcess struct {
	daemon.Client
	pid int
	// kill is kill -9, and waits for the end.
	kill func()
}

var listeningLine = regexp.MustCompile(`msg=listening url=(\S+)`)

// startDaemonProcess runs a command line that ends in "quaalm serve CONFIG ...".
func startDaemonProcess(t testing.TB, commandLine ...string) daemonProcess {
	t.Helper()
	process := exec.Command(commandLine[0], commandLine[1:]...)
	if !slices.Contains(commandLine, "--listen") {
		process.Args = append(process.Args, "--listen", "127.0.0.1:0")
	}
	log, err := process.StderrPipe()
	if err := errors.Join(err, process.Start()); err != nil {
		t.Fatal(err)
	}
	d := daemonProcess{pid: process.Process.Pid, kill: sync.OnceFunc(func() { _, _ = process.Process.Kill(), process.Wait() })}
	t.Cleanup(d.kill)
	var said strings.Builder
	for lines := bufio.NewScanner(log); lines.Scan(); said.WriteString(lines.Text()) {
		if match := listeningLine.FindStringSubmatch(lines.Text()); match != nil {
			d.Server = match[1]
			go func() { _, _ = io.Copy(io.Discard, log) }()
			return d
		}
	}
	t.Fatalf("the daemon did not start: %s", &said)
	return d
}

// await returns once a sweep is as wanted. The test fails if the sweep ends first.
func (d daemonProcess) await(t testing.TB, id string, wanted func(daemon.Sweep) bool) (sweep daemon.Sweep) {
	t.Helper()
	var err error
	wait.Until(t, "sweep "+id, func() bool {
		sweep, err = d.Sweep(t.Context(), id)
		return err != nil || wanted(sweep) || sweep.State.Ended()
	})
	if err != nil || !wanted(sweep) {
		t.Fatalf("%v: %+v", err, sweep)
	}
	return sweep
}

func isFinished(sweep daemon.Sweep) bool { return sweep.State == daemon.Finished }

// submit queues a config's sweep and returns its ID.
func (d daemonProcess) submit(t testing.TB, config string, flags ...string) string {
	t.Helper()
	process := exec.Command("quaalm", append([]string{"submit", config, "--server", d.Server}, flags...)...)
	var complaint bytes.Buffer
	process.Stderr = &complaint
	id, err := process.Output()
	if err != nil {
		t.Fatalf("%v: %s", err, &complaint)
	}
	return strings.TrimSpace(string(id))
}

func verdictList(sweep daemon.Sweep) string {
	var verdicts []string
	for _, result := range sweep.Results {
		verdicts = append(verdicts, result.Verdict.String())
	}
	return strings.Join(verdicts, " ")
}

func TestClientsTalkToTheDaemon(t *testing.T) {
	t.Parallel()
	config := shortConfig(t, "[daemon]\ntoken_file = \"token\"")
	token := filepath.Join(filepath.Dir(config), "token")
	if err := os.WriteFile(token, []byte("s3cret\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	d := startDaemonProcess(t, "quaalm", "serve", config, "--data", t.TempDir())
	client := func(code int, want string, args ...string) string {
		t.Helper()
		process := exec.Command("quaalm", args...)
		process.Env = append(os.Environ(), "QUAALM_SERVER="+d.Server, "QUAALM_TOKEN_FILE="+token)
		printed, _ := process.CombinedOutput() // its exit code is checked below
		if process.ProcessState.ExitCode() != code || !regexp.MustCompile(want).Match(printed) {
			t.Fatalf("%v: %v, want code %d and %s in:\n%s", args, process.ProcessState, code, want, printed)
		}
		return strings.TrimSpace(string(printed))
	}
	client(0, "The rig is idle", "status")
	client(0, "Verdict: equivalent", "submit", config, "--presets", "12", "--wait")
	client(1, `"verdict": "different"`, "submit", config, "--presets", "13", "--wait", "--json")
	mixed := client(0, `^\S+\n$`, "submit", config, "--presets", "12,13")
	d.Token = "s3cret"
	d.await(t, mixed, isFinished)
	client(0, `(?s)13 .*different.*12 .*equivalent`, "status", mixed)
	if failures, err := d.Failures(t.Context(), mixed); err != nil || verdictList(failures) != "different" || failures.Counts.Equivalent != 1 {
		t.Errorf("%v: %+v", err, failures)
	}
	client(2, "rig.toml: sweep.presets: unit new", "submit", config, "--presets", "98")
	id := client(0, `^\d{8}-\d{6}-[0-9a-f]{4}\n$`, "submit", config, "--presets", "10000-11999")
	client(0, `"state": "queued"`, "submit", config, "--json")
	client(0, "is cancelled", "cancel", id)
	client(0, id+` .* cancelled`, "status")
	client(0, `"presets": 2000`, "status", id, "--json")
	client(2, `sweep "nonesuch" was not found`, "status", "nonesuch")
	client(2, "--token-file", "status", "--token-file", "testdata/wrong-token")
	d.kill()
	client(3, "no daemon answers", "status")
}
