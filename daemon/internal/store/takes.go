package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/internal/safefile"
)

// Append adds a take after the unit's last, and returns its number.
func (p *Spool) Append(unit string, take audio.Buffer) (number int, err error) {
	for number = 1; ; number++ {
		if _, err := os.Stat(filepath.Join(p.dir, unit, takeName(number))); err != nil {
			return number, p.Write(unit, number, take)
		}
	}
}

// UnitDir is the folder of one unit's takes of a preset, which "quaalm compare" reads.
func (s *Store) UnitDir(id string, preset int, unit string) string {
	return filepath.Join(s.presetDir(id, preset), unit)
}

// TakeFiles lists the paths of a unit's takes of a preset that are on disk, in the order of recording.
// For the probe or the sustain, give that signal's folder within the unit's, such as "new/probe".
func (s *Store) TakeFiles(id string, preset int, unit string) (paths []string) {
	for {
		path := filepath.Join(s.UnitDir(id, preset, unit), takeName(len(paths)+1))
		if _, err := os.Stat(path); err != nil {
			return paths
		}
		paths = append(paths, path)
	}
}

func takeName(number int) string { return fmt.Sprintf("take-%02d.wav", number) }

func (s *Store) presetDir(id string, preset int) string {
	return filepath.Join(s.dir, "takes", id, strconv.Itoa(preset))
}

// Spool gathers a preset's takes while they are recorded. They reach the preset's folder all at
// once or not at all.
type Spool struct {
	dir, final string
}

// Spool returns an empty spool for a preset that has no results yet, clearing what an earlier attempt left.
func (s *Store) Spool(id string, preset int) (*Spool, error) {
	// Presets may be recorded at once, so each has a spool. An earlier release had one for the sweep.
	shared := filepath.Join(s.dir, "spool", id)
	spool := &Spool{dir: shared + "." + strconv.Itoa(preset), final: s.presetDir(id, preset)}
	return spool, errors.Join(spool.Discard(), os.RemoveAll(shared), os.RemoveAll(spool.final))
}

// Write adds a take, counted from 1.
func (p *Spool) Write(unit string, number int, take audio.Buffer) error {
	if err := os.MkdirAll(filepath.Join(p.dir, unit), 0o777); err != nil {
		return explainDenial(err)
	}
	return audiofile.Write(filepath.Join(p.dir, unit, takeName(number)), take)
}

// UnitDir is the folder of a unit's takes while they are in the spool.
func (p *Spool) UnitDir(unit string) string { return filepath.Join(p.dir, unit) }

// Discard deletes the takes.
func (p *Spool) Discard() error { return os.RemoveAll(p.dir) }

// Keep moves the named units' takes to the preset's folder, deletes the rest, and returns the size kept.
func (p *Spool) Keep(units map[string]bool) (bytes int64, err error) {
	folders, err := os.ReadDir(p.dir)
	if len(units) == 0 || errors.Is(err, fs.ErrNotExist) {
		return 0, p.Discard()
	}
	for _, folder := range folders {
		if !units[folder.Name()] {
			err = errors.Join(err, os.RemoveAll(filepath.Join(p.dir, folder.Name())))
		}
	}
	if err != nil {
		return 0, err
	}
	if bytes, err = folderSize(p.dir); err != nil {
		return 0, err
	}
	sweepDir := filepath.Dir(p.final)
	if err := os.MkdirAll(sweepDir, 0o777); err != nil {
		return 0, explainDenial(err)
	}
	if err := os.Rename(p.dir, p.final); err != nil {
		return 0, err
	}
	return bytes, safefile.SyncFolders(p.final, sweepDir, filepath.Dir(sweepDir))
}

func folderSize(dir string) (bytes int64, err error) {
	err = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			bytes += info.Size()
		}
		return err
	})
	return bytes, err
}

// FreeBytes is the room left on the disk that holds the data folder.
func (s *Store) FreeBytes() (int64, error) {
	var disk unix.Statfs_t
	if err := unix.Statfs(s.dir, &disk); err != nil {
		return 0, fmt.Errorf("%s: %w", s.dir, err)
	}
	return int64(disk.Bavail) * int64(disk.Bsize), nil //nolint:unconvert // the fields' types differ between systems
}

// keptTakes is one preset's folder of takes.
type keptTakes struct {
	sweep           string
	preset          int
	bytes, recorded int64
}

// ExpireTakes deletes takes, oldest first, that are older than maxAge or put all takes over
// maxBytes, and returns the size deleted. A limit of 0 is none. The takes of a failure that no
// listener has judged, and nobody has accepted, never expire. A folder that cannot be deleted is passed over,
// and the first is named in the error.
func (s *Store) ExpireTakes(
	ctx context.Context, now time.Time, maxAge time.Duration, maxBytes int64,
) (freed int64, err error) {
	var total int64
	if err := s.db.QueryRowContext(ctx, "SELECT coalesce(sum(bytes), 0) FROM kept_takes").Scan(&total); err != nil {
		return 0, err
	}
	candidates, err := collect(ctx, s, func(rows *sql.Rows) (kept keptTakes, err error) {
		err = rows.Scan(&kept.sweep, &kept.preset, &kept.bytes, &kept.recorded)
		return kept, err
	}, `
		SELECT sweep, preset, bytes, recorded FROM kept_takes AS kept
		WHERE NOT EXISTS (
			SELECT 1 FROM results AS result
			WHERE result.sweep = kept.sweep AND result.preset = kept.preset AND +result.verdict != 'equivalent' AND NOT result.accepted
			AND NOT EXISTS (SELECT 1 FROM judgments WHERE sweep = result.sweep AND preset = result.preset AND unit = result.unit))
		ORDER BY recorded`)
	if err != nil {
		return 0, err
	}
	var firstFailure error
	for _, kept := range candidates {
		tooOld := maxAge > 0 && now.Sub(timeOf(kept.recorded)) > maxAge
		tooMany := maxBytes > 0 && total-freed > maxBytes
		if !tooOld && !tooMany {
			break
		}
		if err := s.deleteTakes(ctx, kept); err != nil {
			firstFailure = cmp.Or(firstFailure, err)
			continue
		}
		freed += kept.bytes
	}
	return freed, firstFailure
}

func (s *Store) deleteTakes(ctx context.Context, kept keptTakes) error {
	// Files first: on a full disk the row cannot be deleted until there is room.
	if err := os.RemoveAll(s.presetDir(kept.sweep, kept.preset)); err != nil {
		return explainDenial(err)
	}
	_, err := s.db.ExecContext(ctx, "DELETE FROM kept_takes WHERE sweep = ? AND preset = ?", kept.sweep, kept.preset)
	return err
}

// explainDenial adds the mend to the error for a part of the data folder that another user made.
func explainDenial(err error) error {
	if !errors.Is(err, fs.ErrPermission) {
		return err
	}
	return fmt.Errorf("%w: another user owns it; as root, run 'chmod -R g+rwX' on the data folder", err)
}
