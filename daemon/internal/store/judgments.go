package store

import (
	"context"
	"database/sql"
	"fmt"

	"github.com/quaalm/quaalm/daemon/records"
)

// AddJudgment puts a judgment of one of a sweep's results on record.
func (s *Store) AddJudgment(ctx context.Context, id string, judgment records.Judgment) error {
	if _, err := s.Result(ctx, id, judgment.Preset, judgment.Unit); err != nil {
		return err
	}
	_, err := s.db.ExecContext(ctx, "INSERT INTO judgments (sweep, preset, unit, listener, label, note, blind, "+
		"time) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
		id, judgment.Preset, judgment.Unit, judgment.Listener, judgment.Label, judgment.Note,
		judgment.Blind, judgment.Time.UnixMilli())
	if err != nil {
		return fmt.Errorf("saving the judgment of preset %d: %w", judgment.Preset, err)
	}
	return nil
}

// Judgments returns each listener's latest judgment of each of a sweep's results, oldest first.
func (s *Store) Judgments(ctx context.Context, id string) ([]records.Judgment, error) {
	return collect(ctx, s, scanJudgment, `
		SELECT preset, unit, listener, label, note, blind, time FROM judgments
		WHERE seq IN (SELECT max(seq) FROM judgments WHERE sweep = ? GROUP BY preset, unit, listener) ORDER BY seq`, id)
}

func scanJudgment(rows *sql.Rows) (records.Judgment, error) {
	var (
		judgment records.Judgment
		when     int64
	)
	err := rows.Scan(&judgment.Preset, &judgment.Unit, &judgment.Listener, &judgment.Label,
		&judgment.Note, &judgment.Blind, &when)
	judgment.Time = timeOf(when)
	return judgment, err
}
