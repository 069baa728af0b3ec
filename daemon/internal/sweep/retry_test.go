package sweep

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/quaalm/quaalm/daemon/internal/hardware"
	"github.com/quaalm/quaalm/daemon/records"
)

func TestAStreakOfFaultsBacksOffPausesAndThenRecordsOnlyNews(t *testing.T) {
	var streak FaultStreak
	for i, c := range []struct {
		at               time.Duration
		message          string
		delay            time.Duration
		isNews, isPaused bool
	}{
		{0, "gone", 250 * time.Millisecond, true, false},
		{59 * time.Second, "gone", 500 * time.Millisecond, true, false},
		{time.Minute, "gone", time.Second, true, true},
		{2 * time.Minute, "gone", 2 * time.Second, false, true},
		{3 * time.Minute, "dead link", 4 * time.Second, true, true},
		{12 * time.Minute, "dead link", 8 * time.Second, false, true},
		{14 * time.Minute, "dead link", 15 * time.Second, true, true},
	} {
		delay, isNews := streak.Add(records.Fault{Time: time.Unix(0, 0).Add(c.at), Message: c.message}, errors.New(c.message), time.Minute)
		if delay != c.delay || isNews != c.isNews || streak.Paused != c.isPaused {
			t.Errorf("fault %d: delay %v, news %v, paused %v", i+1, delay, isNews, streak.Paused)
		}
	}
}

func TestEachRetryPolicyGivesUpWhereItShould(t *testing.T) {
	fault := errors.New("gone")
	misconfigured, first, spent := hardware.NewConfigError(fault), FaultStreak{attempts: 1}, FaultStreak{attempts: quickAttempts, Paused: true}
	for name, c := range map[string]struct {
		policy RetryPolicy
		// want is for a first fault before any take, a wrong config then, a first fault later, and a fault past the patience.
		want []bool
	}{
		"fleet":          {RetryPolicy{}, []bool{false, false, false, false}},
		"line":           {RetryPolicy{Quick: true}, []bool{true, false, true, false}},
		"command":        {RetryPolicy{Patient: true}, []bool{false, false, true, false}},
		"daemon":         {RetryPolicy{Patient: true, Unattended: true}, []bool{true, false, true, true}},
		"daemon's start": {RetryPolicy{Patient: true, Unattended: true, WasRunning: true}, []bool{true, true, true, true}},
	} {
		fresh, working := &Session{Retry: c.policy}, &Session{Retry: c.policy, hasWorked: true}
		got := []bool{fresh.mayRetry(first, fault), fresh.mayRetry(first, misconfigured), working.mayRetry(first, fault), working.mayRetry(spent, fault)}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: it tries again in %v", name, got)
		}
	}
}
