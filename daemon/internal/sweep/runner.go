package sweep

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/hardware"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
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
	// OnEvent must not block. Busy is as in [Session], and may be nil.
	OnEvent func(records.Event)
	Busy    func(time.Duration)
}

// Queue stores a checked plan as a sweep that waits to be run. id may be "".
func Queue(ctx context.Context, data *store.Store, plan *Plan, id string, origin records.Origin,
	order store.Order) (records.Summary, error) {
	order.Job = plan.TOML()
	return data.Create(ctx, records.Summary{
		ID: id, Name: plan.Sweep.Name, Build: plan.Sweep.Build, Origin: origin, Virtual: plan.Config.IsVirtual(),
		Reference: plan.Sweep.Reference, Baseline: plan.Sweep.Baseline, Test: plan.Sweep.Test, Presets: len(plan.Sweep.Presets.Numbers),
	}, order)
}

// run is one start or resumption of a stored sweep.
type run struct {
	Runner
	id      string
	session *Session
	units   unitWatch
	faults  faultLog
}

// Run tests the presets of a sweep that have no results yet. It returns nil once all have, and
// leaves the sweep's state to the caller.
func (r Runner) Run(ctx context.Context, id string) error {
	work := &run{Runner: r, id: id, faults: faultLog{store: r.Store, sweep: id}}
	if err := work.prepare(ctx); err != nil {
		return err
	}
	session := work.session
	defer session.Close()
	if session.Sweep.Presets.All {
		if err := session.retry(ctx, nil, func() error { return work.listPresets(ctx) }); err != nil {
			return err
		}
	}
	done, err := r.Store.DonePresets(ctx, id)
	if err != nil {
		return err
	}
	if work.units.first, err = r.Store.FirstResults(ctx, id); err != nil {
		return err
	}
	presets := session.Sweep.Presets.Numbers
	session.Progress.Done, session.Progress.Presets = len(done), len(presets)
	left := slices.DeleteFunc(slices.Clone(presets), func(preset int) bool { return done[preset] })
	if sessions := min(session.presetsAtOnce(), len(left)); sessions > 1 {
		return work.testInParallel(ctx, left, sessions)
	}
	return session.Run(ctx, Work{Presets: slices.Values(left), TakesOf: id, Save: work.save})
}

// save stores a finished preset even if the sweep is being stopped. While the disk is full it waits in memory.
func (r *run) save(ctx context.Context, preset int, outcome store.Outcome) error {
	// The takes may have been made by another session.
	r.session.Progress.Preset, r.session.hasWorked = preset, r.session.hasWorked || outcome.Results[0].Takes > 0
	r.units.warnOfChanges(outcome.Results, r.session.Sweep.Reference)
	defer r.faults.add(ctx)
	return r.session.retry(ctx, &preset, func() error {
		_, err := r.Store.Save(context.WithoutCancel(ctx), r.id, outcome)
		return err
	})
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
	r.session, err = r.newSession(ctx, plan)
	return err
}

func (r *run) newSession(ctx context.Context, plan *Plan) (*Session, error) {
	session, err := NewSession(plan, r.Store, Watcher{})
	if err != nil {
		return nil, err
	}
	session.OnEvent, session.Busy, session.Progress = r.OnEvent, r.Busy, records.Event{Sweep: r.id, State: records.Running}
	session.Retry = RetryPolicy{
		Patient: true, Unattended: r.Unattended, WasRunning: r.WasRunning,
		OnFault: func(fault records.Fault) { r.faults.add(ctx, fault) },
		// On a full disk the event alone tells of a pause, and the next change of state clears one.
		OnPause: func(why string) { _ = r.Store.SetPaused(ctx, r.id, why) },
	}
	return session, nil
}

// listPresets replaces "all" in the stored job with the unit's list, so that a resume has the same one.
func (r *run) listPresets(ctx context.Context) error {
	if err := r.session.ListPresets(ctx); err != nil {
		return err
	}
	return r.Store.SetJob(ctx, r.id, r.session.TOML(), len(r.session.Sweep.Presets.Numbers))
}

// faultLog puts a sweep's faults on record. It is safe for concurrent use.
type faultLog struct {
	store *store.Store
	sweep string

	mu sync.Mutex
	// unsaved holds faults that a full disk has kept off the record so far.
	unsaved []records.Fault
}

// add saves the faults that are still unsaved, and then any new ones.
func (l *faultLog) add(ctx context.Context, faults ...records.Fault) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.unsaved = append(l.unsaved, faults...)
	for len(l.unsaved) > 0 && l.store.AddFault(context.WithoutCancel(ctx), l.sweep, l.unsaved[0]) == nil {
		l.unsaved = l.unsaved[1:]
	}
}

// EndState is the state of a sweep that Run returned from with err, and why.
func EndState(err error) (state records.State, message string) {
	switch {
	case err == nil:
		return records.Finished, ""
	case errors.Is(err, context.Canceled):
		return records.Interrupted, "it was stopped"
	default:
		return records.Failed, err.Error()
	}
}
