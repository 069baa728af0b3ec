package sweep

import (
	"fmt"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/daemon/internal/store"
)

// Baseline is stored takes of golden units, which stand in for a reference.
type Baseline interface {
	// Takes visits each take of a preset, with the number of the golden unit that it is from.
	Takes(preset int, visit func(golden int, take audio.Buffer) error) error
}

// openBaseline finds the plan's baseline, and refuses one that does not match the plan.
func openBaseline(data *store.Store, plan *Plan) (Baseline, error) {
	return nil, fmt.Errorf("sweep.baseline: there is no baseline %q in %s", plan.Sweep.Baseline, data.Dir())
}
