package report

import (
	"context"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/internal/store"
)

// sweepsSearched is how far back a comparable sweep is looked for.
const sweepsSearched = 50

// Changes is how a sweep's verdicts depart from an earlier sweep's, on the results that both have.
type Changes struct {
	Since    store.Summary `json:"since"`
	Compared int           `json:"compared"`
	// NewlyDifferent were not different before. Mended were different, and are equivalent.
	// Other is the rest: to or from inconclusive.
	NewlyDifferent []Change `json:"newly_different"`
	Mended         []Change `json:"mended"`
	Other          []Change `json:"other"`
}

// Change is a result whose verdict is new.
type Change struct {
	Preset     int              `json:"preset"`
	PresetName string           `json:"preset_name,omitempty"`
	Unit       string           `json:"unit"`
	Before     analysis.Verdict `json:"before"`
	Now        analysis.Verdict `json:"now"`
	// Finding is the leading one now, or for an equivalent result the one before.
	Finding string `json:"finding"`
}

// ChangesSince compares a sweep with another. With "" for it, that is the latest earlier sweep
// of the same units that shares a preset, and where there is none the changes are nil.
func ChangesSince(ctx context.Context, data *store.Store, sweep store.Sweep, since string) (*Changes, error) {
	if since != "" {
		earlier, err := data.Sweep(ctx, since)
		if err != nil {
			return nil, err
		}
		return compare(earlier, sweep), nil
	}
	candidates, err := data.List(ctx, sweep.ID, sweepsSearched)
	if err != nil {
		return nil, err
	}
	for _, candidate := range candidates {
		if !ofSameUnits(candidate, sweep.Summary) {
			continue
		}
		done, err := data.DonePresets(ctx, candidate.ID)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(sweep.Results, func(result store.Result) bool { return done[result.Preset] }) {
			return ChangesSince(ctx, data, sweep, candidate.ID)
		}
	}
	return nil, nil
}

// ofSameUnits is never so at a line's station, where each sweep has another unit under the same name.
func ofSameUnits(a, b store.Summary) bool {
	return a.Reference == b.Reference && a.Baseline == b.Baseline && slices.Equal(a.Test, b.Test) &&
		a.Virtual == b.Virtual && a.Origin != store.FromLine && b.Origin != store.FromLine
}

func compare(earlier, sweep store.Sweep) *Changes {
	before := map[key]store.Result{}
	for _, result := range earlier.Results {
		// Two sweeps of one test unit each are compared even if the unit's name has changed.
		if len(earlier.Test) == 1 && len(sweep.Test) == 1 {
			result.Unit = sweep.Test[0]
		}
		before[keyOf(result)] = result
	}
	changes := &Changes{Since: earlier.Summary, NewlyDifferent: []Change{}, Mended: []Change{}, Other: []Change{}}
	for _, now := range sweep.Results {
		then, shared := before[keyOf(now)]
		if !shared {
			continue
		}
		changes.Compared++
		change := Change{now.Preset, now.PresetName, now.Unit, then.Verdict, now.Verdict, now.LeadingMessage()}
		if now.Verdict == analysis.Equivalent {
			change.Finding = then.LeadingMessage()
		}
		switch {
		case now.Verdict == then.Verdict:
		case now.Verdict == analysis.Different:
			changes.NewlyDifferent = append(changes.NewlyDifferent, change)
		case now.Verdict == analysis.Equivalent && then.Verdict == analysis.Different:
			changes.Mended = append(changes.Mended, change)
		default:
			changes.Other = append(changes.Other, change)
		}
	}
	return changes
}
