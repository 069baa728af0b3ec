package line

import (
	"context"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/table"
)

// Records lists the records that a filter picks, oldest first.
func Records(ctx context.Context, data *store.Store, filter records.LineFilter) ([]records.LineRecord, error) {
	found := []records.LineRecord{}
	err := data.EachLineRecord(ctx, filter, func(record records.LineRecord, _ bool) error {
		found = append(found, record)
		return nil
	})
	return found, err
}

// WriteCSV writes a row for each measurement of the records that a filter picks, and one for a record that has none.
func WriteCSV(ctx context.Context, out io.Writer, data *store.Store, filter records.LineFilter) error {
	csv := table.NewWriter(out)
	measurementColumns := []string{"preset", "check", "measurement", "channel", "value", "min", "max", "unit", "status"}
	csv.Header(append([]string{
		"id", "started", "station", "operator", "serial_number", "retest", "outcome", "reason",
		"baseline", "version", "virtual", "sweep",
	}, measurementColumns...)...)
	err := data.EachLineRecord(ctx, filter, func(r records.LineRecord, isRetest bool) error {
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
				table.Float(float64(m.Value)), table.Float(float64(m.Min)), table.Float(float64(m.Max)),
				table.Text(m.Unit), table.Text(string(m.Status)),
			})...)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return csv.Flush()
}
