package sweep

import (
	"fmt"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/baseline"
	"github.com/quaalm/quaalm/daemon/internal/store"
)

// openBaseline finds the plan's baseline, and refuses one that does not match the plan. It pins
// the plan to that version, so that the stored sweep says what it was judged against and resumes
// on the same. "All" presets become the baseline's.
func openBaseline(data *store.Store, plan *Plan) (*baseline.Baseline, error) {
	version, err := baseline.In(data.Dir()).Open(plan.Sweep.Baseline)
	if err != nil {
		return nil, fmt.Errorf("sweep.baseline: %w", err)
	}
	if plan.Sweep.Presets.All {
		plan.Sweep.Presets = &configs.Presets{Numbers: version.Presets()}
	}
	if err := version.Match(plan.setup(), plan.Sweep.Presets.Numbers); err != nil {
		return nil, err
	}
	plan.Sweep.Baseline = version.Pin()
	return version, nil
}

func (p *Plan) setup() baseline.Setup {
	return baseline.Setup{
		Virtual: p.Config.IsVirtual(), Settings: p.Stimulus, Probe: p.Probe, Stimulus: p.Signal.Buffer,
		Receives: len(p.firstUnit().Receive),
	}
}
