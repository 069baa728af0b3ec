package daemon

import (
	"context"
	"maps"
	"slices"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/internal/sweep"
)

// CheckReport is what [Check] found.
type CheckReport = sweep.Report

// CheckOptions are the settings of [Check] that are not in the config.
type CheckOptions struct {
	DataDir string
	// Preset, if set, is checked on in place of the sweep's first.
	Preset *int
}

// Check proves a rig before a night is spent on it: the ports open, each unit obeys a recall, and
// its signal comes back on its own inputs at a usable level. What is wrong with the rig is in the
// report; an error is a wrong config or an interruption.
func Check(ctx context.Context, config *configs.Config, options CheckOptions) (CheckReport, error) {
	job := config.Job
	if options.Preset != nil {
		job.Sweep.Presets = &configs.Presets{Numbers: []int{*options.Preset}}
	}
	if len(job.Sweep.Test) == 0 && job.Sweep.Reference == "" {
		// A daemon's config need not have a sweep.
		job.Sweep.Test = slices.Sorted(maps.Keys(config.Units))
	} else if err := config.CheckJob(job); err != nil {
		return CheckReport{}, config.Blame(err)
	}
	data, err := store.Open(ctx, options.DataDir)
	if err != nil {
		return CheckReport{}, err
	}
	defer data.Close()
	plan, err := sweep.NewPlan(config, data, job)
	if err != nil {
		return CheckReport{}, config.Blame(err)
	}
	return sweep.Check(ctx, *plan, data)
}
