package queue

import (
	"context"
	"sync/atomic"
	"time"
)

// Turns lets one user at a time have the daemon's hardware.
type Turns struct {
	taken  chan struct{}
	holder heartbeat
	// waiting counts those in Take, and refused says that a TryTake has failed during this turn.
	waiting atomic.Int32
	refused atomic.Bool
}

func newTurns() *Turns { return &Turns{taken: make(chan struct{}, 1)} }

// Take waits for the rig. Its holder must call Busy within a minute, and release once.
func (t *Turns) Take(ctx context.Context) (release func(), err error) {
	t.waiting.Add(1)
	defer t.waiting.Add(-1)
	select {
	case t.taken <- struct{}{}:
		return t.hold(), nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// TryTake is Take without the wait.
func (t *Turns) TryTake() (release func(), ok bool) {
	select {
	case t.taken <- struct{}{}:
		return t.hold(), true
	default:
		t.refused.Store(true)
		return nil, false
	}
}

// Wanted says whether another user has asked for the rig during this turn.
func (t *Turns) Wanted() bool { return t.waiting.Load() > 0 || t.refused.Load() }

// Busy reports progress. The holder must call it again, or release the rig, within the given time.
func (t *Turns) Busy(within time.Duration) { t.holder.renew(within) }

func (t *Turns) hold() (release func()) {
	t.refused.Store(false)
	t.Busy(time.Minute)
	return func() {
		t.holder.clear()
		<-t.taken
	}
}

// heartbeat holds the deadline by which a task must next report progress, for systemd's watchdog.
// The zero value has no deadline, and is always on time.
type heartbeat struct{ due atomic.Pointer[time.Time] }

func (h *heartbeat) renew(within time.Duration) { h.due.Store(new(time.Now().Add(within))) }
func (h *heartbeat) clear()                     { h.due.Store(nil) }

func (h *heartbeat) isOnTime(now time.Time) bool {
	due := h.due.Load()
	return due == nil || now.Before(*due)
}
