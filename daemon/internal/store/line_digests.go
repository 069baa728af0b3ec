package store

import (
	"bytes"
	"cmp"
	"context"
	"database/sql"
	"encoding/gob"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/daemon/records"
)

// digestRecords is how many records are packed into one block. The newest records, which do not fill a block,
// are read from their JSON.
const digestRecords = 250

// LineTable holds the fields of many records that the statistics need.
type LineTable struct {
	// Kinds lists each measurement with each pair of limits that it has had. They have no value or status.
	Kinds []records.Measurement
	// Rows has the oldest first.
	Rows []*LineRow
}

// LineRow is one record of a [LineTable].
type LineRow struct {
	ID, Station, Operator, SerialNumber, Cause string
	Outcome                                    records.LineOutcome
	Virtual                                    bool
	StartedMS                                  int64
	// IsRetest says that the unit had passed or failed before, at any station or time.
	IsRetest bool
	// Values holds the finite measurements. Kinds gives, for each of them, its index in the table's Kinds.
	Kinds  []int32
	Values []float64
}

// kindIndex numbers the kinds of a table.
type kindIndex map[string]int32

func (index kindIndex) of(table *LineTable, m records.Measurement) int32 {
	key := fmt.Sprintln(m.Preset, m.Name, m.Min, m.Max)
	if _, known := index[key]; !known {
		index[key] = int32(len(table.Kinds))
		table.Kinds = append(table.Kinds, records.Measurement{
			Preset: m.Preset, Check: m.Check, Name: m.Name, Channel: m.Channel, Min: m.Min, Max: m.Max, Unit: m.Unit,
		})
	}
	return index[key]
}

// LineTable reads the records that a filter picks. It ignores Newest.
func (s *Store) LineTable(ctx context.Context, filter records.LineFilter) (LineTable, error) {
	if err := s.endAbandonedLineTests(ctx); err != nil {
		return LineTable{}, err
	}
	rest, digested, err := s.digestLineRecords(ctx)
	if err != nil {
		return LineTable{}, err
	}
	blocks, err := collect(ctx, s, func(rows *sql.Rows) (block LineTable, err error) {
		var body sql.RawBytes
		if err := rows.Scan(&body); err != nil {
			return block, err
		}
		err = gob.NewDecoder(bytes.NewReader(body)).Decode(&block)
		return block, err
	}, "SELECT body FROM line_digests WHERE last_seq <= ? ORDER BY last_seq", digested)
	if err != nil {
		return LineTable{}, err
	}
	table := joinTables(append(blocks, rest))
	slices.SortStableFunc(table.Rows, func(a, b *LineRow) int { return cmp.Compare(a.StartedMS, b.StartedMS) })
	decided := make(map[string]bool, len(table.Rows))
	for _, row := range table.Rows {
		if row.IsRetest = decided[row.SerialNumber]; row.Outcome != records.LineNoVerdict {
			decided[row.SerialNumber] = true
		}
	}
	table.Rows = slices.DeleteFunc(table.Rows, func(row *LineRow) bool { return !picks(filter, row) })
	return table, nil
}

func joinTables(blocks []LineTable) (table LineTable) {
	index := kindIndex{}
	for _, block := range blocks {
		places := make([]int32, len(block.Kinds))
		for i, kind := range block.Kinds {
			places[i] = index.of(&table, kind)
		}
		for _, row := range block.Rows {
			for i, kind := range row.Kinds {
				row.Kinds[i] = places[kind]
			}
		}
		table.Rows = append(table.Rows, block.Rows...)
	}
	return table
}

func picks(f records.LineFilter, row *LineRow) bool {
	return (f.SerialNumber == "" || f.SerialNumber == row.SerialNumber) && (f.Station == "" || f.Station == row.Station) &&
		(f.Since.IsZero() || row.StartedMS >= f.Since.UnixMilli()) &&
		(f.Until.IsZero() || row.StartedMS < f.Until.UnixMilli())
}

// DigestLineRecords does ahead of time what [Store.LineTable] would have to do for new records.
func (s *Store) DigestLineRecords(ctx context.Context) error {
	_, _, err := s.digestLineRecords(ctx)
	return err
}

// digestLineRecords stores each full block that is missing. It returns the records that are left
// over, which follow the one numbered digested. Two processes at once make the same blocks.
func (s *Store) digestLineRecords(ctx context.Context) (rest LineTable, digested int64, err error) {
	for {
		if err := s.db.QueryRowContext(ctx,
			"SELECT coalesce(max(last_seq), 0) FROM line_digests").Scan(&digested); err != nil {
			return rest, 0, err
		}
		block, lastSeq, err := s.readBlock(ctx, digested)
		if err != nil || len(block.Rows) < digestRecords {
			return block, digested, err
		}
		var body bytes.Buffer
		if err := gob.NewEncoder(&body).Encode(block); err != nil {
			return rest, 0, err
		}
		if _, err := s.db.ExecContext(ctx, "INSERT OR IGNORE INTO line_digests (last_seq, body) VALUES (?, ?)",
			lastSeq, body.Bytes()); err != nil {
			return rest, 0, err
		}
	}
}

func (s *Store) readBlock(ctx context.Context, afterSeq int64) (block LineTable, lastSeq int64, err error) {
	index := kindIndex{}
	block.Rows, err = collect(ctx, s, func(rows *sql.Rows) (*LineRow, error) {
		var (
			body sql.RawBytes
			r    records.LineRecord
		)
		if err := rows.Scan(&lastSeq, &body); err != nil {
			return nil, err
		}
		if err := json.Unmarshal(body, &r); err != nil {
			return nil, err
		}
		row := &LineRow{
			ID: r.ID, Station: r.Station, Operator: r.Operator, SerialNumber: r.SerialNumber, Cause: r.Cause,
			Outcome: r.Outcome, Virtual: r.Virtual, StartedMS: r.Started.UnixMilli(),
		}
		for _, m := range r.Measurements {
			if m.Value.Finite() {
				row.Kinds, row.Values = append(row.Kinds, index.of(&block, m)), append(row.Values, float64(m.Value))
			}
		}
		return row, nil
	}, "SELECT seq, json_remove(body, '$.curves', '$.presets') FROM line_records WHERE seq > ? ORDER BY seq LIMIT ?",
		afterSeq, digestRecords)
	return block, lastSeq, err
}
