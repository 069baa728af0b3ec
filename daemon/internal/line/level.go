package line

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
)

// An error in a unit's gain changes the level of every preset, so the limit gain_db and the panel's level_db
// would both judge it. If gain_db has both a minimum and a maximum, only gain_db judges it. The panel's
// tolerance is widened by as much as gain_db allows. level_db then applies only to the part of a preset's
// level that the measured gain does not explain.

const levelKey = "level_db"

func boundsGain(table *configs.Limits) bool {
	return table != nil && table.GainDB.Min != nil && table.GainDB.Max != nil
}

// widenLevel widens the plan's level_db by the range of gain_db, unless the config has changed level_db from
// its default.
func (l *limits) widenLevel(plan *sweep.Plan) {
	const widestDB = 20
	first := slices.IndexFunc(l.tables, boundsGain)
	if first < 0 || plan.Analysis.Tolerances.LevelDB != analysis.DefaultOptions().Tolerances.LevelDB {
		return
	}
	for _, table := range l.tables {
		for _, row := range l.golden[*table.Preset].rows {
			if boundsGain(table) && row.Check == checkGain && row.Value.Finite() {
				l.levelWidenedDB = max(l.levelWidenedDB, float64(row.Max-row.Value), float64(row.Value-row.Min))
			}
		}
	}
	l.levelWidenedDB = min(math.Ceil(100*l.levelWidenedDB)/100, widestDB)
	plan.Analysis.Tolerances.LevelDB += l.levelWidenedDB
	l.levelOverridden = func(preset int) bool {
		return plan.AnalysisOf(preset).Tolerances.LevelDB != plan.Analysis.Tolerances.LevelDB
	}

	// The gain must be known before the other presets are judged.
	presets, gauged := *plan.Sweep.Presets, *l.tables[first].Preset
	at := slices.Index(presets.Numbers, gauged)
	presets.Numbers = slices.Concat([]int{gauged}, presets.Numbers[:at], presets.Numbers[at+1:])
	plan.Sweep.Presets = &presets
}

// judgeLevel adds a finding for a difference in level that passed only because of the widened tolerance,
// unless the unit's gain explains it. The gain is taken from the earlier measurements.
func (l *limits) judgeLevel(result *records.Result, earlier []records.Measurement) {
	if l.levelWidenedDB == 0 || result.Verdict == analysis.Different {
		return
	}
	if hasOwnLimit := boundsGain(l.of(result.Preset)) || l.levelOverridden(result.Preset); hasOwnLimit {
		return
	}
	// A preset that compresses shows only part of a gain, so the range includes 0.
	var leastDB, mostDB float64
	for _, row := range earlier {
		for _, golden := range l.golden[row.Preset].rows {
			isGainOfFirstPreset := row.Check == checkGain && row.Preset == earlier[0].Preset
			if errorDB := row.Value - golden.Value; isGainOfFirstPreset && golden.Name == row.Name && errorDB.Finite() {
				leastDB, mostDB = min(leastDB, float64(errorDB)), max(mostDB, float64(errorDB))
			}
		}
	}
	for _, bound := range result.Bounds {
		allowedDB := float64(bound.Tolerance) - l.levelWidenedDB
		if bound.Check != checkLevel || allowedDB <= 0 {
			continue
		}
		differenceDB := float64(bound.Low+bound.High) / 2
		lowestDB, highestDB := leastDB-allowedDB, mostDB+allowedDB
		if differenceDB < lowestDB || differenceDB > highestDB {
			result.Verdict, result.Closest = analysis.Inconclusive, nil
			if float64(bound.High) < lowestDB || float64(bound.Low) > highestDB {
				result.Verdict = analysis.Different
			}
			result.Findings = slices.Insert(result.Findings, 0, analysis.Finding{
				Check: checkLevel, ToleranceKey: levelKey, Signal: bound.Signal,
				Value: new(analysis.Number(differenceDB)), Unit: "dB",
				Message: fmt.Sprintf("the level is %+.1f dB from the golden unit's, and the unit's gain explains %+.1f dB of that",
					differenceDB, min(max(differenceDB, leastDB), mostDB)),
			})
			return
		}
	}
}
