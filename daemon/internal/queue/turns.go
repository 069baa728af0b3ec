package queue

import (
	"context"
	"sync/atomic"
	"time"
)

// Turns lets one user at a time have the daemon's hardware.
type Turns struct {
	taken   chan struct{}
	promise promise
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

// Busy is the holder's promise to call Busy again, or release the rig, within the given time.
func (t *Turns) Busy(within time.Duration) { t.promise.renew(within) }

func (t *Turns) hold() (release func()) {
	t.refused.Store(false)
	t.Busy(time.Minute)
	return func() {
		t.promise.clear()
		<-t.taken
	}
}

// promise is a time by which some work will next show life. The zero value promises nothing, and is always kept.
type promise struct{ due atomic.Pointer[time.Time] }

func (p *promise) renew(within time.Duration) { p.due.Store(new(time.Now().Add(within))) }
func (p *promise) clear()                     { p.due.Store(nil) }

func (p *promise) kept(now time.Time) bool {
	due := p.due.Load()
	return due == nil || now.Before(*due)
}
