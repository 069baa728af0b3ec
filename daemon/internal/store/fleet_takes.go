package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/quaalm/quaalm/internal/safefile"
)

// Two racks may record the same preset of a fleet's sweep. Takes are therefore first stored under a draft's
// name in place of the sweep's ID. The sweep adopts them once they are known to belong to the result that was
// kept.

// SharedTakes is a preset whose takes the fleet's object store has.
type SharedTakes struct {
	Sweep  string
	Preset int
	// Manifest is the fleet's own description of them.
	Manifest string
}

// WantTakes notes that a preset's takes can be fetched, unless they have been dealt with.
func (s *Store) WantTakes(ctx context.Context, takes SharedTakes) error {
	_, err := s.db.ExecContext(ctx, "INSERT OR IGNORE INTO fleet_takes (sweep, preset, manifest, state) VALUES (?, ?, ?, 'wanted')",
		takes.Sweep, takes.Preset, takes.Manifest)
	return err
}

// WantedTakes lists the takes that are yet to be fetched, newest first: of one sweep, or with "" of all.
func (s *Store) WantedTakes(ctx context.Context, id string) ([]SharedTakes, error) {
	return collect(ctx, s, scanSharedTakes,
		"SELECT sweep, preset, manifest FROM fleet_takes WHERE state = 'wanted' AND ?1 IN ('', sweep) ORDER BY rowid DESC", id)
}

func scanSharedTakes(rows *sql.Rows) (takes SharedTakes, err error) {
	err = rows.Scan(&takes.Sweep, &takes.Preset, &takes.Manifest)
	return takes, err
}

// ForgoTakes stops trying to fetch takes that the fleet no longer has.
func (s *Store) ForgoTakes(ctx context.Context, takes SharedTakes) error {
	_, err := s.db.ExecContext(ctx, "UPDATE fleet_takes SET state = 'dropped' WHERE sweep = ? AND preset = ? AND "+
		"state = 'wanted'", takes.Sweep, takes.Preset)
	return err
}

// CopyTake adds a take's file, counted from 1, to a draft.
func (s *Store) CopyTake(draft string, preset int, unit string, number int, content io.Reader) error {
	folder := s.UnitDir(draft, preset, unit)
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	file, err := os.Create(filepath.Join(folder, takeName(number)))
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	return errors.Join(err, file.Sync(), file.Close(), safefile.SyncFolders(folder))
}

// DiscardDraft deletes all of a draft's takes.
func (s *Store) DiscardDraft(draft string) error {
	return os.RemoveAll(filepath.Dir(s.presetDir(draft, 0)))
}

// AdoptTakes makes a draft's takes of a preset the sweep's, unless it has them already. isCopy
// says that another rack has the originals.
func (s *Store) AdoptTakes(ctx context.Context, draft, id string, preset int, isCopy bool) error {
	final := s.presetDir(id, preset)
	if err := os.MkdirAll(filepath.Dir(final), 0o777); err != nil {
		return err
	}
	if err := os.Rename(s.presetDir(draft, preset), final); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	bytes, err := folderSize(final)
	if err := errors.Join(err, safefile.SyncFolders(final, filepath.Dir(final),
		filepath.Dir(filepath.Dir(final)))); err != nil {
		return err
	}
	state := "recorded"
	if isCopy {
		state = "copied"
	}
	return s.transact(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, "INSERT OR IGNORE INTO kept_takes (sweep, preset, bytes, recorded) VALUES (?, ?, ?, ?)",
			id, preset, bytes, time.Now().UnixMilli())
		if err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, `
			INSERT INTO fleet_takes (sweep, preset, manifest, state) VALUES (?, ?, '', ?)
			ON CONFLICT DO UPDATE SET state = excluded.state WHERE state != 'recorded'`, id, preset, state)
		return err
	})
}

// DropCopies deletes copies of other racks' takes, oldest first, for as long as it is told to,
// whether or not a listener has judged them here.
func (s *Store) DropCopies(ctx context.Context, shouldDrop func(fetched time.Time) bool) error {
	copies, err := collect(ctx, s, func(rows *sql.Rows) (kept keptTakes, err error) {
		err = rows.Scan(&kept.sweep, &kept.preset, &kept.recorded)
		return kept, err
	}, `
		SELECT sweep, preset, recorded FROM fleet_takes JOIN kept_takes USING (sweep, preset)
		WHERE state = 'copied' ORDER BY recorded`)
	for _, kept := range copies {
		if !shouldDrop(timeOf(kept.recorded)) {
			break
		}
		err = cmp.Or(err, s.deleteTakes(ctx, kept))
	}
	return err
}
