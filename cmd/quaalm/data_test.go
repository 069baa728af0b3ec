package main

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

func TestWhatAMemberMakesInAGroupsFolderIsTheGroups(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	if err := os.Chmod(folder, 0o770|fs.ModeSetgid); err != nil {
		t.Fatal(err)
	}
	sweep := exec.Command("sh", "-c", `umask 022; quaalm sweep testdata/short.toml --presets 13 --data "$0"`, folder)
	if printed, _ := sweep.CombinedOutput(); sweep.ProcessState.ExitCode() != int(exitDifferent) {
		t.Fatalf("%v: %s", sweep.ProcessState, printed)
	}
	err := filepath.Walk(folder, func(path string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().Perm()&0o022 != 0o020 {
			t.Errorf("%s has the mode %v", path, info.Mode())
		}
		return err
	})
	if takes, _ := filepath.Glob(filepath.Join(folder, "takes/*/13")); err != nil || len(takes) != 1 {
		t.Errorf("kept %v: %v", takes, err)
	}
}
