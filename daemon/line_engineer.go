package daemon

import (
	"context"
	"io"

	"github.com/quaalm/quaalm/daemon/internal/line"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

type (
	// LineGroup is the statistics of one day, operator or station.
	LineGroup = records.LineGroup
	// LineProposal is limits that good units would meet.
	LineProposal = records.LineProposal
	// ShownMeasurement is a measurement as people read it.
	ShownMeasurement = records.ShownMeasurement
)

// ShowMeasurements words a record's measurements, each to the precision that it has.
func ShowMeasurements(record LineRecord) []ShownMeasurement { return line.Show(record.Measurements) }

// ShowCapability words the statistics of one measurement, each to the precision that it has.
func ShowCapability(capability records.Capability) records.ShownCapability {
	return line.ShowCapability(capability)
}

// SummariseLineBy is [SummariseLine] for each "day", "operator" or "station". With "" there is one group.
func SummariseLineBy(ctx context.Context, dataDir string, query LineQuery, by string) (groups []LineGroup, err error) {
	err = queryLine(ctx, dataDir, query, func(data *store.Store, filter records.LineFilter) (err error) {
		groups, err = line.SummariseBy(ctx, data, filter, by)
		return err
	})
	return groups, err
}

// WriteLineStatsCSV writes a row for each measurement of each group.
func WriteLineStatsCSV(out io.Writer, groups []LineGroup) error {
	return line.WriteStatsCSV(out, groups)
}

// ProposeLineLimits draws limits from the units that passed, among the records that a query picks.
func ProposeLineLimits(ctx context.Context, dataDir string, query LineQuery) (proposal LineProposal, err error) {
	err = queryLine(ctx, dataDir, query, func(data *store.Store, filter records.LineFilter) (err error) {
		proposal, err = line.Propose(ctx, data, filter)
		return err
	})
	return proposal, err
}

// WriteLineCertificate writes one HTML file of the latest test that a query picks, whatever its
// outcome, and returns its record. The query must have a serial number.
func WriteLineCertificate(ctx context.Context, out io.Writer, dataDir string, query LineQuery) (record LineRecord, err error) {
	err = queryLine(ctx, dataDir, query, func(data *store.Store, filter records.LineFilter) (err error) {
		record, err = line.WriteCertificate(ctx, out, data, filter)
		return err
	})
	return record, err
}
