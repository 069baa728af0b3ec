package daemon

import (
	"context"
	"io"
	"time"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/hook"
	"github.com/quaalm/quaalm/daemon/internal/line"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

type (
	// LineTest is a unit's sweep at the end of a line, with its outcome and its record.
	LineTest = records.LineTest
	// LineRecord is what is on record of one test of one unit.
	LineRecord = records.LineRecord
	// LineOutcome is what the operator is shown.
	LineOutcome = records.LineOutcome
	// LineQuery picks records.
	LineQuery = records.LineQuery
	// LineStats is a line's yield, failures and capability.
	LineStats = records.LineStats
)

// The outcomes of a unit's test.
const (
	LinePass      = records.LinePass
	LineFail      = records.LineFail
	LineNoVerdict = records.LineNoVerdict
)

// StationOptions are the settings of a [Station] that are not in the config.
type StationOptions struct {
	DataDir string
	// Operator, if set, replaces the config's.
	Operator string
	// OnEvent, if set, is told of a test's progress, and OnHookError, on another goroutine, when the hook fails.
	OnEvent     func(Event)
	OnHookError func(error)
}

// Station tests units at the end of a line, one at a time. It holds the hardware only during a test.
type Station struct {
	station   line.Station
	operator  string
	announcer *line.Announcer
}

// OpenStation checks a config against its baseline, and touches no hardware. Close the station when done.
func OpenStation(ctx context.Context, config *configs.Config, options StationOptions) (*Station, error) {
	if err := hook.Check(config); err != nil {
		return nil, err
	}
	data, err := store.Open(ctx, options.DataDir)
	if err != nil {
		return nil, err
	}
	station := line.Station{Config: config, Store: data, OnEvent: options.OnEvent}
	if err := station.Ready(); err != nil {
		data.Close()
		return nil, err
	}
	if options.OnHookError == nil {
		options.OnHookError = func(error) {}
	}
	return &Station{station, options.Operator, line.NewAnnouncer(config.Line.Hook, options.OnHookError)}, nil
}

// Test tests the unit in the fixture, and stores its record before it returns. A fault, an
// interruption or a record that cannot be stored is the outcome [LineNoVerdict]. An error is a
// refused serial number or a wrong config.
func (s *Station) Test(ctx context.Context, serialNumber string) (LineTest, error) {
	test, err := s.station.Test(ctx, line.Unit{SerialNumber: serialNumber, Operator: s.operator})
	s.announcer.Announce(test)
	return test, err
}

// Close waits until the hook has been told of every test.
func (s *Station) Close() error {
	s.announcer.Close()
	return s.station.Store.Close()
}

// LineRecords lists the records that a query picks, oldest first.
func LineRecords(ctx context.Context, dataDir string, query LineQuery) (found []LineRecord, err error) {
	err = queryLine(ctx, dataDir, query, func(data *store.Store, filter records.LineFilter) (err error) {
		found, err = line.Records(ctx, data, filter)
		return err
	})
	return found, err
}

// WriteLineCSV writes the records that a query picks, with a row for each measurement.
func WriteLineCSV(ctx context.Context, out io.Writer, dataDir string, query LineQuery) error {
	return queryLine(ctx, dataDir, query, func(data *store.Store, filter records.LineFilter) error {
		return line.WriteCSV(ctx, out, data, filter)
	})
}

// SummariseLine gives the statistics of the records that a query picks.
func SummariseLine(ctx context.Context, dataDir string, query LineQuery) (stats LineStats, err error) {
	err = queryLine(ctx, dataDir, query, func(data *store.Store, filter records.LineFilter) (err error) {
		stats, err = line.Summarise(ctx, data, filter)
		return err
	})
	return stats, err
}

func queryLine(ctx context.Context, dataDir string, query LineQuery, read func(*store.Store, records.LineFilter) error) error {
	filter, err := query.Filter(time.Now())
	if err != nil {
		return err
	}
	data, err := store.Open(ctx, dataDir)
	if err != nil {
		return err
	}
	defer data.Close()
	return read(data, filter)
}

// addLine serves the end-of-line station.
func addLine(s *service) error {
	station := line.Station{Config: s.config, Store: s.store, OnEvent: s.queue.Events.Publish}
	served := line.NewService(station, s.queue.Rig, func(err error) { s.log.Error("line", "error", err) })
	s.routes, s.workers = append(s.routes, served.Routes()...), append(s.workers, served.Run, served.KeepDigests)
	return nil
}
