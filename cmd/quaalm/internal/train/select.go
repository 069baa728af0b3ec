package train

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// Selection grows dozens of forests, so they are small and see only part of the windows.
const (
	selectionTrees   = 24
	selectionWindows = 8000
)

// selectFeatures is greedy forward selection (section 1.3.1): it adds the group that raises the
// two-fold MCC most, until none raises it. It returns the groups in the order of their choice.
func selectFeatures(ctx context.Context, data dataset, candidates []group, progress func(string, int, int)) ([]group, error) {
	trial := dataset{sources: data.sources}
	for i, step := 0, len(data.windows)/selectionWindows|1; i < len(data.windows); i += step { // an odd step meets every condition
		trial.windows = append(trial.windows, data.windows[i])
	}
	var chosen []group
	candidates, bestMCC := slices.Clone(candidates), math.Inf(-1)
	for len(candidates) > 0 {
		best := -1
		for i, candidate := range candidates {
			progress(fmt.Sprintf("choosing feature %d", len(chosen)+1), i, len(candidates))
			estimates, err := crossValidate(ctx, trial, 2,
				learner{append(slices.Clone(chosen), candidate), selectionTrees}, func(string, int, int) {})
			if err != nil {
				return nil, fmt.Errorf("selecting features: %w", err)
			}
			if mcc := estimates.accuracy().MCC; mcc > bestMCC {
				best, bestMCC = i, mcc
			}
		}
		if best < 0 {
			break
		}
		chosen = append(chosen, candidates[best])
		candidates = slices.Delete(candidates, best, best+1)
	}
	return chosen, nil
}
