package records

import (
	"fmt"

	"github.com/quaalm/quaalm/stimulus"
)

// Event is news of a sweep.
type Event struct {
	Kind  EventKind `json:"kind"`
	Sweep string    `json:"sweep"`
	State State     `json:"state"`
	// Done is how many of the sweep's Presets have results.
	Done    int `json:"done"`
	Presets int `json:"presets"`
	// Preset is the one at hand, and Take which of its Takes, counted from 1.
	Preset int `json:"preset"`
	Take   int `json:"take"`
	Takes  int `json:"takes"`
	// Signal is set for a take of the probe or the sustain. Take and Takes are then those of the stimulus's last.
	Signal stimulus.Kind `json:"signal,omitempty"`
	// SecondsLeft is estimated from the presets so far, or before the first from the job.
	SecondsLeft int `json:"seconds_left"`
	// Paused marks a fault that a sweep which was paused already now waits for.
	Paused  bool    `json:"paused,omitempty"`
	Message string  `json:"message,omitempty"`
	Result  *Result `json:"result,omitempty"`
}

// TakeText says what an [EventTake] starts, such as "take 3 of 10" or "the probe".
func (e Event) TakeText() string {
	if e.Signal != "" {
		return "the " + string(e.Signal)
	}
	return fmt.Sprintf("take %d of %d", e.Take, e.Takes)
}

// EventKind says what happened.
type EventKind string

// The kinds of event.
const (
	// EventState is a sweep's being queued, starting or ending.
	EventState EventKind = "state"
	// EventTake is the start of a take.
	EventTake EventKind = "take"
	// EventResult follows the saving of a result.
	EventResult EventKind = "result"
	// EventFault is a failed attempt, which will be repeated.
	EventFault EventKind = "fault"
	// EventPaused says that the rig needs a person, and EventResumed that it works again.
	EventPaused  EventKind = "paused"
	EventResumed EventKind = "resumed"
)
