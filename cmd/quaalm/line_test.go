package main

import (
	"bufio"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"

	"github.com/quaalm/quaalm/daemon"
)

func TestLineScripts(t *testing.T) { runScripts(t, "testdata/line", nil) }

// recordedStation is the demo on its first preset, with a baseline. The station runs at a speed.
func recordedStation(t *testing.T, speed string) (station *exec.Cmd, data string) {
	t.Helper()
	demo, err := os.ReadFile("../../configs/line-demo.toml")
	text := strings.Replace(string(demo), "[1, 12, 410]", "[1]", 1) + "[virtual]\nseed = 1\n"
	data, config := t.TempDir(), filepath.Join(t.TempDir(), "station.toml")
	if err := errors.Join(err,
		os.WriteFile(config, []byte(text), 0o644),
		exec.Command("quaalm", "baseline", "record", "golden", config, "--takes", "3", "--data", data).Run(),
		os.WriteFile(config, []byte(text+"speed = "+speed), 0o644),
	); err != nil {
		t.Fatal(err)
	}
	return exec.CommandContext(t.Context(), "quaalm", "line", config, "--data", data), data
}

// readUntil returns what is shown up to and including a text.
func readUntil(t *testing.T, screen *bufio.Reader, text string) string {
	t.Helper()
	var shown strings.Builder
	for !strings.HasSuffix(shown.String(), text) {
		next, err := screen.ReadByte()
		if err != nil {
			t.Fatalf("no %q in:\n%s", text, &shown)
		}
		shown.WriteByte(next)
	}
	return shown.String()
}

func TestLineHoldsItsOutcomeOnATerminal(t *testing.T) {
	t.Parallel()
	const prompt, green, wipe = "(Ctrl-D ends): ", "\x1b[97;42m", "\x1b[2J"
	station, data := recordedStation(t, "10")
	terminal, err := pty.StartWithSize(station, &pty.Winsize{Rows: 30, Cols: 100})
	if err != nil {
		t.Fatal(err)
	}
	defer terminal.Close()
	screen := bufio.NewReader(terminal)
	scan := func(keys string) string {
		if _, err := io.WriteString(terminal, keys); err != nil {
			t.Fatal(err)
		}
		return readUntil(t, screen, prompt)
	}
	readUntil(t, screen, prompt)
	// The scanner fires twice.
	_, held, _ := strings.Cut(scan("SN000123\rSN000123\r"), green)
	if wantPrinted(t, held, "████", "PASS SN000123", "during the test, and is ignored"); strings.Contains(held, wipe) {
		t.Error("the outcome was wiped before the next scan")
	}
	if shown := scan("4006381333931\r"); !strings.Contains(shown, wipe) || !strings.Contains(shown, "NOT TESTED") || strings.Contains(shown, green) {
		t.Errorf("after the wrong barcode: %q", shown)
	}
	if _, err := io.WriteString(terminal, "\x04"); errors.Join(err, station.Wait()) != nil {
		t.Errorf("Ctrl-D ended it with %v", station.ProcessState)
	}
	if records, err := daemon.LineRecords(t.Context(), data, daemon.LineQuery{}); len(records) != 1 {
		t.Errorf("on record: %+v, %v", records, err)
	}
}

func TestLineKilledLeavesARecordWithNoVerdict(t *testing.T) {
	t.Parallel()
	station, data := recordedStation(t, "0.01")
	station.Stdin = strings.NewReader("SN000123\n")
	progress, err := station.StderrPipe()
	if err := errors.Join(err, station.Start()); err != nil {
		t.Fatal(err)
	}
	readUntil(t, bufio.NewReader(progress), "is running")
	if records, err := daemon.LineRecords(t.Context(), data, daemon.LineQuery{}); err != nil || len(records) > 0 {
		t.Errorf("a test that is still running was ended: %+v, %v", records, err)
	}
	if errors.Join(station.Process.Kill(), station.Wait()) == nil {
		t.Fatal("it ended by itself")
	}
	records, err := daemon.LineRecords(t.Context(), data, daemon.LineQuery{SerialNumber: "SN000123"})
	if len(records) != 1 || records[0].Outcome != daemon.LineNoVerdict {
		t.Errorf("on record: %+v, %v", records, err)
	}
}

// The old unit is the golden one. On preset 12 both take 3 dB off, and on 13 the new one is 6 dB lower.
func TestJackLine(t *testing.T) {
	t.Parallel()
	rig := newJackRig(t)
	rig.Freewheel()
	rig.edit(`reference = "old"`, `baseline = "golden"`)
	rig.edit(`settle = "30s"`, `settle = "30s"
takes = 3
[stimulus]
noise = "1s"
silence = "300ms"
chirp = "1s"
[line.limits]
preset = 12
gain_db = {min = -3.05, max = -2.95}
response = [{from_hz = 20, to_hz = 20000, min_db = -0.05, max_db = 0.05}]
crosstalk_db = {max = -90}
latency_ms = {min = -0.05, max = 0.05}`)
	rig.start("baseline", "record", "golden", "rig.toml", "--unit", "old", "--takes", "3").finish(exitDone)
	rig.start("line", "rig.toml", "--serial-number", "SN1", "--json").finishSweep(exitDifferent, "12 equivalent, 13 different")
	rig.edit("[12, 13]", "[12]")
	wantPrinted(t, rig.start("line", "rig.toml", "--serial-number", "SN1").finish(exitDone), `gain on channel 1 +-3\.00 `, "(?m)^PASS SN1$")
}
