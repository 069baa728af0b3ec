package line

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/internal/sweep"
)

// A unit's gain shows in the level of every preset, so gain_db and the panel's level_db would both
// judge it. Where gain_db has both ends, it alone does: the panel's tolerance is widened by as much
// as that limit allows, and level_db is then held against the part of a level that the gain does not explain.

const levelKey = "level_db"

func boundsGain(table *configs.Limits) bool {
	return table != nil && table.GainDB.Min != nil && table.GainDB.Max != nil
}

// widenLevel changes the plan. It leaves alone a level_db that the config has changed from the default.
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

// judgeLevel objects to a difference in level that only the widened tolerance let pass, and that the
// unit's gain, among the earlier measurements, does not explain.
func (l *limits) judgeLevel(result *store.Result, earlier []store.Measurement) {
	if l.levelWidenedDB == 0 || result.Verdict == analysis.Different || boundsGain(l.of(result.Preset)) || l.levelOverridden(result.Preset) {
		return
	}
	// A preset that compresses shows only part of a gain, so the range includes 0.
	var leastDB, mostDB float64
	for _, row := range earlier {
		for _, golden := range l.golden[row.Preset].rows {
			if row.Check == checkGain && golden.Name == row.Name && row.Preset == earlier[0].Preset && (row.Value - golden.Value).Finite() {
				leastDB, mostDB = min(leastDB, float64(row.Value-golden.Value)), max(mostDB, float64(row.Value-golden.Value))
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
				Check: checkLevel, ToleranceKey: levelKey, Signal: bound.Signal, Value: new(analysis.Number(differenceDB)), Unit: "dB",
				Message: fmt.Sprintf("the level is %+.1f dB from the golden unit's, and the unit's gain explains %+.1f dB of that",
					differenceDB, min(max(differenceDB, leastDB), mostDB)),
			})
			return
		}
	}
}
