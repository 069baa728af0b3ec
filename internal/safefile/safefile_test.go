package safefile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// wantAlone checks that a file has some content, and that nothing else is left in its folder.
func wantAlone(t *testing.T, path, want string) {
	t.Helper()
	content, err := os.ReadFile(path)
	check(t, err)
	entries, err := os.ReadDir(filepath.Dir(path))
	check(t, err)
	if string(content) != want || len(entries) != 1 {
		t.Errorf("got %q in a folder of %v, want %q alone", content, entries, want)
	}
}

func TestWriteKeepsThePermissionsOfTheFileThatItReplaces(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	check(t, Write(path, []byte("old"), 0o600))
	check(t, Write(path, []byte("new"), 0o666))
	wantAlone(t, path, "new")
	info, err := os.Stat(path)
	check(t, err)
	if info.Mode().Perm() != 0o600 {
		t.Errorf("got permissions %v", info.Mode())
	}
}

func TestOnlyACommitReplacesTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	check(t, Write(path, []byte("old"), 0o666))
	check(t, CheckWritable(path))
	for _, want := range []string{"old", "new"} {
		pending, err := Create(path, 0o666)
		check(t, err)
		_, err = pending.Write([]byte("new"))
		check(t, err)
		if want == "new" {
			check(t, pending.Commit())
		}
		pending.Discard()
		wantAlone(t, path, want)
	}
}

func TestAMissingFolderIsReported(t *testing.T) {
	present := t.TempDir()
	check(t, SyncTree(present))
	missing := filepath.Join(present, "missing")
	for name, err := range map[string]error{
		"Write":         Write(filepath.Join(missing, "file"), nil, 0o666),
		"CheckWritable": CheckWritable(filepath.Join(missing, "file")),
		"SyncFolders":   SyncFolders(present, missing),
		"SyncTree":      SyncTree(missing),
	} {
		if !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
