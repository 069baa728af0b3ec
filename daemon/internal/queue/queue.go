// Package queue runs submitted sweeps one at a time, and goes on with them after any restart. The
// queue itself is the store's sweeps table.
package queue

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
)

// maxPending bounds what a runaway script can pile up.
const maxPending = 1000

// pollInterval is how often the loop renews its heartbeat while idle, and tries again when the store fails.
const pollInterval = 2 * time.Second

// RefusedError is a mistake in a submitted job.
type RefusedError struct{ error }

func (e RefusedError) Unwrap() error { return e.error }

// ErrConflict is wrapped by the error for a request that the present state rules out.
var ErrConflict = errors.New("not possible now")

// Queue is a daemon's work. It is safe for concurrent use.
type Queue struct {
	// Events carries the events of every sweep.
	Events Hub
	// Rig is whose turn it is at the hardware.
	Rig *Turns

	config *configs.Config
	store  *store.Store
	log    *slog.Logger
	wake   chan struct{}
	loop   heartbeat

	mu sync.Mutex
	// running is the id of the running sweep, or "", and stop ends its run.
	running string
	stop    context.CancelFunc
}

// New returns a queue that does nothing until Run is called.
func New(config *configs.Config, data *store.Store, log *slog.Logger) *Queue {
	return &Queue{Rig: newTurns(), config: config, store: data, log: log, wake: make(chan struct{}, 1)}
}

// Plan checks a job that came from outside against this rig. Its error is a [RefusedError].
func (q *Queue) Plan(job configs.Job) (*sweep.Plan, error) {
	err := q.config.CheckJob(job)
	if err == nil {
		job.Stimulus.File, err = confineStimulus(q.config, job.Stimulus.File)
	}
	if err == nil {
		job.Sweep, err = q.withAccepted(job.Sweep)
	}
	if err != nil {
		return nil, RefusedError{err}
	}
	plan, err := sweep.NewPlan(q.config, q.store, job)
	if err != nil {
		return nil, RefusedError{err}
	}
	return plan, nil
}

// Submit checks a job and queues it. Once it has returned, the sweep survives a power cut.
func (q *Queue) Submit(ctx context.Context, job configs.Job) (records.Summary, error) {
	plan, err := q.Plan(job)
	if err != nil {
		return records.Summary{}, err
	}
	pending, err := q.store.Pending(ctx, records.FromDaemon)
	if err != nil {
		return records.Summary{}, err
	}
	if len(pending) >= maxPending {
		return records.Summary{}, fmt.Errorf("%w: the queue is at its limit of %d sweeps; cancel some, or wait",
			ErrConflict, maxPending)
	}
	// The lock keeps the "queued" event from being published after the "running" event.
	q.mu.Lock()
	defer q.mu.Unlock()
	queued, err := sweep.Queue(context.WithoutCancel(ctx), q.store, plan, "", records.FromDaemon, store.Order{})
	if err != nil {
		return records.Summary{}, err
	}
	q.Events.Publish(sweep.StateEvent(queued))
	select {
	case q.wake <- struct{}{}:
	default:
	}
	return queued, nil
}

// Cancel ends a queued or running sweep. Its results so far stay. Cancelling twice is no error.
func (q *Queue) Cancel(ctx context.Context, id string) (records.Summary, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	summary, err := q.store.Summary(ctx, id)
	switch {
	case err != nil || summary.State == records.Cancelled:
		return summary, err
	case summary.State.Ended():
		return summary, fmt.Errorf("%w: sweep %s has already ended (%s)", ErrConflict, id, summary.State)
	case summary.Origin.IsOneProcess():
		return summary, fmt.Errorf("%w: sweep %s is not the queue's: stop 'quaalm sweep' or 'quaalm line' with Ctrl-C", ErrConflict, id)
	}
	if _, err := q.setState(ctx, id, records.Cancelled, ""); err != nil {
		return summary, err
	}
	if q.running == id {
		q.stop()
	}
	return q.store.Summary(ctx, id)
}

// setState stores a change of state and publishes it. The caller holds q.mu.
func (q *Queue) setState(ctx context.Context, id string, state records.State, message string) (changed bool, err error) {
	ctx = context.WithoutCancel(ctx)
	if changed, err = q.store.SetState(ctx, id, state, message); err != nil || !changed {
		return false, err
	}
	summary, err := q.store.Summary(ctx, id)
	if err == nil {
		q.Events.Publish(sweep.StateEvent(summary))
	}
	return true, err
}

// Run works through the queue until ctx ends. A sweep that is interrupted in this way stays
// "running" in the store, and the next Run resumes it first.
func (q *Queue) Run(ctx context.Context) {
	for ctx.Err() == nil {
		q.loop.renew(time.Minute)
		worked, err := q.runNext(ctx)
		if err != nil && ctx.Err() == nil {
			q.log.Error("the store cannot be used; trying again", "error", err)
		}
		if !worked || err != nil {
			select {
			case <-ctx.Done():
			case <-q.wake:
			case <-time.After(pollInterval):
			}
		}
	}
}

func (q *Queue) runNext(ctx context.Context) (worked bool, err error) {
	pending, err := q.store.Pending(ctx, records.FromDaemon)
	if err != nil || len(pending) == 0 {
		return false, err
	}
	id := pending[0].ID
	// Waiting for the rig can take any time, so from here on the watchdog follows the rig's holder.
	q.loop.clear()
	release, err := q.Rig.Take(ctx)
	if err != nil {
		return false, err
	}
	defer release()

	runCtx, stop := context.WithCancel(ctx)
	defer stop()
	q.mu.Lock()
	q.running, q.stop = id, stop
	started, err := q.setState(ctx, id, records.Running, "")
	q.mu.Unlock()
	if started {
		err = sweep.Runner{
			Config: q.config, Store: q.store, Unattended: true, WasRunning: pending[0].State == records.Running,
			OnEvent: q.Events.Publish, Busy: q.Rig.Busy,
		}.Run(runCtx, id)
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	q.running = ""
	if !started {
		return true, err
	}
	if err != nil && runCtx.Err() != nil {
		return true, nil
	}
	state, message := sweep.EndState(err)
	_, err = q.setState(ctx, id, state, message)
	return true, err
}

// Alive says whether the loop, and whoever has the rig, have reported progress before their deadlines.
func (q *Queue) Alive(now time.Time) bool { return q.loop.isOnTime(now) && q.Rig.holder.isOnTime(now) }
