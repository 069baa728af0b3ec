package main

import (
	"io"
	"os/exec"
	"regexp"
	"testing"

	"github.com/creack/pty"
)

func TestATerminalGetsABarWithTheTimeLeft(t *testing.T) {
	t.Parallel()
	process := exec.Command("quaalm", "sweep", shortConfig(t, "speed = 15"), "--presets", "12,13", "--data", t.TempDir())
	terminal, err := pty.StartWithSize(process, &pty.Winsize{Rows: 40, Cols: 120})
	if err != nil {
		t.Fatal(err)
	}
	defer terminal.Close()
	screen, _ := io.ReadAll(terminal) // a terminal ends with an error once its process has gone
	_ = process.Wait()
	for _, want := range []string{`\d+ ?% *\[=*>-+\] *\w+ left +preset 1[23] \(\d of 2\), take \d of 3`, `preset 13, new: different`, `Verdict: different`} {
		if !regexp.MustCompile(want).Match(screen) {
			t.Errorf("no %s in %q", want, screen)
		}
	}
}
