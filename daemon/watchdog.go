package daemon

import (
	"context"
	"fmt"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"
)

// addWatchdog tells systemd, where it started us, that the daemon is ready, what it is doing, and
// that its work is alive. A paused sweep is alive: a restart would not mend the rig.
func addWatchdog(s *service) error {
	timeout, err := systemd.SdWatchdogEnabled(false)
	if err != nil {
		return fmt.Errorf("systemd's watchdog: %w", err)
	}
	s.workers = append(s.workers, func(ctx context.Context) error {
		// Workers start once the daemon is listening.
		s.notify(systemd.SdNotifyReady)
		<-ctx.Done()
		s.notify(systemd.SdNotifyStopping)
		return nil
	})
	if timeout > 0 {
		s.workers = append(s.workers, every(timeout/3, func(context.Context) { s.feedWatchdog(time.Now()) }))
	}
	return nil
}

func (s *service) feedWatchdog(now time.Time) {
	if !s.queue.Alive(now) {
		s.log.Error("the work has stalled, so the watchdog is not fed")
		return
	}
	status := "idle"
	if event, pause := s.queue.Events.Latest(); pause != "" {
		status = fmt.Sprintf("paused: %+q", pause)
	} else if event != nil {
		status = fmt.Sprintf("sweep %s: %d of %d presets", event.Sweep, event.Done, event.Presets)
	}
	s.notify(systemd.SdNotifyWatchdog + "\nSTATUS=" + status)
}

func (s *service) notify(state string) {
	if _, err := systemd.SdNotify(false, state); err != nil {
		s.log.Warn("systemd could not be notified", "error", err)
	}
}
