// Package devicelock gives each physical device one owner on the machine.
//
// A lock is a flock on a small file, so it dies with its process. The daemon's user and a
// technician may not be able to write the same folders, and systemd hides /tmp from the daemon, so
// the lock is taken in every shared folder that can be used: any one in common keeps two apart.
package devicelock

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"unicode"
)

// folderVariable names one folder to use instead of the shared ones.
const folderVariable = "QUAALM_LOCK_DIR"

var sharedFolders = []string{"/run/lock/quaalm", "/dev/shm/quaalm-locks", "/tmp/quaalm-locks"}

// HeldError says that a device has another owner.
type HeldError struct {
	Identity string
	Holder   string // such as "process 812 (quaalm) of user lab"
}

func (e *HeldError) Error() string {
	return fmt.Sprintf("%s is in use by %s: wait for it to finish, or stop it", e.Identity, e.Holder)
}

// Lock is the ownership of one device.
type Lock struct {
	files   []*os.File
	release sync.Once
}

// Acquire takes the device, or fails at once with a *HeldError, even when the holder is this
// process. The identity is shown in errors; one device must always be given the same one, so
// follow symlinks first.
func Acquire(identity string) (*Lock, error) {
	folders := sharedFolders
	if folder := os.Getenv(folderVariable); folder != "" {
		folders = []string{folder}
	}
	return acquireIn(folders, identity)
}

func acquireIn(folders []string, identity string) (*Lock, error) {
	lock := &Lock{}
	var unusable []error
	for _, folder := range folders {
		file, err := openShared(folder, fmt.Sprintf("%x.lock", sha256.Sum256([]byte(identity))))
		if err != nil {
			unusable = append(unusable, err)
			continue
		}
		err = syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
		if errors.Is(err, syscall.EWOULDBLOCK) {
			held := &HeldError{Identity: identity, Holder: readHolder(file)}
			file.Close()
			lock.Release()
			return nil, held
		}
		if err != nil {
			file.Close()
			unusable = append(unusable, fmt.Errorf("%s: %w", file.Name(), err))
			continue
		}
		writeHolder(file)
		lock.files = append(lock.files, file)
	}
	if len(lock.files) == 0 {
		return nil, fmt.Errorf("cannot lock %s (set %s to a folder that every user of the rig can write): %w",
			identity, folderVariable, errors.Join(unusable...))
	}
	return lock, nil
}

// Release gives the device up. It may be called again, and on a nil Lock.
func (l *Lock) Release() {
	if l == nil {
		return
	}
	l.release.Do(func() {
		// The files stay: were one removed, two processes could each lock a file of that name.
		for _, file := range l.files {
			_ = file.Truncate(0)
			// Closing is not enough while a child between fork and exec shares the file.
			_ = syscall.Flock(int(file.Fd()), syscall.LOCK_UN)
			file.Close()
		}
	})
}

// openShared opens a lock file, making it and its folder usable by everyone whatever the umask.
func openShared(folder, name string) (*os.File, error) {
	if err := os.MkdirAll(filepath.Dir(filepath.Clean(folder)), 0o755); err != nil {
		return nil, err
	}
	if os.Mkdir(folder, 0o777) == nil {
		if err := os.Chmod(folder, 0o777|fs.ModeSticky); err != nil {
			return nil, err
		}
	}
	path := filepath.Join(folder, name)
	const plainFile = syscall.O_NOFOLLOW | syscall.O_NONBLOCK
	if file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL|plainFile, 0o666); err == nil {
		_ = file.Chmod(0o666)
		return file, nil
	} else if _, absent := os.Lstat(path); absent != nil {
		return nil, err
	}
	// Linux refuses O_CREATE on another user's file in a sticky folder, hence a second open.
	if file, err := os.OpenFile(path, os.O_RDWR|plainFile, 0); err == nil {
		return file, nil
	}
	return os.OpenFile(path, os.O_RDONLY|plainFile, 0) // flock needs no right to write
}

// writeHolder records who holds the lock, for the error that the next process gets. The lock holds without it.
func writeHolder(file *os.File) {
	owner := fmt.Sprint(os.Getuid())
	if current, err := user.Current(); err == nil {
		owner = current.Username
	}
	_ = file.Truncate(0)
	_, _ = file.WriteAt(fmt.Appendf(nil, "process %d (%s) of user %s", os.Getpid(), filepath.Base(os.Args[0]), owner), 0)
}

func readHolder(file *os.File) string {
	note := make([]byte, 200)
	n, _ := file.ReadAt(note, 0)
	holder := string(note[:n])
	if holder == "" || strings.ContainsFunc(holder, unicode.IsControl) {
		return "another process"
	}
	return holder
}
