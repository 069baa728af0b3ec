package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"testing"

	"github.com/quaalm/quaalm/internal/testkit/testenv"
)

// The package is unpacked rather than installed, so that the test changes nothing on the machine.
func TestTheDebianPackageIsWholeAndRuns(t *testing.T) {
	t.Parallel()
	if _, err := os.Stat("/etc/debian_version"); err != nil || runtime.GOOS != "linux" {
		t.Skip("needs Debian or Ubuntu")
	}
	dir := t.TempDir()
	root := filepath.Join(dir, "root")
	run := func(want, folder string, commandLine ...string) {
		t.Helper()
		process := exec.Command(commandLine[0], commandLine[1:]...)
		process.Dir = folder
		if printed, err := process.CombinedOutput(); err != nil || !regexp.MustCompile(want).Match(printed) {
			t.Fatalf("%v: %v, want %s in:\n%s", commandLine, err, want, printed)
		}
	}
	run("building package 'quaalm'", ".", "../../systemd/debian/build", testenv.Program(t, "quaalm"), dir)
	run(`(?s)Depends: .*libportaudio2.*libsndfile1`, dir, "sh", "-c", "dpkg-deb --info quaalm_*.deb && dpkg-deb --extract quaalm_*.deb root")
	for _, file := range []string{
		"usr/share/man/man1/quaalm-sweep.1.gz", "usr/share/bash-completion/completions/quaalm", "usr/lib/sysusers.d/quaalm.conf", "usr/share/doc/quaalm/examples/99-quaalm.rules",
	} {
		if info, err := os.Stat(filepath.Join(root, file)); err != nil || info.Size() == 0 {
			t.Errorf("%s is missing or empty", file)
		}
	}
	run("Verdict: equivalent", dir, "root/usr/bin/quaalm", "sweep", "root/etc/quaalm/quaalm.toml", "--presets", "12", "--data", "data")

	// The units name the installed program, so they are verified with the unpacked one's path put in.
	run(`\A\z`, filepath.Join(root, "lib/systemd/system"), "sh", "-c",
		`sed -i "s#=/usr/bin/quaalm#=$0/usr/bin/quaalm#" *.service && "$1" verify --man=no ./*`, root, testenv.Program(t, "systemd-analyze"))
}
