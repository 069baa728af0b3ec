package line

import (
	"fmt"
	"math"
	"strconv"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/records"
)

// Show formats a record's measurements for display.
func Show(rows []records.Measurement) []records.ShownMeasurement {
	all := []records.ShownMeasurement{}
	for _, row := range rows {
		shown := records.ShownMeasurement{
			Preset: row.Preset, Name: row.Name, Value: valueText(row), Min: limitText(row.Min),
			Max: limitText(row.Max), Unit: row.Unit, Note: "", Status: row.Status,
		}
		switch {
		case row.Check == checkPolarity:
			shown.Min, shown.Max = "", ""
			if row.Min.Finite() {
				shown.Note = "must be normal"
			} else if row.Max.Finite() {
				shown.Note = "must be inverted"
			}
		case row.HumHz > 0:
			shown.Note = fmt.Sprintf("%g Hz hum", row.HumHz)
		case row.Hz > 0:
			shown.Note = fmt.Sprintf("at %g Hz", row.Hz)
		case row.AtLeast:
			shown.Note = "clean to the probe's peak"
		}
		all = append(all, shown)
	}
	return all
}

// decimalsOf returns how many decimal places of a check's values are significant.
func decimalsOf(check string) int {
	switch check {
	case checkNoise, checkCrosstalk, checkHeadroom:
		return 1
	case checkTHD:
		return 4
	}
	return 2
}

// stepOf returns the value of the last significant decimal place.
func stepOf(check string) float64 { return math.Pow10(-decimalsOf(check)) }

func valueText(row records.Measurement) string {
	const mostDecimals = 6
	value := float64(row.Value)
	switch {
	case !row.Value.Finite():
		return "-"
	case row.Check == checkPolarity:
		return string(polarityOf(value))
	case row.AtLeast:
		return "≥ " + fixed(value, decimalsOf(row.Check))
	}
	decimals := decimalsOf(row.Check)
	if row.Check == checkTHD && value > 0 {
		// The error of THD is proportional to its value, so it is shown to two significant figures.
		decimals = min(decimals, max(0, 1-int(math.Floor(math.Log10(value)))))
	}
	// A value gets more places where rounding would take it to the other side of its limit.
	for decimals < mostDecimals && (margin(row, roundedTo(value, decimals)) < 0) != (margin(row, value) < 0) {
		decimals++
	}
	return fixed(value, decimals)
}

func polarityOf(value float64) configs.Polarity {
	if value < 0 {
		return configs.PolarityInverted
	}
	return configs.PolarityNormal
}

func roundedTo(value float64, decimals int) float64 {
	if rounded := math.Round(value*math.Pow10(decimals)) / math.Pow10(decimals); rounded != 0 {
		return rounded
	}
	return 0 // and never -0
}

// fixed writes a number to so many places, and "-" for one that is not finite.
func fixed(value float64, decimals int) string {
	if !analysis.Number(value).Finite() {
		return "-"
	}
	return strconv.FormatFloat(roundedTo(value, decimals), 'f', decimals, 64)
}

// limitText writes a limit as the config has it, and "" for none.
func limitText(limit analysis.Number) string {
	if !limit.Finite() {
		return ""
	}
	return strconv.FormatFloat(float64(limit), 'f', -1, 64)
}

// ShowCapability formats a capability for display. A mean is more precise than a single value, so it gets one
// more decimal place.
func ShowCapability(c records.Capability) records.ShownCapability {
	trend := "steady"
	if c.DriftingSince != nil {
		trend = "drifting"
	} else if c.Count-c.GrossFailures < fewestCharted {
		trend = "too few units"
	}
	decimals := decimalsOf(c.Check) + 1
	return records.ShownCapability{
		Preset: c.Preset, Name: c.Name, Unit: c.Unit, Count: c.Count, Mean: fixed(float64(c.Mean), decimals),
		Deviation: fixed(float64(c.Deviation), decimals), Min: limitText(c.Min), Max: limitText(c.Max),
		Cpk: fixed(float64(c.Cpk), 2), GrossFailures: c.GrossFailures,
		CpkWithoutGross: fixed(float64(c.CpkWithoutGross), 2), Trend: trend,
	}
}
