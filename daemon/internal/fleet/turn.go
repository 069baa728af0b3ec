package fleet

import (
	"context"
	"time"

	"github.com/quaalm/quaalm/daemon/records"
)

// lineGrace is how long the rig is left to a line after a test's start, or a refused one. An
// operator cannot queue for the rig, and would otherwise never find it free.
const lineGrace = 2 * time.Minute

// isRigFree says that the rack has no work of its own to go first.
func (w *worker) isRigFree(ctx context.Context) (bool, error) {
	w.giveWay(ctx)
	if own, err := w.store.Pending(ctx, records.FromDaemon); err != nil || len(own) > 0 {
		return false, err
	}
	tested, err := w.store.LastCreated(ctx, records.FromLine)
	if err != nil || time.Since(tested).Abs() < lineGrace || time.Since(w.lineAsked) < lineGrace {
		return false, err
	}
	if w.release != nil {
		w.queue.Rig.Busy(2 * time.Minute)
		return true, nil
	}
	release, isFree := w.queue.Rig.TryTake()
	if isFree {
		release()
	}
	return isFree, nil
}

// giveWay leaves the rig if another user has asked for it: the queue, or else the line.
func (w *worker) giveWay(ctx context.Context) {
	if w.release == nil || !w.queue.Rig.Wanted() {
		return
	}
	if own, err := w.store.Pending(ctx, records.FromDaemon); err == nil && len(own) == 0 {
		w.lineAsked = time.Now()
	}
	w.leaveRig()
}

// leaveRig closes the hardware, and lets others have it.
func (w *worker) leaveRig() {
	if w.release == nil {
		return
	}
	w.task.session.Close()
	if !w.faults.Paused {
		w.queue.Events.Forget(w.task.id)
	}
	w.release()
	w.release = nil
}

// awaitServer waits for a step's end, and leaves the rig as soon as another user wants it.
func (w *worker) awaitServer(ctx context.Context, ended <-chan error) error {
	for w.release != nil {
		w.queue.Rig.Busy(time.Minute)
		select {
		case err := <-ended:
			return err
		case <-time.After(idleInterval):
		}
		w.giveWay(ctx)
	}
	return <-ended
}
