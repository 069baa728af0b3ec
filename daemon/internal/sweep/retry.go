package sweep

import (
	"context"
	"errors"
	"time"

	"github.com/quaalm/quaalm/daemon/internal/hardware"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

const (
	// The delay between attempts doubles from the first to the longest.
	firstRetryDelay, longestRetryDelay = 250 * time.Millisecond, 15 * time.Second
	// A pause can last a weekend. The same fault is then put on record this often, not at each try.
	pausedFaultInterval = 10 * time.Minute
	// quickAttempts is how many attempts are made for someone who is waiting at the rig.
	quickAttempts = 3
)

// RetryPolicy says how long a step that meets a fault is repeated. The zero value makes one attempt.
type RetryPolicy struct {
	// Quick allows a few attempts within a second, unless the config is wrong.
	Quick bool
	// Patient goes on until the job's patience is spent, provided that the rig has come as far as a take.
	// Before that, whoever typed the command is still there to mend the fault.
	Patient bool
	// Unattended never gives up. Once the job's patience is spent the work is paused, and goes on trying.
	Unattended bool
	// WasRunning says that the work was begun before, perhaps before a reboot. A device that comes back half
	// alive can look like a wrong config, so that ends unattended work only at its very start.
	WasRunning bool

	// OnFault, if set, is given each fault that belongs on record.
	OnFault func(records.Fault)
	// OnPause, if set, is told what the paused work waits for, and "" when it works again.
	OnPause func(why string)
}

// FaultStreak follows failed attempts in a row. Its zero value has none.
type FaultStreak struct {
	// Paused says that the patience was spent at some fault so far, so that a person is needed.
	Paused bool

	attempts        int
	first, recorded records.Fault
	delay           time.Duration
}

// Add counts a fault. It returns the delay before the next attempt, and whether the fault is news that belongs on record.
func (f *FaultStreak) Add(fault records.Fault, cause error, patience time.Duration) (delay time.Duration, isNews bool) {
	if f.attempts++; f.attempts == 1 {
		f.first = fault
	}
	// Only a person can mend a low disk. Its message changes with every byte.
	_, isLowDisk := errors.AsType[lowDiskError](cause)
	isAnother := fault.Message != f.recorded.Message && !isLowDisk
	if isNews = !f.Paused || isAnother || fault.Time.Sub(f.recorded.Time) > pausedFaultInterval; isNews {
		f.recorded = fault
	}
	f.Paused = f.Paused || isLowDisk || f.attempts > 1 && fault.Time.Sub(f.first.Time) >= patience
	f.delay = min(max(2*f.delay, firstRetryDelay), longestRetryDelay)
	return f.delay, isNews
}

// retry repeats a step until it succeeds or the policy gives up. preset is nil for a step that is of none.
func (s *Session) retry(ctx context.Context, preset *int, step func() error) error {
	var streak FaultStreak
	for isCalled := false; ; {
		err := step()
		if err == nil {
			if isCalled {
				s.showPause("")
				s.tell(s.event(records.EventResumed, ""))
			}
			return nil
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		fault := records.Fault{Preset: preset, Time: store.Now(), Message: err.Error()}
		delay, isNews := streak.Add(fault, err, s.Sweep.Patience)
		if (isNews || !s.Retry.Unattended) && s.Retry.OnFault != nil {
			s.Retry.OnFault(fault)
		}
		switch {
		case !s.mayRetry(streak, err):
			return err
		case streak.Paused && s.Retry.Unattended:
			s.tellPaused(streak.recorded.Message, isCalled)
			isCalled = true
		default:
			s.tell(s.event(records.EventFault, fault.Message))
		}
		s.busy(delay)
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(delay):
		}
	}
}

func (s *Session) mayRetry(streak FaultStreak, fault error) bool {
	isMisconfigured := errors.As(fault, new(hardware.ConfigError))
	switch {
	case s.Retry.Unattended:
		hasBegun := s.hasWorked || s.Progress.Done > 0 || s.Retry.WasRunning
		return hasBegun || !isMisconfigured
	case s.Retry.Quick && streak.attempts < quickAttempts && !isMisconfigured:
		return true
	default:
		return s.Retry.Patient && s.hasWorked && !streak.Paused
	}
}

// tellPaused tells why the work waits. A person is called only once, so later reasons are told as faults.
func (s *Session) tellPaused(why string, isCalled bool) {
	isAnother := why != s.pause
	s.showPause(why)
	if !isCalled {
		s.tell(s.event(records.EventPaused, why))
	} else if isAnother {
		event := s.event(records.EventFault, why)
		event.Paused = true
		s.tell(event)
	}
}

// showPause shows what the work waits for, or with "" that it no longer does.
func (s *Session) showPause(why string) {
	if (why != "" || s.pause != "") && s.Retry.OnPause != nil {
		s.Retry.OnPause(why)
	}
	s.pause = why
}
