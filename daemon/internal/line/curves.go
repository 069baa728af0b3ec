package line

import (
	"fmt"
	"math"
	"strconv"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/internal/measure"
	"github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/stimulus"
)

// curveChecks are the quantities that a record keeps against frequency.
var curveChecks = []string{checkResponse, checkTHD, checkNoise}

// readGolden measures the baseline's first take of each preset that has limits.
func (l *limits) readGolden(plan *sweep.Plan) error {
	l.golden = map[int]reading{}
	for _, table := range l.tables {
		sources := plan.Baseline.Sources(*table.Preset, stimulus.KindStimulus)
		if len(sources) == 0 {
			continue
		}
		take, err := sources[0].Read()
		if err == nil {
			l.golden[*table.Preset], err = l.read(*table.Preset, take)
		}
		if err != nil {
			return fmt.Errorf("baseline %s: %w", plan.Sweep.Baseline, err)
		}
	}
	return nil
}

// worstTake returns the take that came nearest to a check's limits, or went furthest past them. The first such
// take wins a tie.
func worstTake(takes []reading, check string) (worst int) {
	least := math.Inf(1)
	for i, take := range takes {
		for _, row := range take.rows {
			if room := margin(row, float64(row.Value)); row.Check == check && room < least {
				worst, least = i, room
			}
		}
	}
	return worst
}

// curves gives each of a preset's curves from the take in which it was worst.
func (l *limits) curves(takes []reading, sampleRate int) (all []records.LineCurves) {
	if len(takes) == 0 || len(takes[0].rows) == 0 {
		return nil
	}
	preset := takes[0].preset
	for _, check := range curveChecks {
		band, curves := audibleBand(sampleRate), records.LineCurves{Preset: preset, Check: check, PointsPerOctave: 3}
		if check == checkResponse {
			curves.PointsPerOctave = 12
			for _, masked := range l.of(preset).Response {
				band.FromHz, band.ToHz = min(band.FromHz, masked.FromHz), max(band.ToHz, masked.ToHz)
			}
		}
		curves.FromHz = band.FromHz
		var hertz []float64
		for point := 0; hzAt(curves, point) <= min(1.03*band.ToHz, measure.HighestHz(sampleRate)); point++ {
			hertz = append(hertz, hzAt(curves, point))
		}
		curves.Channels, curves.Golden = l.trace(takes[worstTake(takes, check)], check,
			hertz), l.trace(l.golden[preset], check, hertz)
		all = append(all, curves)
	}
	return all
}

func hzAt(curves records.LineCurves, point int) float64 {
	return curves.FromHz * math.Exp2(float64(point)/float64(curves.PointsPerOctave))
}

// trace measures a check on each channel at some frequencies.
func (l *limits) trace(take reading, check string, hertz []float64) [][]analysis.Number {
	traces := [][]analysis.Number{}
	for _, channel := range take.channels {
		values := make([]float64, len(hertz))
		switch check {
		case checkNoise:
			values = channel.NoiseBandsDBFS(hertz, 1.0/3)
		case checkResponse:
			gainDB := channel.GainDB(measure.ReferenceHz)
			for i, hz := range hertz {
				values[i] = channel.GainDB(hz) - gainDB
			}
		case checkTHD:
			for i, hz := range hertz {
				if values[i] = math.NaN(); l.meter.CheckTHD(hz) == nil {
					values[i] = channel.THDPercent(hz)
				}
			}
		}
		trace := make([]analysis.Number, len(values))
		for i, value := range values {
			// More digits would only make the record longer.
			rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'f', decimalsOf(check)+1, 64), 64)
			trace[i] = analysis.Number(rounded)
		}
		traces = append(traces, trace)
	}
	return traces
}
