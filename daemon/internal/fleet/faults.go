package fleet

import (
	"context"
	"time"

	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/internal/sweep"
)

const (
	firstRest   = 500 * time.Millisecond
	longestRest = 30 * time.Second
	// A rack can stay broken all weekend. Its fault is then put on record this often, not at each try.
	pausedFaultInterval = 10 * time.Minute
)

// faults is what a worker remembers of its failed attempts in a row.
type faults struct {
	firstFault, lastRecorded time.Time
	rest                     time.Duration
	// isPaused says that a person has been called for.
	isPaused bool
}

// fail makes a fault known, and returns how long to rest, so that sound racks get the items.
// Once the job's patience is spent, the rack calls for a person as it would in a sweep of its own.
func (w *worker) fail(ctx context.Context, preset *int, cause error) (rest time.Duration) {
	fault := store.Fault{Preset: preset, Time: store.Now(), Message: cause.Error()}
	w.update(func(rack *Rack) { rack.Message, rack.LastFault, rack.Faults = fault.Message, new(fault), rack.Faults+1 })
	fault.Message = "rack " + w.name + ": " + fault.Message
	if !w.isPaused || fault.Time.Sub(w.lastRecorded) > pausedFaultInterval {
		w.lastRecorded = fault.Time
		err := w.link.use(ctx, func(ctx context.Context, s *server) error {
			return write(ctx, s, logSubject(w.task.id, kindFault), fault)
		})
		if err != nil {
			w.log.Warn("a fault could not be told to the fleet", "sweep", w.task.id, "fault", cause, "error", err)
		}
	}
	event := w.task.event(sweep.EventFault, 0, fault.Message)
	if preset != nil {
		event.Preset = *preset
	}
	switch {
	case w.firstFault.IsZero():
		w.firstFault = fault.Time
	case w.isPaused:
		if _, shown := w.queue.Events.Latest(); shown != fault.Message {
			event.Paused = true
			w.queue.Events.Publish(event)
		}
	case fault.Time.Sub(w.firstFault) >= w.task.session.Sweep.Patience:
		w.isPaused, event.Kind = true, sweep.EventPaused
		w.queue.Events.Publish(event)
	}
	w.rest = min(max(2*w.rest, firstRest), longestRest)
	return w.rest
}

// recover follows an attempt that worked.
func (w *worker) recover() {
	if w.isPaused {
		w.queue.Events.Publish(w.task.event(sweep.EventResumed, 0, ""))
	}
	w.faults = faults{}
	w.update(func(rack *Rack) { rack.Message = "" })
}
