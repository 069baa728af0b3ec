package line

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/dsp"
)

// The usual bounds of a gauge study: under 10% of the tolerance is good, and over 30% unfit.
const fairPercent, unfitPercent = 10, 30

// CheckStation records the unit in the fixture, which should be the baseline's first golden unit,
// and adds to a report whether it still sounds as it did, how well measurements repeat, and how
// far they have drifted. An error is a wrong config or an interruption.
func CheckStation(ctx context.Context, plan sweep.Plan, data *store.Store, report *records.Report) ([]records.Gauge, error) {
	const fewestTakes = 10
	limits, err := newLimits(&plan)
	if err != nil {
		return nil, plan.Config.Blame(err)
	}
	preset, unit := report.Preset, plan.Sweep.Test[0]
	if len(limits.tables) > 0 {
		preset = *limits.tables[0].Preset
	} else if !slices.Contains(plan.Sweep.Presets.Numbers, preset) {
		preset = plan.Sweep.Presets.Numbers[0]
	}
	var then, now [][]records.Measurement
	err = plan.Baseline.Takes(preset, func(golden int, take audio.Buffer) (err error) {
		if golden == 0 {
			then, err = limits.appendGauged(then, preset, take)
		}
		return err
	})
	if err != nil {
		return nil, plan.Config.Blame(err)
	}
	plan.Sweep.Test, plan.Sweep.Takes, plan.Sweep.StopEarly = []string{unit}, max(plan.Sweep.Takes, fewestTakes), false
	session, err := sweep.NewSession(&plan, data,
		sweep.Watcher{Recorded: func(_ int, _ string, take int, sound audio.Buffer) (err error) {
			now, err = limits.appendGauged(now[:take-1], preset, sound)
			return err
		}})
	if err != nil {
		return nil, err
	}
	defer session.Close()
	result, err := session.Audition(ctx, preset)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		report.Add("baseline", unit, records.GradeFailed, "%v", err)
		return []records.Gauge{}, nil
	case result.Verdict == analysis.Equivalent:
		report.Add("baseline", unit, records.GradeOK, "on preset %d it sounds as %s does", preset, plan.Sweep.Baseline)
	default:
		report.Add("baseline", unit, records.GradeFailed,
			"on preset %d it does not sound as %s does; is the golden unit in the fixture? %s",
			preset, plan.Sweep.Baseline, result.LeadingMessage())
	}
	if len(now) == 0 { // the unit has no such preset
		return []records.Gauge{}, nil
	}
	for _, row := range worstOf(now, session.RoundTrip) {
		if row.Status == records.LimitBroken || row.Status == records.LimitUnmeasured {
			report.Add("limits", unit, records.GradeFailed, "%s", failureMessage(row))
		}
	}
	var gauges []records.Gauge
	for i, row := range now[0] {
		if row.Check != checkPolarity {
			gauge := gaugeOf(seriesOf(then, i), seriesOf(now, i), plan.Analysis.Tolerances.LevelDB)
			if row.Check == checkLatency {
				// The interface's round trip was another when the baseline was recorded.
				gauge.Value -= analysis.Number(1000 * session.RoundTrip.Seconds())
				gauge.Drift, gauge.DriftPercent = analysis.Number(math.NaN()), analysis.Number(math.NaN())
			}
			gauges = append(gauges, gauge)
		}
	}
	reportGauges(report, unit, gauges, len(limits.tables) > 0)
	return gauges, nil
}

const checkLevel = "level"

// appendGauged adds a take's measurements, or where it has none, its level.
func (l *limits) appendGauged(
	takes [][]records.Measurement, preset int, take audio.Buffer,
) ([][]records.Measurement, error) {
	read, err := l.read(preset, take)
	rows := read.rows
	if len(l.tables) == 0 {
		for i := range take.Channels {
			rms := audio.Buffer{Channels: take.Channels[i : i+1]}.RMS()
			rows = append(rows, quantity{check: checkLevel, name: "level", unit: "dBFS"}.measured(preset,
				i+1, dsp.AmplitudeToDB(rms)))
		}
	}
	return append(takes, rows), err
}

func seriesOf(takes [][]records.Measurement, index int) series {
	gathered := series{first: takes[0][index]}
	for _, take := range takes {
		gathered.add(float64(take[index].Value))
	}
	return gathered
}

// gaugeOf compares a measurement now with the baseline's. A level has the panel's tolerance to each side.
func gaugeOf(then, now series, levelToleranceDB float64) records.Gauge {
	row := now.first
	// With one limit, the tolerance reaches as far to the other side of the golden unit.
	tolerance := 2 * margin(row, then.mean)
	// A faint noise or leak may waver by many decibels and be no nearer its limit, so those count as amplitudes.
	scale := func(value float64) float64 { return value }
	switch {
	case row.Check == checkLevel:
		tolerance = 2 * levelToleranceDB
	case row.Min.Finite() && row.Max.Finite():
		tolerance = float64(row.Max - row.Min)
	case row.Max.Finite() && (row.Check == checkNoise || row.Check == checkCrosstalk):
		scale = dsp.DBToAmplitude
		tolerance = 2 * (scale(float64(row.Max)) - scale(then.mean))
	case row.Status == records.LimitNone:
		tolerance = math.NaN()
	}
	percent := func(from, to float64) analysis.Number {
		return analysis.Number(100 * math.Abs((scale(to)-scale(from))/tolerance))
	}
	return records.Gauge{
		Name: row.Name, Unit: row.Unit, Value: analysis.Number(now.mean),
		Drift: analysis.Number(now.mean - then.mean), Repeatability: analysis.Number(now.deviation()),
		RepeatabilityPercent: 6 * percent(now.mean-now.deviation()/2, now.mean+now.deviation()/2),
		DriftPercent:         percent(then.mean, now.mean),
	}
}

// reportGauges adds the worst repeatability and the worst drift. Only on a pass-through is a
// spread surely the station's, and not the preset's.
func reportGauges(report *records.Report, unit string, gauges []records.Gauge, passesThrough bool) {
	worstBy := func(percent func(records.Gauge) analysis.Number) records.Gauge {
		return slices.MaxFunc(gauges, func(a, b records.Gauge) int { return cmp.Compare(percent(a), percent(b)) })
	}
	if worst := worstBy(func(g records.Gauge) analysis.Number { return g.RepeatabilityPercent }); worst.RepeatabilityPercent.Finite() {
		grade := records.GradeOK
		if worst.RepeatabilityPercent > unfitPercent && passesThrough {
			grade = records.GradeFailed
		} else if worst.RepeatabilityPercent > fairPercent {
			grade = records.GradeWarning
		}
		report.Add("repeatability", unit, grade,
			"the worst is %s: its standard deviation is %s, and its spread takes up %.1f%% of its tolerance",
			worst.Name, change(worst.Repeatability, worst.Unit), worst.RepeatabilityPercent)
	}
	if worst := worstBy(func(g records.Gauge) analysis.Number { return g.DriftPercent }); worst.DriftPercent.Finite() {
		grade := records.GradeOK
		if worst.DriftPercent > fairPercent {
			grade = records.GradeWarning
		}
		report.Add("drift", unit, grade, "the worst is %s: it has moved by %s since the baseline, %.1f%% of its tolerance",
			worst.Name, change(worst.Drift, worst.Unit), worst.DriftPercent)
	}
}

// change writes a difference of two values, which for levels is in plain decibels.
func change(by analysis.Number, unit string) string {
	return amount(float64(by), strings.TrimSuffix(unit, "FS"))
}
