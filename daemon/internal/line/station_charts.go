package line

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/quaalm/quaalm/daemon/internal/pictures"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

// yieldChart has a point for each hour in which units had their first tests, or over a longer period each day.
func yieldChart(rows []*store.LineRow) pictures.Chart {
	const longestHourly, mostTicks = 72 * time.Hour, 5
	chart := pictures.Chart{Width: 520, Height: 200, Y: pictures.Axis{Label: "first-pass yield (%)"}}
	if len(rows) == 0 {
		return chart
	}
	byHour := time.Duration(rows[len(rows)-1].StartedMS-rows[0].StartedMS)*time.Millisecond <= longestHourly
	var (
		points        plotter.XYs
		end           time.Time
		units, passed int
	)
	for _, row := range rows {
		if row.IsRetest || row.Outcome == records.LineNoVerdict {
			continue
		}
		if when := time.UnixMilli(row.StartedMS); !when.Before(end) {
			start := time.Date(when.Year(), when.Month(), when.Day(), 0, 0, 0, 0, time.Local)
			if end = start.AddDate(0, 0, 1); byHour {
				start = start.Add(when.Sub(start).Truncate(time.Hour))
				end = start.Add(time.Hour)
			}
			points, units, passed = append(points, plotter.XY{X: float64(start.Unix())}), 0, 0
		}
		units, passed = units+1, passed+countIf(row.Outcome == records.LinePass)
		points[len(points)-1].Y = 100 * float64(passed) / float64(units)
	}
	if len(points) == 0 {
		return chart
	}
	name, layout := "each day", "2 Jan 2006"
	if byHour {
		name, layout = "each hour", "2 Jan 15:04"
	}
	first, last := points[0].X, points[len(points)-1].X
	for _, at := range points {
		if ticks := chart.X.Ticks; len(ticks) == 0 || at.X-ticks[len(ticks)-1].Value >= (last-first)/mostTicks {
			chart.X.Ticks = append(ticks, plot.Tick{Value: at.X, Label: time.Unix(int64(at.X), 0).Format(layout)})
		}
	}
	chart.X.LeastSpan = time.Hour.Seconds()
	chart.Traces = []pictures.Trace{
		// A single point draws no line. These two keep the axis from passing 100%, however good the yield.
		{Pen: pictures.PenControlLimit, Points: plotter.XYs{{X: first, Y: 95}}},
		{Pen: pictures.PenControlLimit, Points: level(100, first, last)},
		{Name: name, Pen: pictures.PenAverage, Points: points}, {Pen: pictures.PenDots, Points: points},
	}
	return chart
}

// histogram leaves out the gross failures, which would squeeze the rest into one bar.
func (t trend) histogram() pictures.Chart {
	const bins = 60
	kind, values := t.usual.kind, t.usual.values
	chart := pictures.Chart{Width: 330, Height: 170, X: pictures.Axis{Label: kind.Unit}, Y: pictures.Axis{Label: "units"}}
	if len(values) == 0 {
		return chart
	}
	low, high := slices.Min(values), slices.Max(values)
	for _, limit := range []float64{float64(kind.Min), float64(kind.Max)} {
		if !math.IsNaN(limit) {
			low, high = min(low, limit), max(high, limit)
		}
	}
	width, counts := max((high-low)/bins, stepOf(kind.Check)), make([]float64, bins+1)
	for _, value := range values {
		counts[int((value-low)/width)]++
	}
	outline := plotter.XYs{{X: low}}
	for bin, count := range counts[:int((high-low)/width)+1] {
		outline = append(outline, plotter.XY{X: low + float64(bin)*width, Y: count},
			plotter.XY{X: low + float64(bin+1)*width, Y: count})
	}
	chart.Traces = []pictures.Trace{{Name: "units", Pen: pictures.PenArea,
		Points: append(outline, plotter.XY{X: outline[len(outline)-1].X})}}
	for _, limit := range []float64{float64(kind.Min), float64(kind.Max)} {
		// Four units are the least height that has only whole numbers on its axis.
		upright := plotter.XYs{{X: limit}, {X: limit, Y: max(slices.Max(counts), 4)}}
		chart.Traces = append(chart.Traces, pictures.Trace{Name: "limit", Pen: pictures.PenLimit, Points: upright})
	}
	return chart
}

// control draws the control chart, with a point for each unit. If there are very many, it groups consecutive
// units, and draws each group's range and its most extreme moving average.
func (t trend) control() pictures.Chart {
	const mostColumns = 250
	kind, values := t.usual.kind, t.usual.values
	chart := pictures.Chart{
		Width: 560, Height: 170,
		X: pictures.Axis{Label: "units, in the order of their first tests", LeastSpan: 4},
		Y: pictures.Axis{Label: kind.Unit, LeastSpan: stepOf(kind.Check)},
	}
	var least, most, averages, flagged plotter.XYs
	perColumn := len(values)/mostColumns + 1
	for from := 0; from < len(values); from += perColumn {
		to, x := min(from+perColumn, len(values)), float64(from+1)
		least, most = append(least, plotter.XY{X: x, Y: slices.Min(values[from:to])}), append(most,
			plotter.XY{X: x, Y: slices.Max(values[from:to])})
		if len(t.chart.averages) == 0 {
			continue
		}
		furthest := from
		for unit := from; unit < to; unit++ {
			if math.Abs(t.chart.averages[unit]-t.chart.centre) > math.Abs(t.chart.averages[furthest]-t.chart.centre) {
				furthest = unit
			}
		}
		if averages = append(averages, plotter.XY{X: x, Y: t.chart.averages[furthest]}); t.chart.flags(furthest) {
			flagged = append(flagged, averages[len(averages)-1])
		}
	}
	units, last := pictures.Trace{Name: "units", Pen: pictures.PenDots, Points: most}, float64(max(len(values), 2))
	if perColumn > 1 {
		slices.Reverse(least)
		units.Pen, units.Points = pictures.PenArea, append(most, least...)
	}
	chart.Traces = append([]pictures.Trace{units}, limitTraces(kind, 1, last)...)
	if len(averages) > 0 {
		chart.Traces = append(chart.Traces,
			pictures.Trace{Name: "moving average", Pen: pictures.PenAverage, Points: averages},
			pictures.Trace{
				Name: "its control limits", Pen: pictures.PenControlLimit,
				Points: level(t.chart.centre-t.chart.halfWidth, 1, last),
			},
			pictures.Trace{Pen: pictures.PenControlLimit, Points: level(t.chart.centre+t.chart.halfWidth, 1, last)},
			pictures.Trace{Name: "drift", Pen: pictures.PenAlarm, Points: flagged})
	}
	return chart
}
