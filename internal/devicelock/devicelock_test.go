package devicelock

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// TestMain lets the test binary stand in for another process, which holds a lock until its input ends.
func TestMain(m *testing.M) {
	if identity := os.Getenv("DEVICELOCK_TEST_HOLD"); identity != "" {
		lock, err := Acquire(identity)
		fmt.Println(err)
		_, _ = io.Copy(io.Discard, os.Stdin)
		lock.Release()
		return
	}
	m.Run()
}

func mustAcquire(t *testing.T, identity string, folders ...string) *Lock {
	t.Helper()
	lock, err := acquireIn(folders, identity)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(lock.Release)
	return lock
}

func TestLockNamesItsProcessAndDiesWithIt(t *testing.T) {
	folder := t.TempDir()
	t.Setenv(folderVariable, folder)
	holder := exec.CommandContext(t.Context(), os.Args[0])
	holder.Env = append(os.Environ(), "DEVICELOCK_TEST_HOLD=/dev/ttyUSB0")
	_, inErr := holder.StdinPipe()
	output, outErr := holder.StdoutPipe()
	if err := errors.Join(inErr, outErr, holder.Start()); err != nil {
		t.Fatal(err)
	}
	if line, _ := bufio.NewReader(output).ReadString('\n'); line != "<nil>\n" {
		t.Fatalf("the holder says %q", line)
	}
	_, err := Acquire("/dev/ttyUSB0")
	if want := fmt.Sprintf("/dev/ttyUSB0 is in use by process %d ", holder.Process.Pid); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
	mustAcquire(t, "/dev/ttyUSB1", folder)
	_ = holder.Process.Kill()
	_ = holder.Wait()
	mustAcquire(t, "/dev/ttyUSB0", folder)
}

func TestOneFolderInCommonIsEnough(t *testing.T) {
	common, privateA, privateB := t.TempDir(), t.TempDir(), t.TempDir()
	first := mustAcquire(t, "card", filepath.Join(os.DevNull, "unusable"), privateA, common)
	_, err := acquireIn([]string{privateB, common}, "card")
	if _, held := errors.AsType[*HeldError](err); !held {
		t.Fatalf("got %v, want it held", err)
	}
	first.Release()
	mustAcquire(t, "card", privateB, common) // the refused attempt left nothing locked
}

func TestNoUsableFolderIsAnError(t *testing.T) {
	t.Setenv(folderVariable, filepath.Join(os.DevNull, "unusable"))
	if _, err := Acquire("card"); err == nil || !strings.Contains(err.Error(), folderVariable) {
		t.Errorf("got %v", err)
	}
}

func TestOtherUsersCanLockWhateverTheUmask(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o077))
	folder := filepath.Join(t.TempDir(), "locks")
	file := mustAcquire(t, "card", folder).files[0].Name()
	for path, want := range map[string]fs.FileMode{folder: fs.ModeDir | fs.ModeSticky | 0o777, file: 0o666} {
		if info, err := os.Stat(path); err != nil || info.Mode() != want {
			t.Errorf("%s: %v, want mode %v: %v", path, info, want, err)
		}
	}
}
