// Package safefile writes files so that a crash or a power cut leaves either the old content or the new, never a
// part of it. The content goes to a temporary file in the same folder, is synced, and is then renamed.
//
// The rename itself survives a power cut only once the folder is synced. Call SyncFolders where something else,
// such as a row in the database, is about to say that the file exists.
//
// A rename replaces a link, a pipe or a device with a plain file, so a caller whose path comes from a user decides
// first what to do with those.
package safefile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/google/renameio/v2"
)

// Write creates or replaces a file. A file that was there keeps its permissions; a new one gets perm, less the umask.
func Write(path string, data []byte, perm fs.FileMode) error {
	return renameio.WriteFile(path, data, perm, renameio.WithTempDir(filepath.Dir(path)))
}

// Pending is a file that is being written, and is not yet at its path.
type Pending struct{ file *renameio.PendingFile }

// Create starts a file that will have the permissions perm, less the umask. The caller defers Discard.
func Create(path string, perm fs.FileMode) (*Pending, error) {
	file, err := renameio.NewPendingFile(path, renameio.WithTempDir(filepath.Dir(path)), renameio.WithPermissions(perm))
	if err != nil {
		return nil, err
	}
	return &Pending{file}, nil
}

// Write adds to the file's content.
func (p *Pending) Write(data []byte) (int, error) { return p.file.Write(data) }

// Commit syncs the file and moves it to its path.
func (p *Pending) Commit() error { return p.file.CloseAtomicallyReplace() }

// Discard removes the temporary file. After a successful Commit it does nothing.
func (p *Pending) Discard() {
	_ = p.file.Cleanup() // At worst a hidden temporary file is left, and the caller has a better error to report.
}

// CheckWritable says whether a file could be written at a path, and leaves any file that is there as it is.
func CheckWritable(path string) error {
	trial, err := Create(path, 0o600)
	if err != nil {
		return err
	}
	return trial.file.Cleanup()
}

// SyncFolders makes the names in each folder survive a power cut. It stops at the first error.
func SyncFolders(paths ...string) error {
	for _, path := range paths {
		folder, err := os.Open(path)
		if err != nil {
			return err
		}
		if err := errors.Join(folder.Sync(), folder.Close()); err != nil {
			return err
		}
	}
	return nil
}

// SyncTree is SyncFolders for a folder and all the folders below it. It does not sync the files' contents.
func SyncTree(root string) error {
	return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		return SyncFolders(path)
	})
}
