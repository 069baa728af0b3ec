package sweep

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/hardware"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/stimulus"
)

// Runner runs stored sweeps on a rig.
type Runner struct {
	Config *configs.Config
	Store  *store.Store
	// Unattended makes a rig that stays broken pause the sweep until it works again. Otherwise
	// the sweep ends with the fault, and can be resumed.
	Unattended bool
	// WasRunning says that the sweep was begun before, perhaps before a reboot.
	WasRunning bool
	// OnEvent must not block. Busy is as in [Watcher], and may be nil.
	OnEvent func(Event)
	Busy    func(time.Duration)
}

// Queue stores a checked plan as a sweep that waits to be run. id may be "".
func Queue(ctx context.Context, data *store.Store, plan *Plan, id string, origin store.Origin, order store.Order) (store.Summary, error) {
	order.Job = plan.TOML()
	return data.Create(ctx, store.Summary{
		ID: id, Name: plan.Sweep.Name, Build: plan.Sweep.Build, Origin: origin, Virtual: plan.Config.IsVirtual(),
		Reference: plan.Sweep.Reference, Baseline: plan.Sweep.Baseline, Test: plan.Sweep.Test, Presets: len(plan.Sweep.Presets.Numbers),
	}, order)
}

// run is one go at one sweep.
type run struct {
	Runner
	id      string
	session *Session
	retries
	// progress is the event that others are made from.
	progress Event
	pace     Pace
	units    unitWatch
}

// Run tests the presets of a sweep that have no results yet. It returns nil once all have, and
// leaves the sweep's state to the caller.
func (r Runner) Run(ctx context.Context, id string) error {
	work := &run{Runner: r, id: id, progress: Event{Sweep: id, State: store.Running}}
	if err := work.prepare(ctx); err != nil {
		return err
	}
	defer work.session.Close()
	if work.session.Sweep.Presets.All {
		if err := work.persist(ctx, nil, work.listPresets); err != nil {
			return err
		}
	}
	done, err := r.Store.DonePresets(ctx, id)
	if err != nil {
		return err
	}
	presets := work.session.Sweep.Presets.Numbers
	if work.units.first, err = r.Store.FirstResults(ctx, id); err != nil {
		return err
	}
	work.progress.Done, work.progress.Presets = len(done), len(presets)
	left := slices.DeleteFunc(slices.Clone(presets), func(preset int) bool { return done[preset] })
	if sessions := min(work.session.presetsAtOnce(), len(left)); sessions > 1 {
		return work.testInParallel(ctx, left, sessions)
	}
	for _, preset := range left {
		outcome, err := work.test(ctx, preset)
		if err != nil {
			return err
		}
		if err := work.save(ctx, preset, outcome); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) test(ctx context.Context, preset int) (outcome store.Outcome, err error) {
	r.progress.Preset, r.progress.Take = preset, 0
	err = r.persist(ctx, &preset, func(ctx context.Context) (err error) {
		began := time.Now()
		if outcome, err = r.session.Test(ctx, r.id, preset); err == nil {
			r.pace.Add(r.session, time.Since(began))
		}
		return err
	})
	return outcome, err
}

func (r *run) save(ctx context.Context, preset int, outcome store.Outcome) error {
	// The takes may have been made by another session.
	r.progress.Preset, r.hasWorked = preset, r.hasWorked || outcome.Results[0].Takes > 0
	r.units.warnOfChanges(outcome.Results, r.session.Sweep.Reference)
	// A finished preset is saved even if the sweep is being stopped, and waits in memory while the disk is full.
	err := r.persist(ctx, &preset, func(ctx context.Context) error {
		_, err := r.Store.Save(context.WithoutCancel(ctx), r.id, outcome)
		return err
	})
	if err != nil {
		return err
	}
	r.progress.Done, r.progress.Take = r.progress.Done+1, 0
	for _, result := range outcome.Results {
		event := r.event(EventResult, "")
		event.Result = &result
		r.OnEvent(event)
	}
	return nil
}

// prepare checks the stored job against the rig as it is configured now.
func (r *run) prepare(ctx context.Context) error {
	order, err := r.Store.Order(ctx, r.id)
	if err != nil {
		return err
	}
	job, err := configs.ParseJob(order.Job, configs.Default().Job)
	if err != nil {
		return hardware.NewConfigError(err)
	}
	summary, err := r.Store.Summary(ctx, r.id)
	if err != nil {
		return err
	}
	if err := checkSameKindOfRig(summary, r.Config); err != nil {
		return hardware.NewConfigError(r.Config.Blame(err))
	}
	plan, err := NewPlan(r.Config, r.Store, job)
	if err != nil {
		return hardware.NewConfigError(r.Config.Blame(err))
	}
	return r.startSession(ctx, plan)
}

func (r *run) startSession(ctx context.Context, plan *Plan) (err error) {
	r.session, err = NewSession(plan, r.Store, Watcher{Busy: r.Busy, Recording: func(_, take, takes int) {
		r.progress.Take, r.progress.Takes = take, takes
		r.hasWorked = true
		r.showWorking(ctx)
		r.OnEvent(r.event(EventTake, ""))
	}, Playing: func(signal stimulus.Kind) {
		event := r.event(EventTake, "")
		event.Signal = signal
		r.OnEvent(event)
	}})
	return err
}

// listPresets replaces "all" in the stored job with the unit's list, so that a resume has the same one.
func (r *run) listPresets(ctx context.Context) error {
	if err := r.session.expandAll(ctx); err != nil {
		return err
	}
	return r.Store.SetJob(ctx, r.id, r.session.TOML(), len(r.session.Sweep.Presets.Numbers))
}

func (r *run) event(kind EventKind, message string) Event {
	event := r.progress
	event.Kind, event.Message = kind, message
	event.SecondsLeft = r.pace.SecondsLeft(r.session, event.Presets-event.Done, event.Take > 0)
	return event
}

// EndState is the state of a sweep that Run returned from with err, and why.
func EndState(err error) (state store.State, message string) {
	switch {
	case err == nil:
		return store.Finished, ""
	case errors.Is(err, context.Canceled):
		return store.Interrupted, "it was stopped"
	default:
		return store.Failed, err.Error()
	}
}
