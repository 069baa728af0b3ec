package line

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/internal/pictures"
	"github.com/quaalm/quaalm/daemon/records"
)

// recordPictures draws a record's curves against their limits.
func recordPictures(record records.LineRecord) (drawn []pictures.Picture) {
	for _, curves := range record.Curves {
		rows := slices.DeleteFunc(slices.Clone(record.Measurements), func(row records.Measurement) bool {
			return row.Preset != curves.Preset || row.Check != curves.Check
		})
		if len(rows) == 0 || curves.PointsPerOctave < 1 {
			continue
		}
		chart := pictures.Chart{
			Width: 330, Height: 190, X: pictures.Axis{Label: "frequency (Hz)", Logarithmic: true},
			Traces: curveTraces(curves),
		}
		picture, worst := pictures.Picture{Name: curves.Check}, worstRow(rows)
		picture.Caption = fmt.Sprintf("The worst is the %s: %s", worst.Name, withUnit(valueText(worst), worst.Unit))
		switch curves.Check {
		case checkResponse:
			picture.Title, picture.Leading = "Frequency response", true
			picture.Caption += fmt.Sprintf(" at %g Hz.", worst.Hz)
			chart.Width, chart.Y = 680, pictures.Axis{Label: "dB against 1 kHz", LeastSpan: 1}
			chart.Traces = append(chart.Traces, maskTraces(rows)...)
			chart.Traces = append(chart.Traces, pictures.Trace{
				Name: "worst", Pen: pictures.PenMark, Points: plotter.XYs{{X: worst.Hz, Y: float64(worst.Value)}},
			})
		case checkTHD:
			picture.Title, chart.Y = "Distortion", pictures.Axis{Label: "THD (%)", Logarithmic: true}
			picture.Caption += "." + peakText(curves, "The curve peaks")
			for _, row := range rows {
				if hz, ok := thdHzOf(row); ok {
					chart.Traces = append(chart.Traces, limitTraces(row, hz/1.3, hz*1.3)...)
				}
			}
		case checkNoise:
			picture.Title, chart.Y = "Noise", pictures.Axis{Label: "dBFS in 1/3 octave", LeastSpan: 10}
			picture.Caption += "." + peakText(curves, "The loudest band is") + " The limit is on the total of all bands."
			chart.Traces = append(chart.Traces, limitTraces(worst, 20, 20_000)...)
			chart.Traces = append(chart.Traces, pictures.Trace{
				Name: "total", Pen: pictures.PenControlLimit, Points: level(float64(worst.Value), 20, 20_000),
			})
		}
		picture.Title += fmt.Sprintf(", preset %d", curves.Preset)
		if !worst.Value.Finite() {
			picture.Caption = "It could not be measured."
		}
		if picture.SVG = chart.SVG(); picture.SVG != "" {
			drawn = append(drawn, picture)
		}
	}
	return drawn
}

// worstRow is the nearest to its limit, or the furthest past it. Without limits it is the largest.
func worstRow(rows []records.Measurement) records.Measurement {
	size := func(row records.Measurement) float64 {
		if row.Check == checkResponse {
			return math.Abs(float64(row.Value))
		}
		return float64(row.Value)
	}
	worst := rows[0]
	for _, row := range rows {
		room, least := margin(row, float64(row.Value)), margin(worst, float64(worst.Value))
		if !worst.Value.Finite() || room < least || room == least && size(row) > size(worst) {
			worst = row
		}
	}
	return worst
}

func curveTraces(curves records.LineCurves) (traces []pictures.Trace) {
	add := func(name string, pen pictures.Pen, values []analysis.Number) {
		points := make(plotter.XYs, len(values))
		for i, value := range values {
			points[i] = plotter.XY{X: hzAt(curves, i), Y: float64(value)}
		}
		traces = append(traces, pictures.Trace{Name: name, Pen: pen, Points: points})
	}
	for _, values := range curves.Golden {
		add("golden unit", pictures.PenGolden, values)
	}
	for i, values := range curves.Channels {
		switch {
		case i == 0:
			add("channel 1", pictures.PenUnit, values)
		case len(curves.Channels) == 2:
			add("channel 2", pictures.PenOtherChannel, values)
		default:
			add("others", pictures.PenOtherChannel, values)
		}
	}
	return traces
}

func maskTraces(rows []records.Measurement) (traces []pictures.Trace) {
	for _, row := range rows {
		if fromHz, toHz, ok := bandOf(row); ok && row.Channel == 1 {
			traces = append(traces, limitTraces(row, fromHz, toHz)...)
		}
	}
	return traces
}

func limitTraces(row records.Measurement, from, to float64) []pictures.Trace {
	return []pictures.Trace{
		{Name: "limit", Pen: pictures.PenLimit, Points: level(float64(row.Min), from, to)},
		{Name: "limit", Pen: pictures.PenLimit, Points: level(float64(row.Max), from, to)},
	}
}

// level is a horizontal line.
func level(y, from, to float64) plotter.XYs { return plotter.XYs{{X: from, Y: y}, {X: to, Y: y}} }

// peakText is a sentence that names the frequency of the unit's highest point.
func peakText(curves records.LineCurves, subject string) (text string) {
	peak := analysis.Number(math.Inf(-1))
	for _, values := range curves.Channels {
		for i, value := range values {
			if value > peak {
				peak, text = value, fmt.Sprintf(" %s at %s.", subject, amount(hzAt(curves, i), "Hz"))
			}
		}
	}
	return text
}
