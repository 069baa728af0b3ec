package daemon

import (
	"context"

	"github.com/quaalm/quaalm/daemon/internal/hook"
)

// hookBacklog is how many events may wait for a slow hook before the next is dropped.
const hookBacklog = 2048

// addHooks tells the config's hook, in order and apart from the work, when a sweep ends or the rig needs a person.
func addHooks(s *service) error {
	if err := hook.Check(s.config); err != nil {
		return err
	}
	waiting := make(chan Event, hookBacklog)
	s.queue.Events.Observe(func(event Event) {
		if hookName(event) == "" {
			return
		}
		select {
		case waiting <- event:
		default:
			s.log.Error("the hook is too far behind, and is not told", "sweep", event.Sweep, "event", hookName(event))
		}
	})
	s.workers = append(s.workers, func(ctx context.Context) error {
		for {
			select {
			case event := <-waiting:
				s.tellHook(context.WithoutCancel(ctx), event)
			case <-ctx.Done():
				// What is left shares one time limit, so that a stop stays quick.
				last, cancel := context.WithTimeout(context.WithoutCancel(ctx), s.config.Daemon.Hook.Timeout)
				for len(waiting) > 0 && last.Err() == nil {
					s.tellHook(last, <-waiting)
				}
				cancel()
				return nil
			}
		}
	})
	return nil
}

// hookName is what a hook is told that an event is, or "" if it is not told.
func hookName(event Event) string {
	switch {
	case event.Kind == EventState && event.State.Ended():
		return "sweep_ended"
	case event.Kind == EventPaused:
		return "rig_paused"
	case event.Kind == EventResumed:
		return "rig_resumed"
	}
	return ""
}

func (s *service) tellHook(ctx context.Context, event Event) {
	summary, err := s.store.Summary(ctx, event.Sweep)
	if err != nil {
		// A person is needed most when the store is what fails.
		summary = Summary{ID: event.Sweep, Test: []string{}, Done: event.Done, Presets: event.Presets}
	}
	summary.State, summary.Paused, summary.Message = event.State, event.Kind == EventPaused, event.Message
	if err := hook.Send(ctx, s.config.Daemon.Hook, hookName(event), summary); err != nil {
		s.log.Error("the hook failed", "sweep", event.Sweep, "error", err)
	}
}
