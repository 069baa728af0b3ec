package virtual

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/rig/virtual/internal/library"
)

var (
	errLinkDead   = errors.New("the virtual link is dead (an injected fault)")
	errLinkClosed = errors.New("the virtual link is closed")
)

// link is an open connection to one unit. The rack's lock guards it.
type link struct {
	rack *Rack
	unit *unit
	// unread is what the unit has sent, and failure why the link is no longer of use.
	unread  []byte
	failure error
	// news is closed and replaced when either changes.
	news chan struct{}
}

// Link opens a unit's control link. It takes the place of any earlier one, which is closed.
func (r *Rack) Link(name string) (rig.Link, error) {
	at := slices.IndexFunc(r.units, func(u *unit) bool { return u.Name == name })
	if at < 0 {
		return nil, fmt.Errorf("the virtual rack has no unit %q", name)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	u := r.units[at]
	if u.link != nil {
		u.link.fail(errLinkClosed)
		r.faults.linkReopens(name)
	}
	u.link = &link{rack: r, unit: u, news: make(chan struct{})}
	if r.dropDeadLinks(); u.link.failure != nil {
		return nil, u.link.failure
	}
	return u.link, nil
}

func (r *Rack) dropDeadLinks() {
	for _, u := range r.units {
		if u.link != nil && r.faults.afflicts(deadLink, u.Name) {
			u.link.fail(errLinkDead)
		}
	}
}

func (l *link) Send(ctx context.Context, data []byte) error {
	l.rack.mu.Lock()
	defer l.rack.mu.Unlock()
	if err := cmp.Or(ctx.Err(), l.failure); err != nil || l.rack.isCutOff(l.unit) {
		return err
	}
	// These very bytes may be the recall that starts a fault.
	if reply := l.unit.port.Feed(data); len(reply) > 0 && !l.rack.isCutOff(l.unit) {
		l.unread = append(l.unread, reply...)
		l.announce()
	}
	return l.failure
}

func (l *link) Receive(ctx context.Context) ([]byte, error) {
	for {
		l.rack.mu.Lock()
		piece, failure, news := l.unread, l.failure, l.news
		l.unread = nil
		l.rack.mu.Unlock()
		if piece != nil || failure != nil {
			return piece, failure
		}
		select {
		case <-news:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (l *link) Close() error {
	l.rack.mu.Lock()
	defer l.rack.mu.Unlock()
	l.fail(errLinkClosed)
	return nil
}

func (l *link) fail(cause error) {
	l.unread, l.failure = nil, cmp.Or(l.failure, cause)
	l.announce()
}

func (l *link) announce() {
	close(l.news)
	l.news = make(chan struct{})
}

func (r *Rack) isCutOff(u *unit) bool {
	return r.faults.afflicts(noAnswer, u.Name) || r.faults.afflicts(deadLink, u.Name)
}

// machine is what a unit's port controls. It is called with the rack's lock held.
type machine struct {
	rack *Rack
	*unit
}

func (m machine) Recall(number int) {
	m.recalls++
	m.rack.faults.recallArrives(m.Name, m.recalls)
	m.rack.dropDeadLinks()
	if preset, filled := library.Find(number); filled && !m.IgnoreRecalls && !m.rack.isCutOff(m.unit) {
		m.running = preset
		m.processor.Load(m.design())
	}
}

func (m machine) SelectsBanks() bool { return !m.IgnoreBankSelect }

func (m machine) Running() string { return m.running.Name }
