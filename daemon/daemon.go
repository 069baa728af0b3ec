// Package daemon runs sweeps and keeps their results: in the foreground with [RunSweep], or from
// a queue behind an HTTP API with [Serve], which a [Client] talks to. Both run the same code on
// the same data folder.
//
// The types of what it stores and returns are in package [records], which documents their fields.
// The aliases here are the same types.
package daemon

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/quaalm/quaalm/daemon/records"
)

type (
	// Sweep is a sweep with its results and failed attempts.
	Sweep = records.Sweep
	// Summary is a sweep without its results.
	Summary = records.Summary
	// Result is the verdict on one preset of one test unit.
	Result = records.Result
	// State is how far a sweep has come.
	State = records.State
	// Event is news of a sweep.
	Event = records.Event
)

// The states of a sweep.
const (
	Queued      = records.Queued
	Running     = records.Running
	Finished    = records.Finished
	Cancelled   = records.Cancelled
	Interrupted = records.Interrupted
	Failed      = records.Failed
)

// The kinds of [Event].
const (
	EventState   = records.EventState
	EventTake    = records.EventTake
	EventResult  = records.EventResult
	EventFault   = records.EventFault
	EventPaused  = records.EventPaused
	EventResumed = records.EventResumed
)

// FaultError is trouble with the rig, the disk or the network, as against a mistake in a config or a request.
type FaultError struct{ Err error }

func (e FaultError) Error() string { return e.Err.Error() }
func (e FaultError) Unwrap() error { return e.Err }

// DefaultDataDir is systemd's state directory for a service, and otherwise the user's XDG one.
func DefaultDataDir() (string, error) {
	if first, _, _ := strings.Cut(os.Getenv("STATE_DIRECTORY"), ":"); first != "" {
		return first, nil
	}
	if state := os.Getenv("XDG_STATE_HOME"); filepath.IsAbs(state) {
		return filepath.Join(state, "quaalm"), nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("%w: name a data folder with --data", err)
	}
	return filepath.Join(home, ".local", "state", "quaalm"), nil
}
