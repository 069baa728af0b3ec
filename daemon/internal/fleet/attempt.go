package fleet

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/quaalm/quaalm/daemon/records"
)

const (
	renewalsPerLease = 5
	// shutdownGrace is how long a daemon that is stopping tries to hand its item, or its result, in.
	shutdownGrace = 2 * time.Second
)

// work does one item, and returns how long the rack is to rest before the next.
func (w *worker) work(ctx context.Context, pulled *held) (rest time.Duration) {
	stopRenewing := w.keepRenewing(ctx, pulled)
	defer stopRenewing()
	// The server is told even when the daemon is stopping.
	handInCtx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(shutdownGrace, cancel) })()
	// An answer that does not arrive is made good by the end of the lease.
	tell := func(answer func(*server, *held) error) {
		stopRenewing()
		_ = w.link.use(handInCtx, func(_ context.Context, s *server) error { return answer(s, pulled) })
	}

	isNeeded, err := w.begin(ctx, pulled.item)
	if err != nil {
		tell((*server).handBack)
		return retryInterval
	}
	if isNeeded {
		err = w.attempt(ctx, handInCtx, pulled.item)
	}
	switch {
	case err == nil:
		tell((*server).acknowledge)
	case errors.Is(err, context.Canceled):
		tell((*server).handBack)
	default:
		tell((*server).handBack)
		return w.fail(ctx, pulled.Preset, err)
	}
	return 0
}

// keepRenewing holds an item's lease until stop is called.
func (w *worker) keepRenewing(ctx context.Context, pulled *held) (stop func()) {
	ctx, stop = context.WithCancel(ctx)
	go func() {
		for sleep(ctx, pulled.lease/renewalsPerLease) {
			// A rack that has hung must lose its item as a dead one does.
			if w.queue.Alive(time.Now()) {
				_ = w.link.use(ctx, func(_ context.Context, s *server) error { return s.renew(pulled) })
			}
		}
	}()
	return stop
}

// begin says whether an item is still to be done, and marks its sweep as started.
func (w *worker) begin(ctx context.Context, next item) (isNeeded bool, err error) {
	presets := w.task.session.Sweep.Presets
	isListed := w.task.summary.Presets > 0
	switch {
	case !isListed && next.Preset != nil:
		return false, errors.New("the list of presets has not arrived here yet")
	case isListed && (next.Preset == nil || !slices.Contains(presets.Numbers, *next.Preset)):
		return false, nil
	}
	err = w.link.use(ctx, func(ctx context.Context, s *server) error {
		outcome, err := read[json.RawMessage](ctx, s, next.subjectOf(w.task.id))
		if isNeeded = outcome == nil; err == nil && w.task.summary.State == records.Queued {
			_, err = writeOnce(ctx, s, logSubject(w.task.id, kindStart), struct{}{})
		}
		return err
	})
	return isNeeded, err
}

// attempt does an item and writes its outcome to the log, for which it has until handInCtx ends.
func (w *worker) attempt(ctx, handInCtx context.Context, next item) error {
	ctx, abandon := context.WithCancel(ctx)
	defer abandon()
	work := &records.Work{Sweep: w.task.id}
	if next.Preset != nil {
		work.Preset = *next.Preset
	}
	w.update(func(rack *records.Rack) { rack.Work, w.abandon = work, abandon })
	defer w.update(func(rack *records.Rack) { rack.Work = nil })

	var err error
	if next.Preset == nil {
		err = w.list(ctx, handInCtx)
	} else {
		err = w.test(ctx, handInCtx, *next.Preset)
	}
	switch {
	case err == nil:
		w.recover()
	case ctx.Err() != nil:
		return ctx.Err()
	}
	return err
}

func (w *worker) list(ctx, handInCtx context.Context) error {
	t := w.task
	listed := t.order
	job, err := parseJob(listed.Job)
	if err != nil {
		return err
	}
	if t.session.Sweep.Presets.All {
		if err := t.session.ListPresets(ctx); err != nil {
			return err
		}
	}
	job.Sweep.Presets, job.Sweep.Names = t.session.Sweep.Presets, t.session.Sweep.Names
	listed.Job = job.TOML()
	return w.deliver(handInCtx, func(ctx context.Context, s *server) error {
		_, err := writeOnce(ctx, s, logSubject(t.id, kindPresets), listed)
		return err
	})
}

func (w *worker) test(ctx, handInCtx context.Context, preset int) (err error) {
	if err := w.store.DiscardDraft(attemptDraft); err != nil {
		return err
	}
	defer func() { _ = w.store.DiscardDraft(attemptDraft) }() // whatever stays is cleared before the next attempt
	outcome, err := w.task.session.Test(ctx, attemptDraft, preset)
	if err != nil {
		return err
	}
	for i := range outcome.Results {
		outcome.Results[i].Rig = w.name
	}
	reported, counts := report{Results: outcome.Results, RigConfig: outcome.RigConfig}, false
	err = w.deliver(handInCtx, func(ctx context.Context, s *server) (err error) {
		counts, err = w.handIn(ctx, s, &reported)
		return err
	})
	if err != nil || !counts || outcome.TakeBytes == 0 {
		return err
	}
	return w.store.AdoptTakes(context.WithoutCancel(ctx), attemptDraft, w.task.id, preset, false)
}

// handIn uploads the takes of a failure or a near one, then writes the report, and says whether it is the one that counts.
func (w *worker) handIn(ctx context.Context, s *server, reported *report) (counts bool, err error) {
	id, first := w.task.id, reported.Results[0]
	if slices.ContainsFunc(reported.Results, records.Result.DeservesListening) && reported.Takes == nil {
		reported.Takes, err = s.uploadTakes(ctx, w.store, attemptDraft, id, first.Preset, w.task.session.Sweep.UnitNames())
		if err != nil && (ctx.Err() != nil || !s.conn.IsConnected()) {
			return false, err
		}
		// A result is worth having without its takes, as when their bucket is full.
		if warning := fmt.Sprintf("the takes are only on rack %s, since the fleet's server did not take them",
			w.name); err != nil && !slices.Contains(first.Warnings, warning) {
			w.log.Error("takes could not be uploaded", "sweep", id, "preset", first.Preset, "error", err)
			reported.Results[0].Warnings = append(first.Warnings, warning)
		}
	}
	if counts, err = writeOnce(ctx, s, resultSubject(id, first.Preset), reported); err != nil || counts {
		return counts, err
	}
	// It may be this very report, whose acknowledgement was lost.
	stored, err := read[report](ctx, s, resultSubject(id, first.Preset))
	if err != nil {
		return false, err
	}
	counts = stored != nil && len(stored.Results) > 0 && stored.Results[0].Rig == w.name &&
		stored.Results[0].Recorded.Equal(first.Recorded)
	if !counts && reported.Takes != nil {
		s.deleteTakes(ctx, id, first.Preset, reported.Takes)
	}
	return counts, nil
}

// deliver repeats a step until the server has taken it. Meanwhile the rig is free for others.
func (w *worker) deliver(ctx context.Context, step func(context.Context, *server) error) error {
	defer w.setTrouble("handing in a result", nil)
	for {
		ended := make(chan error, 1)
		go func() { ended <- w.link.use(ctx, step) }()
		err := w.awaitServer(ctx, ended)
		if err == nil || errors.As(err, new(RefusedError)) && w.link.isConnected() {
			return err
		}
		w.leaveRig()
		w.setTrouble("handing in a result", err)
		if !sleep(ctx, retryInterval) {
			return ctx.Err()
		}
	}
}
