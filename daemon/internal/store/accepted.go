package store

import (
	"context"
	"database/sql"
	"encoding/json"

	"github.com/quaalm/quaalm/daemon/records"
)

// Reaccept rewrites a sweep's job and the marks of acceptance on its failures, all or nothing.
// Of what mark changes, only the marks are stored.
func (s *Store) Reaccept(
	ctx context.Context, id string, rewrite func(job string) (string, error), mark func(*records.Result),
) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		var job string
		if err := tx.QueryRowContext(ctx, "SELECT job FROM sweeps WHERE id = ?", id).Scan(&job); err != nil {
			return sweepError(id, err)
		}
		job, err := rewrite(job)
		if err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, "UPDATE sweeps SET job = ? WHERE id = ?", job, id); err != nil {
			return err
		}
		stored, err := collectFrom(ctx, tx, scanStoredResult,
			"SELECT body, 1 FROM results WHERE sweep = ? AND verdict != 'equivalent'", id)
		if err != nil {
			return err
		}
		failures, err := decodeResults(stored)
		if err != nil {
			return err
		}
		for _, result := range failures {
			mark(&result)
			if err := saveMarks(ctx, tx, id, result); err != nil {
				return err
			}
		}
		return nil
	})
}

func saveMarks(ctx context.Context, tx *sql.Tx, id string, result records.Result) error {
	// In a merge patch, null removes a key.
	patch, err := json.Marshal(map[string]*records.Acceptance{"accepted": result.Accepted,
		"partly_accepted": result.PartlyAccepted})
	if err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, `
		UPDATE results SET accepted = ?, body = json_patch(json_remove(body, '$.accepted', '$.partly_accepted'), ?)
		WHERE sweep = ? AND preset = ? AND unit = ?`, result.Accepted != nil, string(patch), id, result.Preset, result.Unit)
	return err
}
