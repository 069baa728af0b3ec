package sweep

import (
	"context"
	"errors"
	"time"

	"github.com/cenkalti/backoff/v5"

	"github.com/quaalm/quaalm/daemon/internal/hardware"
	"github.com/quaalm/quaalm/daemon/internal/store"
)

const (
	firstRetryDelay   = 250 * time.Millisecond
	longestRetryDelay = 15 * time.Second
	// A pause can last a weekend. The same fault is then put on record this often, not at each try.
	pausedFaultInterval = 10 * time.Minute
)

// retries is what a run remembers of its faults.
type retries struct {
	// hasWorked says that the rig has come as far as a take in this run.
	hasWorked bool
	// pause is the fault that the sweep is shown to wait for, or "".
	pause string
	// unsaved holds faults that a full disk has kept off the record so far.
	unsaved []store.Fault
}

// persist repeats a step, with back-off, until it succeeds. Each failure goes on record. Once the
// job's patience is spent, an unattended sweep is paused and goes on trying; any other gives up.
func (r *run) persist(ctx context.Context, preset *int, step func(context.Context) error) error {
	delays := retryDelays()
	var first, latest store.Fault
	paused := false
	for attempt := 1; ; attempt++ {
		err := step(ctx)
		if err == nil {
			r.saveFaults(ctx)
			if paused {
				r.showWorking(ctx)
				r.OnEvent(r.event(EventResumed, ""))
			}
			return nil
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		fault := store.Fault{Preset: preset, Time: store.Now(), Message: err.Error()}
		if attempt == 1 {
			first = fault
		}
		_, isLowDisk := errors.AsType[lowDiskError](err)
		if !paused || (fault.Message != latest.Message && !isLowDisk) || fault.Time.Sub(latest.Time) > pausedFaultInterval {
			latest, r.unsaved = fault, append(r.unsaved, fault)
		}
		r.saveFaults(ctx)

		// A device that comes back half alive, as after a reboot, can look like a wrong config, so that counts only at the start.
		// And someone who has just typed the command is still there to mend a fault.
		isMisconfigured := errors.As(err, new(hardware.ConfigError)) && r.progress.Done == 0 && !r.WasRunning
		if !r.hasWorked && (isMisconfigured || !r.Unattended) {
			return err
		}
		if isLowDisk || attempt > 1 && fault.Time.Sub(first.Time) >= r.session.Sweep.Patience {
			if !r.Unattended {
				return err
			}
			r.showPaused(ctx, latest.Message, paused)
			paused = true
		} else {
			r.OnEvent(r.event(EventFault, fault.Message))
		}
		if err := r.session.rest(ctx, delays.NextBackOff()); err != nil {
			return err
		}
	}
}

func retryDelays() *backoff.ExponentialBackOff {
	return &backoff.ExponentialBackOff{InitialInterval: firstRetryDelay, Multiplier: 2, MaxInterval: longestRetryDelay}
}

// rest waits between two attempts.
func (s *Session) rest(ctx context.Context, delay time.Duration) error {
	s.busy(delay)
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(delay):
		return nil
	}
}

// showPaused tells why the sweep waits. A person is called only once, so later reasons are told as faults.
func (r *run) showPaused(ctx context.Context, why string, isCalled bool) {
	_ = r.Store.SetPaused(ctx, r.id, why) // on a full disk the event alone tells of it
	if !isCalled {
		r.OnEvent(r.event(EventPaused, why))
	} else if why != r.pause {
		event := r.event(EventFault, why)
		event.Paused = true
		r.OnEvent(event)
	}
	r.pause = why
}

// showWorking ends the showing of a pause.
func (r *run) showWorking(ctx context.Context) {
	if r.pause != "" {
		_ = r.Store.SetPaused(ctx, r.id, "") // the next change of state clears it too
		r.pause = ""
	}
}

func (r *run) saveFaults(ctx context.Context) {
	for len(r.unsaved) > 0 && r.Store.AddFault(context.WithoutCancel(ctx), r.id, r.unsaved[0]) == nil {
		r.unsaved = r.unsaved[1:]
	}
}
