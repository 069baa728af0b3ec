package daemon

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/hardware"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
)

// SweepOptions are the settings of [RunSweep] that are not in the config.
type SweepOptions struct {
	DataDir string
	// Presets, if set, replaces the config's.
	Presets *configs.Presets
	// Build, if set, replaces the config's.
	Build *string
	// Resume goes on with this config's latest sweep, at its first unfinished preset.
	Resume bool
	// ResumeID, if set, names the sweep that Resume goes on with.
	ResumeID string
	// OnEvent, if set, is told of progress. A result is stored before it is told.
	OnEvent func(Event)
}

// RunSweep runs a config's sweep here and now. If a fault or the context stops it, the sweep is
// returned as far as it came, with no error, and its State and Message say so.
func RunSweep(ctx context.Context, config *configs.Config, options SweepOptions) (Sweep, error) {
	job := config.Job
	if options.Presets != nil {
		job.Sweep.Presets = options.Presets
	}
	if options.Build != nil {
		var err error
		if job, err = job.WithBuild(*options.Build); err != nil {
			return Sweep{}, err
		}
	}
	if !options.Resume {
		if err := config.CheckJob(job); err != nil {
			return Sweep{}, config.Blame(err)
		}
	}
	data, err := store.Open(ctx, options.DataDir)
	if err != nil {
		return Sweep{}, err
	}
	defer data.Close()
	begin := beginSweep
	if options.Resume {
		begin = resumeSweep
	}
	id, release, err := begin(ctx, config, data, job, options)
	if err != nil {
		return Sweep{}, err
	}
	defer release()
	if options.OnEvent == nil {
		options.OnEvent = func(Event) {}
	}
	return runStored(ctx, sweep.Runner{Config: config, Store: data, OnEvent: options.OnEvent}, id)
}

func beginSweep(ctx context.Context, config *configs.Config, data *store.Store, job configs.Job,
	_ SweepOptions) (id string, release func(), err error) {
	plan, err := sweep.NewPlan(config, data, job)
	if err != nil {
		return "", nil, config.Blame(err)
	}
	order, err := orderOf(config)
	if err != nil {
		return "", nil, err
	}
	id = store.NewID(time.Now())
	if release, err = data.Claim(ctx, id, "sweep "+id); err != nil {
		return "", nil, FaultError{err}
	}
	if _, err := sweep.Queue(ctx, data, plan, id, records.FromCommand, order); err != nil {
		release()
		return "", nil, FaultError{err}
	}
	return id, release, nil
}

func orderOf(config *configs.Config) (store.Order, error) {
	path, err := filepath.Abs(config.Path)
	if err != nil {
		return store.Order{}, err
	}
	snapshot, err := snapshotOf(config)
	return store.Order{ConfigPath: path, Config: snapshot}, err
}

func runStored(ctx context.Context, runner sweep.Runner, id string) (Sweep, error) {
	// The record is completed even after Ctrl-C.
	always := context.WithoutCancel(ctx)
	unfinished, err := runner.Store.SetState(always, id, Running, "")
	if err != nil {
		return Sweep{}, FaultError{err}
	}
	if unfinished {
		summary, err := runner.Store.Summary(always, id)
		if err != nil {
			return Sweep{}, FaultError{err}
		}
		runner.OnEvent(sweep.StateEvent(summary))
		runErr := runner.Run(ctx, id)
		state, message := sweep.EndState(runErr)
		if _, err := runner.Store.SetState(always, id, state, message); err != nil {
			return Sweep{}, FaultError{errors.Join(runErr, fmt.Errorf("recording the end of sweep %s: %w", id, err))}
		}
		if errors.As(runErr, new(hardware.ConfigError)) {
			return Sweep{}, runErr
		}
	}
	return runner.Store.Sweep(always, id)
}
