package history

import (
	"context"

	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

// judgmentsShown is how many earlier judgments of one result are passed on.
const judgmentsShown = 5

// EarlierJudgment is what a listener made of a preset in an earlier sweep.
type EarlierJudgment struct {
	records.Judgment
	records.Source
}

// EarlierJudgments finds the latest few judgments of a sweep's presets in earlier sweeps of the same units,
// the latest first.
func EarlierJudgments(ctx context.Context, data *store.Store, id string) ([]EarlierJudgment, error) {
	own, earlier, err := before(ctx, data, id)
	if err != nil {
		return nil, err
	}
	bySweep, err := data.JudgmentsOfPresets(ctx, id)
	type result struct {
		preset int
		unit   string
	}
	found, counts := []EarlierJudgment{}, map[result]int{}
	for _, sweep := range earlier {
		for _, judgment := range bySweep[sweep.ID] {
			of := result{judgment.Preset, judgment.Unit}
			if testsPort(sweep, portOf(own, judgment.Unit)) && counts[of] < judgmentsShown {
				found, counts[of] = append(found, EarlierJudgment{judgment, sourceOf(sweep)}), counts[of]+1
			}
		}
	}
	return found, err
}
