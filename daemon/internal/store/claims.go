package store

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

// Claim makes this process the one owner of something in the data folder, such as a sweep by
// its ID, until release is called or the process ends in any way. what names it in the error.
func (s *Store) Claim(ctx context.Context, name, what string) (release func(), err error) {
	lock := s.lock(name)
	// The wait must outlast another process's brief test of the lock, and the exit of an owner that was
	// killed.
	wait, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	if _, err := lock.TryLockContext(wait, 10*time.Millisecond); err != nil {
		if ctx.Err() == nil && wait.Err() != nil {
			return nil, fmt.Errorf("%s in %s is in use by another quaalm: wait for it, or name another folder with --data", what, s.dir)
		}
		return nil, err
	}
	return func() { _ = lock.Close() }, nil
}

func (s *Store) isClaimed(name string) bool {
	lock := flock.New(s.claimPath(name), flock.SetFlag(os.O_RDONLY))
	defer lock.Close()
	free, err := lock.TryRLock()
	return !free && !os.IsNotExist(err)
}

// lock creates the lock file with the permissions that the umask allows, like every file in the data folder.
func (s *Store) lock(name string) *flock.Flock {
	return flock.New(s.claimPath(name), flock.SetPermissions(0o666))
}

func (s *Store) claimPath(name string) string { return filepath.Join(s.dir, "locks", name) }
