package store

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/quaalm/quaalm/daemon/records"
)

// BeginLineTest starts the record's queued sweep, which the caller has claimed, and notes the
// record so far: if the process is killed, that is still put on record.
func (s *Store) BeginLineTest(ctx context.Context, record records.LineRecord) error {
	body, err := json.Marshal(record)
	if err != nil {
		return err
	}
	if _, err := s.db.ExecContext(ctx, "INSERT INTO line_tests_begun (sweep, body) VALUES (?, ?)",
		record.Sweep, string(body)); err != nil {
		return err
	}
	_, err = s.SetState(ctx, record.Sweep, records.Running, "")
	return err
}

// EndLineTest stores a begun test's record and ends its sweep, both or neither.
func (s *Store) EndLineTest(ctx context.Context, record records.LineRecord, state records.State, message string) error {
	err := s.transact(ctx, func(tx *sql.Tx) error {
		if _, err := tx.ExecContext(ctx, "DELETE FROM line_tests_begun WHERE sweep = ?", record.Sweep); err != nil {
			return err
		}
		if added, err := addLineRecord(ctx, tx, record, false); err != nil || !added {
			return cmp.Or(err, errLineTestEnded)
		}
		_, err := tx.ExecContext(ctx, "UPDATE sweeps SET state = ?, message = ?, ended = ? WHERE id = ?",
			state, message, record.Ended.UnixMilli(), record.Sweep)
		return err
	})
	if err == nil {
		// A line would leave thousands of lock files a week, and an ended test is never claimed again.
		_ = os.Remove(s.claimPath(record.Sweep))
	}
	return err
}

var errLineTestEnded = errors.New("the test is on record already")

// endAbandonedLineTests puts the tests of killed processes on record, with no verdict.
func (s *Store) endAbandonedLineTests(ctx context.Context) error {
	begun, err := collect(ctx, s, scanLineRecord, "SELECT body FROM line_tests_begun")
	if err != nil {
		return err
	}
	for _, record := range slices.DeleteFunc(begun,
		func(record records.LineRecord) bool { return s.isClaimed(record.Sweep) }) {
		record.Outcome, record.Reason, record.Ended = records.LineNoVerdict, "the test ended before its "+
			"result was saved", record.Started
		// Its owner, or another reader, may have ended it since the query.
		if err := s.EndLineTest(ctx, record, records.Interrupted, record.Reason); err != nil &&
			!errors.Is(err, errLineTestEnded) {
			return err
		}
	}
	return nil
}

// AddForeignLineRecords is [Store.AddForeignLineRecord] for many records, all or none, with one write to the disk.
func (s *Store) AddForeignLineRecords(ctx context.Context, batch []records.LineRecord) (added int, err error) {
	err = s.transact(ctx, func(tx *sql.Tx) error {
		for _, record := range batch {
			if record.ID == "" || !slices.Contains([]records.LineOutcome{records.LinePass,
				records.LineFail, records.LineNoVerdict}, record.Outcome) {
				return fmt.Errorf("line record %.60q has no ID or no known outcome", record.ID)
			}
			isNew, err := addLineRecord(ctx, tx, record, true)
			if err != nil {
				return err
			}
			if isNew {
				added++
			}
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	return added, nil
}

// AddForeignLineRecord stores another station's record, unless one with its ID is there already.
func (s *Store) AddForeignLineRecord(ctx context.Context, record records.LineRecord) (added bool, err error) {
	count, err := s.AddForeignLineRecords(ctx, []records.LineRecord{record})
	return count > 0, err
}

func addLineRecord(ctx context.Context, tx *sql.Tx, record records.LineRecord, foreign bool) (added bool, err error) {
	record.Presets, record.Measurements = append([]records.LinePreset{},
		record.Presets...), append([]records.Measurement{}, record.Measurements...)
	record.Curves = append([]records.LineCurves{}, record.Curves...)
	body, err := json.Marshal(record)
	if err != nil {
		return false, err
	}
	result, err := tx.ExecContext(ctx, `
		INSERT INTO line_records (id, sweep, is_foreign, station, serial_number, outcome, started, body) VALUES (?, ?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT (id) DO NOTHING`,
		record.ID, record.Sweep, foreign, record.Station, record.SerialNumber, record.Outcome,
		record.Started.UnixMilli(), string(body))
	if err != nil {
		return false, err
	}
	rows, err := result.RowsAffected()
	return rows > 0, err
}

// NumberedLineRecord is a record with its place in this store.
type NumberedLineRecord struct {
	Seq int64
	records.LineRecord
}

// LineRecordsAfter returns up to limit of this data folder's own records that were added after
// the one numbered seq, oldest first. Numbers only rise, and start above 0.
func (s *Store) LineRecordsAfter(ctx context.Context, seq int64, limit int) ([]NumberedLineRecord, error) {
	if err := s.endAbandonedLineTests(ctx); err != nil {
		return nil, err
	}
	return collect(ctx, s, func(rows *sql.Rows) (record NumberedLineRecord, err error) {
		var body sql.RawBytes
		if err := rows.Scan(&record.Seq, &body); err != nil {
			return record, err
		}
		err = json.Unmarshal(body, &record.LineRecord)
		return record, err
	}, "SELECT seq, body FROM line_records WHERE seq > ? AND NOT is_foreign ORDER BY seq LIMIT ?", seq, limit)
}

// EachLineRecord visits the records that a filter picks, oldest first, with one in memory at a
// time. isRetest says that the unit had passed or failed before, at any station or time. No database
// connection is held while visit runs, so it may wait for a slow client.
func (s *Store) EachLineRecord(
	ctx context.Context, filter records.LineFilter, visit func(record records.LineRecord, isRetest bool) error,
) error {
	if err := s.endAbandonedLineTests(ctx); err != nil {
		return err
	}
	since, until, limit := int64(math.MinInt64), int64(math.MaxInt64), -1
	if !filter.Since.IsZero() {
		since = filter.Since.UnixMilli()
	}
	if !filter.Until.IsZero() {
		until = filter.Until.UnixMilli()
	}
	if filter.Newest > 0 {
		limit = filter.Newest
	}
	// Only a plain condition lets SQLite use the index.
	ofUnit := "?1 = ''"
	if filter.SerialNumber != "" {
		ofUnit = "serial_number = ?1"
	}
	picked, err := collect(ctx, s, scanOne[int64], `
		SELECT seq FROM line_records WHERE `+ofUnit+` AND ?2 IN ('', station) AND started >= ?3 AND started < ?4
		ORDER BY started DESC, seq DESC LIMIT ?5`, filter.SerialNumber, filter.Station, since, until, limit)
	if err != nil {
		return err
	}
	read, err := s.db.PrepareContext(ctx, `
		SELECT body, EXISTS (
			SELECT 1 FROM line_records AS earlier WHERE earlier.serial_number = this.serial_number
			AND (earlier.started, earlier.seq) < (this.started, this.seq) AND earlier.outcome != 'no_verdict')
		FROM line_records AS this WHERE seq = ?`)
	if err != nil {
		return err
	}
	defer read.Close()
	for _, seq := range slices.Backward(picked) {
		var (
			record   = records.LineRecord{Curves: []records.LineCurves{}}
			body     []byte
			isRetest bool
		)
		if err := read.QueryRowContext(ctx, seq).Scan(&body, &isRetest); err != nil {
			return err
		}
		if err := json.Unmarshal(body, &record); err != nil {
			return err
		}
		if err := visit(record, isRetest); err != nil {
			return err
		}
	}
	return nil
}

// LineRecord returns the record of an ID.
func (s *Store) LineRecord(ctx context.Context, id string) (records.LineRecord, error) {
	found, err := collect(ctx, s, scanLineRecord, "SELECT body FROM line_records WHERE id = ?", id)
	if err != nil || len(found) == 0 {
		return records.LineRecord{}, cmp.Or(err, fmt.Errorf("line record %.60q: %w", id, ErrNotFound))
	}
	return found[0], nil
}

func scanLineRecord(rows *sql.Rows) (record records.LineRecord, err error) {
	var body sql.RawBytes
	if err := rows.Scan(&body); err != nil {
		return record, err
	}
	err = json.Unmarshal(body, &record)
	return record, err
}
