package fleet

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
)

const (
	idleInterval = 100 * time.Millisecond
	// A sweep that this rack does not fit is looked at again this often: its stimulus file may have been copied since.
	replanInterval = 30 * time.Second
	attemptDraft   = "fleet-attempt"
)

// worker records the fleet's presets on this rack whenever it has no work of its own.
type worker struct {
	*Member
	faults sweep.FaultStreak
	// unfit gives, by sweep, when this rack was last found not to fit it, and planned those that it fits.
	unfit   map[string]time.Time
	planned map[string]*task
	// task is the sweep that the rack last had an item of. Its session stays open from one item
	// to the next, since opening costs two takes and a proof of the wiring.
	task *task
	// release is nil unless the worker has the rig.
	release func()
	// lineAsked is when an operator was last told that the rig is busy.
	lineAsked time.Time
}

// task is a sweep that this rack fits.
type task struct {
	id string
	order
	session *sweep.Session
	// summary is as of the last pull.
	summary records.Summary
}

func (w *worker) run(ctx context.Context) {
	w.unfit, w.planned = map[string]time.Time{}, map[string]*task{}
	defer w.leaveRig()
	for ctx.Err() == nil {
		pulled, err := w.next(ctx)
		if ctx.Err() == nil {
			w.setTrouble("looking for work", err)
		}
		wait := idleInterval
		if pulled != nil {
			wait = w.work(ctx, pulled)
		}
		if wait > 0 {
			w.leaveRig()
			sleep(ctx, wait)
		}
	}
}

// next pulls an item of the oldest sweep that has one for this rack, and takes the rig for it.
func (w *worker) next(ctx context.Context) (pulled *held, err error) {
	pending, err := w.store.Pending(ctx, records.FromFleet)
	if err != nil {
		return nil, err
	}
	w.forgetEnded(pending)
	if joined := w.joined.Load(); len(pending) == 0 || joined == nil || joined != w.followed.Load() || !joined.conn.IsConnected() {
		return nil, nil
	}
	if isFree, err := w.isRigFree(ctx); err != nil || !isFree {
		return nil, err
	}
	err = w.link.use(ctx, func(ctx context.Context, s *server) error {
		for _, summary := range pending {
			if pulled, err = w.pullFrom(ctx, s, summary); pulled != nil || err != nil {
				return err
			}
		}
		return nil
	})
	return pulled, err
}

func (w *worker) forgetEnded(pending []records.Summary) {
	hasEnded := func(id string) bool {
		return !slices.ContainsFunc(pending, func(summary records.Summary) bool { return summary.ID == id })
	}
	maps.DeleteFunc(w.unfit, func(id string, _ time.Time) bool { return hasEnded(id) })
	maps.DeleteFunc(w.planned, func(id string, _ *task) bool { return hasEnded(id) })
	if w.task != nil && hasEnded(w.task.id) {
		w.setTask(nil)
	}
}

func (w *worker) pullFrom(ctx context.Context, s *server, summary records.Summary) (*held, error) {
	candidate := w.taskFor(ctx, summary)
	if candidate == nil {
		return nil, ctx.Err()
	}
	pulled, err := s.pull(ctx, summary.ID)
	if pulled == nil || err != nil {
		return nil, err
	}
	if candidate != w.task {
		w.setTask(candidate)
	}
	if w.release == nil {
		var isFree bool
		if w.release, isFree = w.queue.Rig.TryTake(); !isFree {
			return nil, s.handBack(pulled)
		}
	}
	return pulled, nil
}

// taskFor is nil for a sweep that this rack does not fit.
func (w *worker) taskFor(ctx context.Context, summary records.Summary) *task {
	if t := w.planned[summary.ID]; t != nil && t.summary.Presets == summary.Presets {
		t.summary = summary
		return t
	}
	if time.Since(w.unfit[summary.ID]) < replanInterval {
		return nil
	}
	// A baseline's download can take long.
	if summary.Baseline != "" {
		w.leaveRig()
	}
	t, err := w.newTask(ctx, summary.ID)
	if err == nil {
		t.summary, w.planned[summary.ID] = summary, t
		return t
	}
	if ctx.Err() == nil {
		if w.unfit[summary.ID].IsZero() {
			w.log.Info("this rack takes no part in a sweep of the fleet", "sweep", summary.ID, "reason", err)
		}
		w.unfit[summary.ID] = time.Now()
	}
	return nil
}

// newTask says why this rack cannot take part in a sweep, if it cannot. It touches no hardware.
func (w *worker) newTask(ctx context.Context, id string) (*task, error) {
	ordered, err := storedOrder(ctx, w.store, id)
	if err != nil {
		return nil, err
	}
	if len(ordered.Racks) > 0 && !slices.Contains(ordered.Racks, w.name) {
		return nil, errors.New("it is for other racks")
	}
	plan, err := w.plan(ctx, ordered.Job)
	if err != nil {
		return nil, err
	}
	if own := termsOf(plan); own != ordered.Terms {
		return nil, fmt.Errorf("its racks are (%v), and this one is (%v)", ordered.Terms, own)
	}
	t := &task{id: id, order: ordered}
	if t.session, err = sweep.NewSession(plan, w.store, sweep.Watcher{}); err != nil {
		return nil, err
	}
	// The session makes one attempt at an item, since after a fault another rack may do it sooner.
	t.session.Busy, t.session.OnEvent = w.queue.Rig.Busy, func(news records.Event) { w.tellTake(t, news) }
	return t, nil
}

// tellTake passes on a session's takes of the stimulus, with the whole fleet's progress.
func (w *worker) tellTake(t *task, news records.Event) {
	if news.Kind != records.EventTake || news.Signal != "" {
		return
	}
	w.update(func(rack *records.Rack) {
		rack.Work = &records.Work{Sweep: t.id, Preset: news.Preset, Take: news.Take, Takes: news.Takes}
	})
	event := t.event(records.EventTake, news.Preset, "")
	event.Take, event.Takes = news.Take, news.Takes
	w.queue.Events.Publish(event)
}

func (t *task) event(kind records.EventKind, preset int, message string) records.Event {
	event := progressEvent(t.summary, kind, time.Now())
	event.Preset, event.Message = preset, message
	return event
}

func (w *worker) setTask(next *task) {
	if w.task != nil {
		w.leaveRig()
		w.queue.Events.Forget(w.task.id)
	}
	w.task, w.faults = next, sweep.FaultStreak{}
}
