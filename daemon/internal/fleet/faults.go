package fleet

import (
	"context"
	"time"

	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
)

// restFactor lengthens a sweep's delays between attempts, since sound racks can take the items meanwhile.
const restFactor = 2

// fail makes a fault known, and returns how long to rest, so that sound racks get the items.
// Once the job's patience is spent, the rack calls for a person as it would in a sweep of its own.
func (w *worker) fail(ctx context.Context, preset *int, cause error) (rest time.Duration) {
	fault := records.Fault{Preset: preset, Time: store.Now(), Message: cause.Error()}
	w.update(func(rack *records.Rack) {
		rack.Message, rack.LastFault, rack.Faults = fault.Message, new(fault), rack.Faults+1
	})
	fault.Message = "rack " + w.name + ": " + fault.Message
	wasPaused := w.faults.Paused
	delay, isNews := w.faults.Add(fault, cause, w.task.session.Sweep.Patience)
	if isNews {
		err := w.link.use(ctx, func(ctx context.Context, s *server) error {
			return write(ctx, s, logSubject(w.task.id, kindFault), fault)
		})
		if err != nil {
			w.log.Warn("a fault could not be told to the fleet", "sweep", w.task.id, "fault", cause, "error", err)
		}
	}
	event := w.task.event(records.EventFault, 0, fault.Message)
	if preset != nil {
		event.Preset = *preset
	}
	switch {
	case wasPaused:
		if _, shown := w.queue.Events.Latest(); shown != fault.Message {
			event.Paused = true
			w.queue.Events.Publish(event)
		}
	case w.faults.Paused:
		event.Kind = records.EventPaused
		w.queue.Events.Publish(event)
	}
	return restFactor * delay
}

// recover follows an attempt that worked.
func (w *worker) recover() {
	if w.faults.Paused {
		w.queue.Events.Publish(w.task.event(records.EventResumed, 0, ""))
	}
	w.faults = sweep.FaultStreak{}
	w.update(func(rack *records.Rack) { rack.Message = "" })
}
