package fleet

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
)

const (
	// waitForServer covers a power cut and a reboot of the server's computer.
	waitForServer  = 10 * time.Minute
	rosterInterval = 2 * time.Second
)

// waiter follows one sweep for a person.
type waiter struct {
	*Client
	id      string
	onEvent func(records.Event)
	copied  *mirror
	// lastRoster is when the racks were last asked, and isStalled that none could work then.
	lastRoster time.Time
	isStalled  bool
}

// Wait follows a sweep to its end, and returns it with the takes of its failures fetched. It
// outlasts a restart of the server, of which onEvent hears as a fault.
func (c *Client) Wait(ctx context.Context, id string, onEvent func(records.Event)) (records.Sweep, error) {
	w := &waiter{Client: c, id: id, onEvent: onEvent, copied: c.mirror(id, onEvent), lastRoster: time.Now()}
	if summary, err := c.store.Summary(ctx, id); err == nil {
		onEvent(sweep.StateEvent(summary))
	}
	lastHeard, isLost := time.Now(), false
	for hasEnded := false; !hasEnded; {
		err := c.link.use(ctx, func(ctx context.Context, s *server) (err error) {
			hasEnded, err = w.poll(ctx, s)
			return err
		})
		switch {
		case err == nil:
			lastHeard, isLost = time.Now(), false
		case ctx.Err() != nil:
		case errors.Is(err, store.ErrNotFound) || time.Since(lastHeard) > waitForServer:
			return records.Sweep{}, err
		case !isLost:
			isLost = true
			onEvent(records.Event{Kind: records.EventFault, Sweep: id, Message: err.Error()})
		}
		if !hasEnded && !sleep(ctx, followInterval) {
			return records.Sweep{}, ctx.Err()
		}
	}
	return c.store.Sweep(ctx, id)
}

func (w *waiter) poll(ctx context.Context, s *server) (hasEnded bool, err error) {
	summary, err := w.look(ctx, s, w.id, w.copied)
	switch {
	case err != nil:
		return false, err
	case summary.State.Ended():
		err := w.copyTakes(ctx, s, w.id)
		return err == nil, err
	case time.Since(w.lastRoster) < rosterInterval:
		return false, nil
	}
	racks, err := s.roster(ctx)
	if err == nil {
		w.lastRoster = time.Now()
		w.tellOfRacks(summary, racks)
	}
	return false, err
}

func (w *waiter) tellOfRacks(summary records.Summary, racks []records.Rack) {
	event := progressEvent(summary, records.EventTake, time.Now())
	canWork := slices.ContainsFunc(racks, func(rack records.Rack) bool {
		return rack.TakesWork && rack.State != records.RackOffline && rack.State != records.RackFaulty
	})
	switch {
	case !canWork && !w.isStalled:
		event.Kind, event.Message = records.EventPaused, "every rack is offline or has a fault: see 'quaalm status --fleet URL'"
		w.onEvent(event)
	case canWork && w.isStalled:
		event.Kind = records.EventResumed
		w.onEvent(event)
	}
	w.isStalled = !canWork
	for _, rack := range racks {
		if work := rack.Work; work != nil && work.Sweep == w.id && work.Take > 0 && canWork {
			event.Kind, event.Preset, event.Take, event.Takes = records.EventTake, work.Preset, work.Take, work.Takes
			w.onEvent(event)
			return
		}
	}
}
