// Package wait lets a test wait for a condition, with a deadline, in place of sleeping.
package wait

import (
	"testing"
	"time"
)

const (
	// deadline is generous, since it only has to end a test that would otherwise hang.
	deadline     = 5 * time.Minute
	pollInterval = 10 * time.Millisecond
)

// Until returns once a condition holds. If that takes too long, the test fails with a message that
// says what it was waiting for. Call it on the test's own goroutine.
func Until(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for began := time.Now(); !holds(); time.Sleep(pollInterval) {
		if time.Since(began) > deadline {
			t.Fatalf("gave up after %v of waiting for %s", deadline, what)
		}
	}
}
