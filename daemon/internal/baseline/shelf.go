package baseline

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/quaalm/quaalm/daemon/records"
)

const currentName = "current"

var (
	// ErrNotFound is wrapped by the error for a name or version that the shelf does not have.
	ErrNotFound = errors.New("there is no baseline")
	// ErrNameTaken is wrapped by the error for a new version of a name that has one.
	ErrNameTaken = errors.New("there is already a baseline")
)

// Shelf is the baselines of one data folder. Several processes may use it at once.
type Shelf struct{ dir string }

// In is the shelf of a data folder.
func In(dataDir string) Shelf { return Shelf{filepath.Join(dataDir, "baselines")} }

// Open finds NAME, which is that name's current version, or NAME@CHECKSUM, where 8 or more of the
// checksum's first digits will do. The text may come from anyone.
func (s Shelf) Open(reference string) (*Baseline, error) {
	const fewestDigits = 8
	name, digits, pinned := strings.Cut(reference, "@")
	if err := CheckName(name); err != nil {
		return nil, err
	}
	if !pinned {
		current, err := readCurrent(filepath.Join(s.dir, name))
		if err != nil {
			return nil, err
		}
		digits = current
	}
	checksums := slices.DeleteFunc(s.versions(name), func(checksum string) bool { return !strings.HasPrefix(checksum, digits) })
	if len(digits) < fewestDigits || len(checksums) != 1 {
		return nil, fmt.Errorf("%w %.140q in %s: make it with 'quaalm baseline record %s CONFIG', or import it; "+
			"'quaalm baseline list' shows what there is",
			ErrNotFound, reference, filepath.Dir(s.dir), name)
	}
	return s.open(name, checksums[0])
}

func (s Shelf) open(name, checksum string) (*Baseline, error) {
	dir := filepath.Join(s.dir, name, checksum)
	data, err := os.ReadFile(filepath.Join(dir, manifestName))
	var m *manifest
	if err == nil {
		m, err = parseManifest(data, checksum)
	}
	if err == nil && m.Name != name {
		err = fmt.Errorf("its folder has been renamed from %s", m.Name)
	}
	if errors.As(err, new(newerFormatError)) {
		return nil, fmt.Errorf("baseline %s: %w", name, err)
	} else if err != nil {
		return nil, fmt.Errorf("baseline %s is damaged: %w: import it again, or delete %s", name, err, dir)
	}
	return newBaseline(m, checksum, dir), nil
}

// List describes every version, by name and then newest first. The error is for those that cannot be read.
func (s Shelf) List() ([]records.Baseline, error) {
	summaries := []records.Baseline{}
	names, err := os.ReadDir(s.dir)
	if errors.Is(err, fs.ErrNotExist) {
		return summaries, nil
	}
	for _, name := range names {
		for _, checksum := range s.versions(name.Name()) {
			if version, unreadable := s.open(name.Name(), checksum); unreadable != nil {
				err = errors.Join(err, unreadable)
			} else {
				summaries = append(summaries, version.Summary())
			}
		}
	}
	slices.SortFunc(summaries, func(a, b records.Baseline) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), b.Created.Compare(a.Created))
	})
	return summaries, err
}

func (s Shelf) versions(name string) (checksums []string) {
	folders, _ := os.ReadDir(filepath.Join(s.dir, name)) // a name without a folder has no versions
	for _, folder := range folders {
		if validChecksum.MatchString(folder.Name()) {
			checksums = append(checksums, folder.Name())
		}
	}
	return checksums
}

// readCurrent is "" for a name that has no current version.
func readCurrent(nameDir string) (checksum string, err error) {
	data, err := os.ReadFile(filepath.Join(nameDir, currentName))
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	return strings.TrimSpace(string(data)), err
}
