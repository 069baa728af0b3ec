package line

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/internal/table"
)

// Query picks records, in the words of a flag or a URL. A field that is empty picks all.
type Query struct {
	SerialNumber, Station string
	// Since and Until are each a local date (2026-12-21, the whole of which is included), a local
	// time (2026-12-21T06:00), an RFC 3339 time, or a time ago (8h).
	Since, Until string
	// Newest, if not 0, keeps only so many of the latest.
	Newest int
}

// Filter reads the query's times.
func (q Query) Filter(now time.Time) (filter store.LineFilter, err error) {
	filter = store.LineFilter{SerialNumber: q.SerialNumber, Station: q.Station, Newest: q.Newest}
	if filter.Since, err = parseTime("since", q.Since, now, 0); err != nil {
		return filter, err
	}
	if filter.Until, err = parseTime("until", q.Until, now, 1); err != nil {
		return filter, err
	}
	if !filter.Until.IsZero() && filter.Until.Before(filter.Since) {
		return filter, fmt.Errorf("until, %s, is before since, %s: swap them", q.Until, q.Since)
	}
	return filter, nil
}

// parseTime takes a date for the midnight that is so many days after its start.
func parseTime(key, text string, now time.Time, days int) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	if date, err := time.ParseInLocation(time.DateOnly, text, now.Location()); err == nil {
		return date.AddDate(0, 0, days), nil
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04", "2006-01-02 15:04", time.DateTime} {
		if moment, err := time.ParseInLocation(layout, text, now.Location()); err == nil {
			return moment, nil
		}
	}
	if count, isDays := strings.CutSuffix(text, "d"); isDays {
		if ago, err := strconv.ParseUint(count, 10, 16); err == nil {
			return now.AddDate(0, 0, -int(ago)), nil
		}
	}
	if ago, err := time.ParseDuration(text); err == nil && ago >= 0 {
		return now.Add(-ago), nil
	}
	return time.Time{}, fmt.Errorf("%s: %.40q is not a time: write 2026-12-21, 2026-12-21T06:00, or a time ago such as 8h or 7d", key, text)
}

// Records lists the records that a filter picks, oldest first.
func Records(ctx context.Context, data *store.Store, filter store.LineFilter) ([]store.LineRecord, error) {
	records := []store.LineRecord{}
	err := data.EachLineRecord(ctx, filter, func(record store.LineRecord, _ bool) error {
		records = append(records, record)
		return nil
	})
	return records, err
}

// WriteCSV writes a row for each measurement of the records that a filter picks, and one for a record that has none.
func WriteCSV(ctx context.Context, out io.Writer, data *store.Store, filter store.LineFilter) error {
	csv := table.NewWriter(out)
	measurementColumns := []string{"preset", "check", "measurement", "channel", "value", "min", "max", "unit", "status"}
	csv.Header(append([]string{
		"id", "started", "station", "operator", "serial_number", "retest", "outcome", "reason", "baseline", "version", "virtual", "sweep",
	}, measurementColumns...)...)
	err := data.EachLineRecord(ctx, filter, func(r store.LineRecord, isRetest bool) error {
		var test []table.Cell
		for _, text := range []string{
			r.ID, r.Started.Format(time.RFC3339), r.Station, r.Operator, r.SerialNumber, strconv.FormatBool(isRetest),
			string(r.Outcome), r.Reason, r.Baseline, r.Version, strconv.FormatBool(r.Virtual), r.Sweep,
		} {
			test = append(test, table.Text(text))
		}
		if len(r.Measurements) == 0 {
			csv.Row(slices.Concat(test, make([]table.Cell, len(measurementColumns)))...)
		}
		for _, m := range r.Measurements {
			csv.Row(slices.Concat(test, []table.Cell{
				table.Int(m.Preset), table.Text(m.Check), table.Text(m.Name), table.Int(m.Channel),
				table.Float(float64(m.Value)), table.Float(float64(m.Min)), table.Float(float64(m.Max)), table.Text(m.Unit), table.Text(string(m.Status)),
			})...)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return csv.Flush()
}
