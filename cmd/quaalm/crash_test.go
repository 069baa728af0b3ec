package main

import (
	"bufio"
	"bytes"
	"database/sql"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/daemon"
)

var killRuns = flag.Int("kills", 4, "how many sweeps TestKilledAtRandom kills")

// Even runs kill the daemon, and odd ones the command.
func TestKilledAtRandom(t *testing.T) {
	for run := range *killRuns {
		t.Run(fmt.Sprint("seed ", run), func(t *testing.T) {
			t.Parallel()
			// The moment is counted from a result, so that it falls within the sweep on a machine of any speed.
			random := rand.New(rand.NewPCG(uint64(run), 1))
			afterResults, delay := random.IntN(5), time.Duration(random.Float64()*float64(150*time.Millisecond))
			config, data := shortConfig(t, "speed = 60"), t.TempDir()
			killAndRestart := killDaemon
			if run%2 == 1 {
				killAndRestart = killCommand
			}
			shownBefore, sweep := killAndRestart(t, config, data, afterResults, delay)
			if got := verdictList(sweep); got != shortVerdicts || sweep.State != daemon.Finished {
				t.Fatalf("%s: %s", sweep.State, got)
			}
			for i, result := range sweep.Results {
				if result.Preset != 10004+i || (i < afterResults && result.Recorded.After(shownBefore)) {
					t.Errorf("result %d is of preset %d, recorded at %v", i, result.Preset, result.Recorded)
				}
			}
			wantSoundFolder(t, data, 6*2*3)
		})
	}
}

func killDaemon(t *testing.T, config, data string, afterResults int, delay time.Duration) (time.Time, daemon.Sweep) {
	first := startDaemonProcess(t, "quaalm", "serve", config, "--data", data)
	id := first.submit(t, config)
	first.await(t, id, func(sweep daemon.Sweep) bool { return sweep.Done >= afterResults })
	time.Sleep(delay)
	first.kill()
	killed := time.Now()
	return killed, startDaemonProcess(t, "quaalm", "serve", config, "--data", data).await(t, id, isFinished)
}

func killCommand(t *testing.T, config, data string, afterResults int, delay time.Duration) (time.Time, daemon.Sweep) {
	process := startSweepUntil(t, config, data, afterResults)
	time.Sleep(delay)
	_, _ = process.Process.Kill(), process.Wait()
	return time.Now(), resumeCommand(t, config, data)
}

// startSweepUntil starts "quaalm sweep", and returns once it has shown that many results.
func startSweepUntil(t *testing.T, config, data string, results int) *exec.Cmd {
	t.Helper()
	process := exec.Command("quaalm", "sweep", config, "--data", data)
	progress, err := process.StderrPipe()
	if err := errors.Join(err, process.Start()); err != nil {
		t.Fatal(err)
	}
	// The first line says that it is running, and each later one is a result.
	lines := bufio.NewScanner(progress)
	for range 1 + results {
		if !lines.Scan() {
			t.Fatal("the sweep ended early: ", process.Wait())
		}
	}
	return process
}

func resumeCommand(t *testing.T, config, data string) (sweep daemon.Sweep) {
	t.Helper()
	process := exec.Command("quaalm", "sweep", config, "--data", data, "--resume", "--json")
	var progress bytes.Buffer
	process.Stderr = &progress
	printed, _ := process.Output() // its exit code is checked below
	if err := json.Unmarshal(printed, &sweep); err != nil || process.ProcessState.ExitCode() != 1 {
		t.Fatalf("%v, %v: %s", process.ProcessState, err, &progress)
	}
	return sweep
}

// wantSoundFolder demands a sound database, and just so many files of takes, each whole.
func wantSoundFolder(t *testing.T, data string, takes int) {
	t.Helper()
	db, err := sql.Open("sqlite3", filepath.Join(data, "quaalm.db"))
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	var state string
	if err := db.QueryRow("PRAGMA integrity_check").Scan(&state); err != nil || state != "ok" {
		t.Errorf("the database: %s, %v", state, err)
	}
	for _, folder := range []string{"takes", "spool"} {
		err := filepath.WalkDir(filepath.Join(data, folder), func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			take, err := audiofile.Read(path)
			if takes--; err == nil && take.Duration() != 1400*time.Millisecond {
				err = fmt.Errorf("%s lasts %v", path, take.Duration())
			}
			return err
		})
		if err != nil {
			t.Error(err)
		}
	}
	if takes != 0 {
		t.Errorf("%d takes are missing", takes)
	}
}

func TestCtrlCLosesNoFinishedPreset(t *testing.T) {
	t.Parallel()
	config, data := shortConfig(t, "speed = 30"), t.TempDir()
	process := startSweepUntil(t, config, data, 2)
	if err := process.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if _ = process.Wait(); process.ProcessState.ExitCode() != 3 {
		t.Errorf("it ended with %v, want exit code 3", process.ProcessState)
	}
	stopped := time.Now()
	if sweep := resumeCommand(t, config, data); verdictList(sweep) != shortVerdicts || sweep.Results[1].Recorded.After(stopped) {
		t.Errorf("got %+v", sweep)
	}
}

func TestSubmitWaitsThroughARestart(t *testing.T) {
	t.Parallel()
	config, data := shortConfig(t, "speed = 30"), t.TempDir()
	first := startDaemonProcess(t, "quaalm", "serve", config, "--data", data)
	waiter := exec.Command("quaalm", "submit", config, "--server", first.Server, "--wait")
	var printed bytes.Buffer
	waiter.Stdout = &printed
	progress, err := waiter.StderrPipe()
	if err := errors.Join(err, waiter.Start()); err != nil {
		t.Fatal(err)
	}
	lines := bufio.NewScanner(progress)
	lines.Scan()
	first.kill()
	startDaemonProcess(t, "quaalm", "serve", config, "--data", data, "--listen", strings.TrimPrefix(first.Server, "http://"))
	var shown string
	for lines.Scan() {
		shown += lines.Text() + "\n"
	}
	if _ = waiter.Wait(); waiter.ProcessState.ExitCode() != 1 || !strings.Contains(shown, "connection to the daemon was lost") || !strings.Contains(printed.String(), "6 of 6 presets; 1 different") {
		t.Errorf("%v\n%s%s", waiter.ProcessState, shown, &printed)
	}
}

// The daemon gets a small disk of its own, which is filled to the last byte while it records.
func TestAFullDiskLosesNothing(t *testing.T) {
	t.Parallel()
	if err := exec.Command("unshare", "--map-root-user", "--mount", "mount", "-t", "tmpfs", "none", t.TempDir()).Run(); err != nil {
		t.Skip("needs a mount namespace for a small disk: ", err)
	}
	config, disk := shortConfig(t, "speed = 30\n[storage]\nmin_free = \"0\""), t.TempDir()
	d := startDaemonProcess(t, "unshare", "--map-root-user", "--mount", "sh", "-c", `mount -t tmpfs -o size=40m none "$0" && exec "$@"`, disk,
		"quaalm", "serve", config, "--data", disk)
	data := fmt.Sprintf("/proc/%d/root%s", d.pid, disk)
	id := d.submit(t, config)
	d.await(t, id, func(sweep daemon.Sweep) bool { return sweep.Done > 0 })

	filler, err := os.Create(filepath.Join(data, "filler"))
	if err != nil {
		t.Fatal(err)
	}
	// A failed attempt frees its takes, so the disk is filled again until the sweep has paused.
	paused := d.await(t, id, func(sweep daemon.Sweep) bool {
		_, _ = filler.Write(make([]byte, 40<<20))
		return sweep.Paused
	})
	if err := errors.Join(filler.Close(), os.Remove(filler.Name())); err != nil {
		t.Fatal(err)
	}
	sweep := d.await(t, id, isFinished)
	if verdictList(sweep) != shortVerdicts || len(sweep.Faults) == 0 || !sweep.Results[0].Recorded.Equal(paused.Results[0].Recorded) {
		t.Errorf("got %+v", sweep)
	}
	// SQLite would resolve the path out of the daemon's namespace.
	copied := t.TempDir()
	if err := os.CopyFS(copied, os.DirFS(data)); err != nil {
		t.Fatal(err)
	}
	wantSoundFolder(t, copied, 6*2*3)
}
