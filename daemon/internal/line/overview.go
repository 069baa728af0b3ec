package line

import (
	"context"
	"slices"
	"time"

	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

// mostCharted bounds the page of a station whose limits have changed very often.
const mostCharted = 100

// Overview is what the station's page shows.
type Overview struct {
	Stats records.LineStats `json:"stats"`
	// YieldSVG is "" where no unit was tested.
	YieldSVG string `json:"yield_svg"`
	// Measurements has those that are drifting first.
	Measurements []ChartedCapability `json:"measurements"`
}

// ChartedCapability is one measurement of an [Overview].
type ChartedCapability struct {
	records.ShownCapability
	DriftingSince *time.Time `json:"drifting_since"`
	HistogramSVG  string     `json:"histogram_svg"`
	ControlSVG    string     `json:"control_svg"`
}

func overviewOf(ctx context.Context, data *store.Store, filter records.LineFilter) (Overview, error) {
	table, err := data.LineTable(ctx, filter)
	if err != nil {
		return Overview{}, err
	}
	stats, trends := summarise(table)
	overview := Overview{stats, yieldChart(table.Rows).SVG(), []ChartedCapability{}}
	for i, capability := range stats.Capabilities {
		charted := ChartedCapability{ShownCapability: ShowCapability(capability), DriftingSince: capability.DriftingSince}
		if len(trends)-i <= mostCharted {
			charted.HistogramSVG, charted.ControlSVG = trends[i].histogram().SVG(), trends[i].control().SVG()
		}
		overview.Measurements = append(overview.Measurements, charted)
	}
	slices.SortStableFunc(overview.Measurements, func(a, b ChartedCapability) int {
		return countIf(b.DriftingSince != nil) - countIf(a.DriftingSince != nil)
	})
	return overview, nil
}
