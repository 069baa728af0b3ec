package line

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/records"
)

// The checks of measurements, beside the grades.
const (
	checkPolarity  = "polarity"
	checkNoise     = "noise"
	checkTHD       = "thd"
	checkCrosstalk = "crosstalk"
	checkGain      = "gain"
	checkBalance   = "balance"
	checkResponse  = "response"
	checkLatency   = "latency"
	checkHeadroom  = "headroom"
)

// Stored records identify a measurement by its name alone. These formats are therefore parsed back, and must
// not change.
const (
	thdName         = "THD at %g Hz"
	responseName    = "%s response in %g-%g Hz"
	lowest, highest = "lowest", "highest"
)

// bandOf reads the name of a measurement of the response.
func bandOf(row records.Measurement) (fromHz, toHz float64, ok bool) {
	var end string
	_, err := fmt.Sscanf(row.Name, responseName, &end, &fromHz, &toHz)
	return fromHz, toHz, err == nil && fromHz > 0
}

// thdHzOf reads the name of a measurement of THD.
func thdHzOf(row records.Measurement) (hz float64, ok bool) {
	_, err := fmt.Sscanf(row.Name, thdName, &hz)
	return hz, err == nil && hz > 0
}

// defectHum is hum's name among a finding's defects.
const defectHum = "hum"

// quantity is something to measure, and its limit.
type quantity struct {
	check, name, unit string
	limit             configs.Range
}

// measured gives a value of the quantity. Channel 0 is all together.
func (q quantity) measured(preset, channel int, value float64) records.Measurement {
	end := func(limit *float64) analysis.Number {
		if limit == nil {
			return analysis.Number(math.NaN())
		}
		return analysis.Number(*limit)
	}
	row := records.Measurement{
		Preset: preset, Check: q.check, Name: q.name, Channel: channel, Min: end(q.limit.Min),
		Max: end(q.limit.Max), Unit: q.unit,
	}
	if channel > 0 {
		row.Name += " on channel " + strconv.Itoa(channel)
	}
	return withValue(row, value)
}

// withValue sets a measurement's value and status. The value is rounded first, so that the record
// shows the very number that was judged.
func withValue(row records.Measurement, value float64) records.Measurement {
	const steps = 1e6
	row.Value = analysis.Number(math.Round(value*steps)/steps + 0)
	switch {
	case !row.Min.Finite() && !row.Max.Finite():
		row.Status = records.LimitNone
	case !row.Value.Finite():
		row.Status = records.LimitUnmeasured
	case margin(row, float64(row.Value)) < 0:
		row.Status = records.LimitBroken
	default:
		row.Status = records.LimitMet
	}
	return row
}

// margin is how far a value is inside a measurement's nearer limit, and +Inf where it has none.
func margin(row records.Measurement, value float64) float64 {
	margin := math.Inf(1)
	if row.Min.Finite() {
		margin = value - float64(row.Min)
	}
	if row.Max.Finite() {
		margin = min(margin, float64(row.Max)-value)
	}
	return margin
}

// ownLatency takes the interface's round trip out of a latency. Other measurements stay as they are.
func ownLatency(row records.Measurement, roundTrip time.Duration) records.Measurement {
	if row.Check != checkLatency {
		return row
	}
	return withValue(row, float64(row.Value)-1000*roundTrip.Seconds())
}

// worstOf gives each measurement from the take in which it was worst, since a fault in one take is still a fault.
func worstOf(takes [][]records.Measurement, roundTrip time.Duration) (worst []records.Measurement) {
	rank := func(row records.Measurement) float64 {
		if row.Status == records.LimitUnmeasured {
			return -math.SmallestNonzeroFloat64 // worse than any that is met, and better than any that is broken
		}
		return margin(row, float64(row.Value))
	}
	for number, take := range takes {
		for i, row := range take {
			if row = ownLatency(row, roundTrip); number == 0 {
				worst = append(worst, row)
			} else if rank(row) < rank(worst[i]) {
				worst[i] = row
			}
		}
	}
	return worst
}

// findings returns a finding for each measurement that has the given status.
func findings(rows []records.Measurement, status records.LimitStatus) (found []analysis.Finding) {
	for _, row := range rows {
		if row.Status == status {
			found = append(found, analysis.Finding{
				Check: row.Check, Message: failureMessage(row), Channel: row.Channel, LowHz: row.Hz,
				HighHz: row.Hz, Value: &row.Value, Unit: row.Unit,
			})
			if row.HumHz > 0 {
				found[len(found)-1].Defect = defectHum
			}
		}
	}
	return found
}

func failureMessage(row records.Measurement) string {
	const deadDB = -50
	switch {
	case row.Status == records.LimitUnmeasured && row.Check == checkHeadroom:
		return row.Name + " cannot be measured: the probe was not played, or noise and distortion are near 1% at every level"
	case row.Status == records.LimitUnmeasured:
		return row.Name + " cannot be measured: check that the preset passes the signal through, " +
			"that stimulus.silence outlasts the latency, and for a grade that the stimulus is music or speech"
	case row.Check == checkPolarity && row.Value < 0:
		return fmt.Sprintf("channel %d is inverted", row.Channel)
	case row.Check == checkPolarity:
		return fmt.Sprintf("channel %d is not inverted, and should be", row.Channel)
	case row.Check == checkCrosstalk && row.Value > 0:
		return fmt.Sprintf("channel %d carries another channel's signal: the channels are swapped", row.Channel)
	case row.Check == checkGain && row.Value < deadDB && row.Value < row.Min:
		return fmt.Sprintf("channel %d is dead: its gain is %.0f dB", row.Channel, row.Value)
	}
	side, limit, where := "over", row.Max, ""
	if row.Value < row.Min {
		side, limit = "under", row.Min
	}
	if row.Hz > 0 {
		where = fmt.Sprintf(" at %g Hz", row.Hz)
	}
	text := fmt.Sprintf("%s is %s%s, %s the limit of %s", row.Name, withUnit(valueText(row), row.Unit),
		where, side, withUnit(limitText(limit), row.Unit))
	if row.HumHz > 0 && side == "over" {
		return fmt.Sprintf("%g Hz hum: %s", row.HumHz, text)
	}
	return text
}

// amount writes a value to three figures, with its unit.
func amount(value float64, unit string) string {
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.3g", value), 64)
	return withUnit(strconv.FormatFloat(rounded, 'f', -1, 64), unit)
}

func withUnit(number, unit string) string {
	if unit == "%" {
		return number + unit
	}
	return strings.TrimSpace(number + " " + unit)
}
