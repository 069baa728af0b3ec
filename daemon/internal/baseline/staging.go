package baseline

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/quaalm/quaalm/internal/safefile"
)

// IfTaken is what becomes of a new version whose name already has a current one. The older
// version stays in any case.
type IfTaken int

// The values of [IfTaken].
const (
	// Refuse stores nothing, and returns [ErrNameTaken].
	Refuse IfTaken = iota
	// Replace makes the new version current.
	Replace
	// Beside stores it to be opened by its pin only.
	Beside
)

// No name starts with a dot.
const (
	stagingPrefix = ".staging-"
	lockName      = ".lock"
)

// staging is a version's folder while it is filled. It reaches the shelf whole or not at all.
type staging struct {
	shelf Shelf
	dir   string
	// held tells others that the folder is not a killed process's.
	held *flock.Flock
}

// locked runs a change to the shelf, one process at a time.
func (s Shelf) locked(change func() error) error {
	if err := os.MkdirAll(s.dir, 0o777); err != nil {
		return err
	}
	turn := flock.New(filepath.Join(s.dir, lockName), flock.SetPermissions(0o666))
	if err := turn.Lock(); err != nil {
		return err
	}
	defer turn.Close()
	return change()
}

func (s Shelf) stage() (*staging, error) {
	staged := &staging{shelf: s}
	return staged, s.locked(func() error {
		s.clearAbandoned()
		staged.dir = filepath.Join(s.dir, stagingPrefix+rand.Text())
		if err := os.Mkdir(staged.dir, 0o777); err != nil {
			return err
		}
		staged.held = folderLock(staged.dir)
		return staged.held.Lock()
	})
}

func folderLock(dir string) *flock.Flock { return flock.New(dir, flock.SetFlag(os.O_RDONLY)) }

// clearAbandoned deletes what killed processes left. What it cannot, a later call will.
func (s Shelf) clearAbandoned() {
	names, _ := fs.Glob(os.DirFS(s.dir), stagingPrefix+"*")
	for _, name := range names {
		lock := folderLock(filepath.Join(s.dir, name))
		if free, _ := lock.TryLock(); free {
			_ = os.RemoveAll(lock.Path())
		}
		_ = lock.Close()
	}
}

// discard deletes the folder, unless it has been published.
func (s *staging) discard() {
	_ = os.RemoveAll(s.dir) // the next stage clears what stays
	_ = s.held.Close()
}

// write stores a new file, so that it survives a power cut.
func (s *staging) write(path string, content io.Reader) (file, error) {
	path = filepath.Join(s.dir, path)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return file{}, err
	}
	out, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return file{}, err
	}
	written, err := copyAndSum(out, content)
	return written, errors.Join(err, out.Sync(), out.Close())
}

// publish moves the folder to the shelf. A version that is there already is replaced by these
// same files, which mends a damaged one.
func (s *staging) publish(m *manifest, checksum string, ifTaken IfTaken) (*Baseline, error) {
	nameDir := filepath.Join(s.shelf.dir, m.Name)
	final := filepath.Join(nameDir, checksum)
	err := s.shelf.locked(func() error {
		current, err := readCurrent(nameDir)
		if err != nil {
			return err
		}
		if current != "" && current != checksum && ifTaken == Refuse {
			return fmt.Errorf("%w %s, with other takes", ErrNameTaken, m.Name)
		}
		if err := errors.Join(safefile.SyncTree(s.dir), os.MkdirAll(nameDir, 0o777)); err != nil {
			return err
		}
		if present, err := s.shelf.open(m.Name, checksum); err != nil || present.Export(io.Discard) != nil {
			if err := errors.Join(os.RemoveAll(final), os.Rename(s.dir, final)); err != nil {
				return err
			}
		}
		if current == "" || ifTaken != Beside {
			if err := safefile.Write(filepath.Join(nameDir, currentName), []byte(checksum+"\n"), 0o666); err != nil {
				return err
			}
		}
		return safefile.SyncFolders(nameDir, s.shelf.dir, filepath.Dir(s.shelf.dir))
	})
	if err != nil {
		return nil, err
	}
	return newBaseline(m, checksum, final), nil
}
