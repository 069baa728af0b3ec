package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"runtime"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/quaalm/quaalm/daemon/records"
)

// Outcome is everything that is stored for one preset.
type Outcome struct {
	// Results has one result for each test unit.
	Results []records.Result
	// RigConfig is the hardware tables in force, as TOML.
	RigConfig string
	// TakeBytes is the size of the takes that were kept in the preset's folder; 0 if none were.
	TakeBytes int64
}

// Save stores a preset's results, all or none. A preset that has results keeps them, and saved is then false.
func (s *Store) Save(ctx context.Context, id string, outcome Outcome) (saved bool, err error) {
	preset := outcome.Results[0].Preset
	err = s.transact(ctx, func(tx *sql.Tx) error {
		var present bool
		err := tx.QueryRowContext(ctx, "SELECT EXISTS (SELECT 1 FROM results WHERE sweep = ? AND preset = ?)",
			id, preset).Scan(&present)
		if err != nil || present {
			return err
		}
		if _, err := tx.ExecContext(ctx, "INSERT OR IGNORE INTO rig_configs (toml) VALUES (?)",
			outcome.RigConfig); err != nil {
			return err
		}
		for _, result := range outcome.Results {
			body, err := json.Marshal(result)
			if err != nil {
				return err
			}
			_, err = tx.ExecContext(ctx, `
				INSERT INTO results (sweep, preset, unit, verdict, accepted, body, rig_config)
				SELECT ?, ?, ?, ?, ?, ?, id FROM rig_configs WHERE toml = ?`,
				id, result.Preset, result.Unit, result.Verdict.String(), result.Accepted != nil,
				string(body), outcome.RigConfig)
			if err != nil {
				return err
			}
		}
		if outcome.TakeBytes > 0 {
			_, err = tx.ExecContext(ctx, "INSERT INTO kept_takes (sweep, preset, bytes, recorded) VALUES (?, ?, ?, ?)",
				id, preset, outcome.TakeBytes, outcome.Results[0].Recorded.UnixMilli())
		}
		saved = true
		return err
	})
	if err != nil {
		return false, fmt.Errorf("saving the results of preset %d: %w", preset, err)
	}
	return saved, nil
}

// DonePresets returns the presets that have results.
func (s *Store) DonePresets(ctx context.Context, id string) (map[int]bool, error) {
	presets, err := collect(ctx, s, scanOne[int], "SELECT DISTINCT preset FROM results WHERE sweep = ?", id)
	done := make(map[int]bool, len(presets))
	for _, preset := range presets {
		done[preset] = true
	}
	return done, err
}

// FirstResults returns the results of the first preset that a sweep saved, or none.
func (s *Store) FirstResults(ctx context.Context, id string) ([]records.Result, error) {
	return s.results(ctx, "sweep = ?1 AND preset = (SELECT preset FROM results WHERE sweep = ?1 ORDER BY seq LIMIT 1)", id)
}

// Sweep returns a sweep with its results and faults.
func (s *Store) Sweep(ctx context.Context, id string) (records.Sweep, error) {
	summary, err := s.Summary(ctx, id)
	if err != nil {
		return records.Sweep{}, err
	}
	sweep := records.Sweep{Summary: summary}
	if sweep.Results, err = s.results(ctx, "sweep = ?", id); err != nil {
		return records.Sweep{}, err
	}
	// A running sweep may have gained results since its summary was read.
	sweep.Recount()
	sweep.Faults, err = s.faults(ctx, id)
	return sweep, err
}

// Failures is Sweep without the results that are equivalent and have no warning. They are still counted.
func (s *Store) Failures(ctx context.Context, id string) (sweep records.Sweep, err error) {
	if sweep.Summary, err = s.Summary(ctx, id); err != nil {
		return records.Sweep{}, err
	}
	if sweep.Results, err = s.results(ctx,
		`sweep = ? AND (verdict != 'equivalent' OR instr(body, '"warnings":[]') = 0)`, id); err != nil {
		return records.Sweep{}, err
	}
	sweep.Faults, err = s.faults(ctx, id)
	return sweep, err
}

func (s *Store) faults(ctx context.Context, id string) ([]records.Fault, error) {
	return collect(ctx, s, scanFault, "SELECT preset, time, message FROM faults WHERE sweep = ? ORDER BY seq", id)
}

// Result returns one result.
func (s *Store) Result(ctx context.Context, id string, preset int, unit string) (records.Result, error) {
	found, err := s.results(ctx, "sweep = ? AND preset = ? AND unit = ?", id, preset, unit)
	if err != nil {
		return records.Result{}, err
	}
	if len(found) == 0 {
		return records.Result{}, fmt.Errorf("a result for preset %d of unit %.60q was %w in sweep %.60q",
			preset, unit, ErrNotFound, id)
	}
	return found[0], nil
}

func (s *Store) results(ctx context.Context, condition string, args ...any) ([]records.Result, error) {
	stored, err := collect(ctx, s, scanStoredResult, `
		SELECT body, kept_takes.bytes IS NOT NULL FROM results LEFT JOIN kept_takes USING (sweep, preset)
		WHERE `+condition+" ORDER BY seq", args...)
	if err != nil {
		return nil, err
	}
	return decodeResults(stored)
}

// storedResult is a row of the results table, before its JSON is decoded.
type storedResult struct {
	body       []byte
	notExpired bool
}

func scanStoredResult(rows *sql.Rows) (stored storedResult, err error) {
	err = rows.Scan(&stored.body, &stored.notExpired)
	return stored, err
}

// decodeResults uses every core, since decoding is most of the time that it takes to read a long sweep.
func decodeResults(stored []storedResult) ([]records.Result, error) {
	results, workers := make([]records.Result, len(stored)), min(runtime.GOMAXPROCS(0), len(stored))
	var group errgroup.Group
	for worker := range workers {
		group.Go(func() error {
			for i := worker * len(stored) / workers; i < (worker+1)*len(stored)/workers; i++ {
				if err := stored[i].decodeInto(&results[i]); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return results, group.Wait()
}

func (s storedResult) decodeInto(result *records.Result) error {
	err := json.Unmarshal(s.body, result)
	result.TakesKept = result.TakesKept && s.notExpired
	// An earlier release's results lack these lists.
	result.Bounds, result.Unmeasured = emptyIfNil(result.Bounds), emptyIfNil(result.Unmeasured)
	result.FurtherFindings = emptyIfNil(result.FurtherFindings)
	return err
}

// emptyIfNil makes JSON give a list as [] rather than null.
func emptyIfNil[Item any](list []Item) []Item {
	if list == nil {
		return []Item{}
	}
	return list
}

// AddFault puts a failed attempt on record.
func (s *Store) AddFault(ctx context.Context, id string, fault records.Fault) error {
	_, err := s.db.ExecContext(ctx, "INSERT INTO faults (sweep, preset, time, message) VALUES (?, ?, ?, ?)",
		id, fault.Preset, fault.Time.UnixMilli(), fault.Message)
	return err
}

func scanFault(rows *sql.Rows) (records.Fault, error) {
	var (
		fault records.Fault
		when  int64
	)
	err := rows.Scan(&fault.Preset, &when, &fault.Message)
	fault.Time = timeOf(when)
	return fault, err
}

// Now is the present at the precision that the store keeps.
func Now() time.Time { return timeOf(time.Now().UnixMilli()) }
