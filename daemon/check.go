package daemon

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/baseline"
	"github.com/quaalm/quaalm/daemon/internal/hook"
	"github.com/quaalm/quaalm/daemon/internal/line"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
)

// CheckReport is what [Check] found.
type CheckReport struct {
	records.Report
	// Gauges has the repeatability and drift of each measurement, where the config names a baseline.
	Gauges []records.Gauge `json:"gauges"`
}

// CheckOptions are the settings of [Check] that are not in the config.
type CheckOptions struct {
	DataDir string
	// Preset, if set, is checked on in place of the sweep's first.
	Preset *int
}

// Check proves a rig before a night is spent on it: the ports open, each unit obeys a recall, and
// its signal comes back on its own inputs at a usable level. Where the config names a baseline,
// the golden unit is held against it too. What is wrong with the rig is in the report; an error is
// a wrong config or an interruption.
func Check(ctx context.Context, config *configs.Config, options CheckOptions) (CheckReport, error) {
	if err := hook.Check(config); err != nil {
		return CheckReport{}, err
	}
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
	job.Sweep.Baseline = ""
	plan, err := sweep.NewPlan(config, data, job)
	if err != nil {
		return CheckReport{}, config.Blame(err)
	}
	// A rig is best checked before its baseline is recorded.
	golden, err := goldenPlan(config, data)
	unrecorded := errors.Is(err, baseline.ErrNotFound)
	if err != nil && !unrecorded {
		return CheckReport{}, config.Blame(err)
	}
	report := CheckReport{Gauges: []records.Gauge{}}
	if report.Report, err = sweep.Check(ctx, *plan, data); err != nil {
		return CheckReport{}, err
	}
	if unrecorded {
		report.Add("baseline", "", records.GradeWarning,
			"there is no baseline %q yet: record it with 'quaalm baseline record', or import it", config.Sweep.Baseline)
	} else if golden != nil && report.Passed {
		report.Gauges, err = line.CheckStation(ctx, *golden, data, &report.Report)
	}
	return report, err
}

// goldenPlan is the config's own plan where it names a baseline, and otherwise nil.
func goldenPlan(config *configs.Config, data *store.Store) (*sweep.Plan, error) {
	if config.Sweep.Baseline == "" {
		return nil, nil
	}
	if err := config.CheckJob(config.Job); err != nil {
		return nil, err
	}
	return sweep.NewPlan(config, data, config.Job)
}
