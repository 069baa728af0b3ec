package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/quaalm/quaalm/daemon/records"
)

// Order is what a sweep was asked to do.
type Order struct {
	// Job is the [sweep], [stimulus], [probe] and [analysis] tables, as TOML.
	Job string
	// ConfigPath and Config are the file that a command's sweep came from, and what must not change before a resume.
	ConfigPath, Config string
}

// Create queues a sweep that has the summary's name, build, origin, units and count of presets. It
// makes up the ID unless one is given.
func (s *Store) Create(ctx context.Context, sweep records.Summary, order Order) (records.Summary, error) {
	now := time.Now()
	if sweep.ID == "" {
		sweep.ID = NewID(now)
	}
	test, err := json.Marshal(sweep.Test)
	if err != nil {
		return records.Summary{}, err
	}
	_, err = s.db.ExecContext(ctx, `
		INSERT INTO sweeps (id, name, origin, state, virtual, reference, baseline, test, presets, job, config_path, config, created, build, rejudges)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
		sweep.ID, sweep.Name, sweep.Origin, records.Queued, sweep.Virtual, sweep.Reference, sweep.Baseline, string(test),
		sweep.Presets, order.Job, order.ConfigPath, order.Config, now.UnixMilli(), sweep.Build, sweep.Rejudges)
	if err != nil {
		return records.Summary{}, fmt.Errorf("saving the sweep: %w", err)
	}
	return s.Summary(ctx, sweep.ID)
}

// NewID makes an ID that sorts by time, such as 20261221-101500-a1b2.
func NewID(now time.Time) string {
	var random [2]byte
	_, _ = rand.Read(random[:]) // it never fails
	return fmt.Sprintf("%s-%x", now.Format("20060102-150405"), random)
}

// Order returns what a sweep was asked to do.
func (s *Store) Order(ctx context.Context, id string) (Order, error) {
	var order Order
	err := s.db.QueryRowContext(ctx, "SELECT job, config_path, config FROM sweeps WHERE id = ?", id).
		Scan(&order.Job, &order.ConfigPath, &order.Config)
	return order, sweepError(id, err)
}

// SetJob replaces a sweep's job once its presets are known.
func (s *Store) SetJob(ctx context.Context, id, job string, presets int) error {
	_, err := s.db.ExecContext(ctx, "UPDATE sweeps SET job = ?, presets = ? WHERE id = ?", job, presets, id)
	return err
}

// SetState moves a sweep on, and says whether it did: a finished or cancelled sweep stays as it is.
func (s *Store) SetState(ctx context.Context, id string, state records.State, message string) (bool, error) {
	outcome, err := s.db.ExecContext(ctx, `
		UPDATE sweeps SET state = ?1, message = ?2, paused = 0,
			started = CASE WHEN ?1 = 'running' THEN coalesce(started, ?3) ELSE started END,
			ended = CASE WHEN ?4 THEN ?3 END
		WHERE id = ?5 AND state NOT IN ('finished', 'cancelled')`,
		state, message, time.Now().UnixMilli(), state.Ended(), id)
	if err != nil {
		return false, err
	}
	changed, err := outcome.RowsAffected()
	return changed > 0, err
}

// SetPaused says why a running sweep waits for a person, or with "" that it no longer does.
func (s *Store) SetPaused(ctx context.Context, id, why string) error {
	_, err := s.db.ExecContext(ctx, "UPDATE sweeps SET paused = ?, message = ? WHERE id = ? AND state = 'running'",
		why != "", why, id)
	return err
}

// Summary returns a sweep without its results.
func (s *Store) Summary(ctx context.Context, id string) (records.Summary, error) {
	found, err := s.summaries(ctx, "WHERE id = ?", id)
	if err == nil && len(found) == 0 {
		err = sql.ErrNoRows
	}
	if err != nil {
		return records.Summary{}, sweepError(id, err)
	}
	return found[0], nil
}

// List returns up to limit sweeps, newest first: those older than the sweep before, or with "" the newest.
func (s *Store) List(ctx context.Context, before string, limit int) ([]records.Summary, error) {
	if before == "" {
		return s.summaries(ctx, "ORDER BY seq DESC LIMIT ?", limit)
	}
	if _, err := s.Summary(ctx, before); err != nil {
		return nil, err
	}
	return s.summaries(ctx, "WHERE seq < (SELECT seq FROM sweeps WHERE id = ?) ORDER BY seq DESC LIMIT ?", before, limit)
}

// Pending returns the queued and running sweeps of one origin, oldest first.
func (s *Store) Pending(ctx context.Context, origin records.Origin) ([]records.Summary, error) {
	return s.summaries(ctx, "WHERE state IN ('queued', 'running') AND origin = ? ORDER BY seq", origin)
}

// ToResume returns the command's sweep that a resume of this config means: the newest with its
// path or its contents, or else the newest that is unfinished.
func (s *Store) ToResume(ctx context.Context, order Order) (records.Summary, error) {
	found, err := s.summaries(ctx, `
		WHERE origin = ?1 AND (config_path = ?2 OR config = ?3 OR state NOT IN ('finished', 'cancelled'))
		ORDER BY (config_path = ?2 OR config = ?3) DESC, seq DESC LIMIT 1`, records.FromCommand, order.ConfigPath, order.Config)
	if err != nil {
		return records.Summary{}, err
	}
	if len(found) == 0 {
		return records.Summary{}, fmt.Errorf("a sweep to resume was %w in %s", ErrNotFound, s.dir)
	}
	return found[0], nil
}

func (s *Store) summaries(ctx context.Context, clauses string, args ...any) ([]records.Summary, error) {
	const count = "(SELECT count(*) FROM results WHERE sweep = sweeps.id AND verdict = "
	summaries, err := collect(ctx, s, scanSummary, `
		SELECT id, name, state, paused, message, origin, virtual, reference, baseline, test, presets, created, started, ended, build, rejudges, `+
		count+"'equivalent'), "+count+"'different'), "+count+"'inconclusive'), "+
		count+"'different' AND accepted = 1), "+count+"'inconclusive' AND accepted = 1) FROM sweeps "+clauses, args...)
	for i, summary := range summaries {
		// A command that was killed could not write that down.
		if summary.Origin.IsOneProcess() && !summary.State.Ended() && !s.isClaimed(summary.ID) {
			summaries[i].State, summaries[i].Paused, summaries[i].Message = records.Interrupted, false, "its process ended"
		}
	}
	return summaries, err
}

func scanSummary(rows *sql.Rows) (records.Summary, error) {
	var (
		sweep          records.Summary
		test           []byte
		created        int64
		started, ended sql.NullInt64
	)
	err := rows.Scan(&sweep.ID, &sweep.Name, &sweep.State, &sweep.Paused, &sweep.Message, &sweep.Origin, &sweep.Virtual,
		&sweep.Reference, &sweep.Baseline, &test, &sweep.Presets, &created, &started, &ended, &sweep.Build, &sweep.Rejudges,
		&sweep.Counts.Equivalent, &sweep.Counts.Different, &sweep.Counts.Inconclusive,
		&sweep.AcceptedCounts.Different, &sweep.AcceptedCounts.Inconclusive)
	if err != nil {
		return records.Summary{}, err
	}
	sweep.Created, sweep.Started, sweep.Ended = timeOf(created), optionalTime(started), optionalTime(ended)
	err = json.Unmarshal(test, &sweep.Test)
	sweep.Conclude()
	return sweep, err
}

func sweepError(id string, err error) error {
	if errors.Is(err, sql.ErrNoRows) {
		return fmt.Errorf("sweep %.60q was %w", id, ErrNotFound)
	}
	return err
}
