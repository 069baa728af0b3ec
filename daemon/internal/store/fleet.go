package store

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/quaalm/quaalm/daemon/records"
)

// Position is the last entry that has been dealt with in one of the fleet's streams. The zero value is the start.
type Position struct {
	Sequence uint64
	// Stamp is the entry's time in Unix nanoseconds. It shows when another entry has the same number, as in a
	// stream that was created anew.
	Stamp int64
}

// Position returns the position of the given name.
func (s *Store) Position(ctx context.Context, name string) (at Position, err error) {
	err = s.db.QueryRowContext(ctx, "SELECT sequence, stamp FROM fleet_positions WHERE name = ?",
		name).Scan(&at.Sequence, &at.Stamp)
	if errors.Is(err, sql.ErrNoRows) {
		return Position{}, nil
	}
	return at, err
}

// SetPosition stores a position under a name.
func (s *Store) SetPosition(ctx context.Context, name string, at Position) error {
	_, err := s.db.ExecContext(ctx, "INSERT OR REPLACE INTO fleet_positions (name, sequence, stamp) VALUES (?, ?, ?)",
		name, at.Sequence, at.Stamp)
	return err
}

// Backdate sets the time at which a sweep reached a state, if that was before this store heard of it.
func (s *Store) Backdate(ctx context.Context, id string, state records.State, when time.Time) error {
	column := "ended"
	switch state {
	case records.Queued:
		column = "created"
	case records.Running:
		column = "started"
	}
	_, err := s.db.ExecContext(ctx, "UPDATE sweeps SET "+column+" = ? WHERE id = ?", when.UnixMilli(), id)
	return err
}

// AddFaultOnce is AddFault for a fault that may be on record already.
func (s *Store) AddFaultOnce(ctx context.Context, id string, fault records.Fault) error {
	_, err := s.db.ExecContext(ctx, `
		INSERT INTO faults (sweep, preset, time, message) SELECT ?1, ?2, ?3, ?4
		WHERE NOT EXISTS (SELECT 1 FROM faults WHERE sweep = ?1 AND time = ?3 AND message = ?4)`,
		id, fault.Preset, fault.Time.UnixMilli(), fault.Message)
	return err
}

// LatestOf returns up to limit sweeps of one origin, newest first.
func (s *Store) LatestOf(ctx context.Context, origin records.Origin, limit int) ([]records.Summary, error) {
	return s.summaries(ctx, "WHERE origin = ? ORDER BY created DESC, seq DESC LIMIT ?", origin, limit)
}

// LastCreated is when the latest sweep of one origin was queued, or the zero time if none was.
func (s *Store) LastCreated(ctx context.Context, origin records.Origin) (time.Time, error) {
	created, err := collect(ctx, s, scanOne[int64],
		"SELECT created FROM sweeps WHERE origin = ? ORDER BY seq DESC LIMIT 1", origin)
	if len(created) == 0 {
		return time.Time{}, err
	}
	return timeOf(created[0]), nil
}

// CountsByRig counts a sweep's results by the rack that recorded them.
func (s *Store) CountsByRig(ctx context.Context, id string) (map[string]records.Counts, error) {
	type row struct {
		rig string
		records.Counts
	}
	rows, err := collect(ctx, s, func(rows *sql.Rows) (r row, err error) {
		err = rows.Scan(&r.rig, &r.Equivalent, &r.Different, &r.Inconclusive)
		return r, err
	}, `
		SELECT coalesce(body ->> '$.rig', ''), sum(verdict = 'equivalent'), sum(verdict = 'different'), sum(verdict = 'inconclusive')
		FROM results WHERE sweep = ? GROUP BY 1`, id)
	counts := map[string]records.Counts{}
	for _, r := range rows {
		counts[r.rig] = r.Counts
	}
	return counts, err
}
