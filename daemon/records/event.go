package records

import (
	"fmt"

	"github.com/quaalm/quaalm/stimulus"
)

// Event reports the progress of a sweep.
type Event struct {
	Kind  EventKind `json:"kind"`
	Sweep string    `json:"sweep"`
	State State     `json:"state"`
	// Done is how many of the sweep's Presets have results.
	Done    int `json:"done"`
	Presets int `json:"presets"`
	// Preset is the preset being recorded. Take counts from 1 up to Takes.
	Preset int `json:"preset"`
	Take   int `json:"take"`
	Takes  int `json:"takes"`
	// Signal is set for a take of the probe or the sustain. Take and Takes then keep the values that they had
	// for the last take of the stimulus.
	Signal stimulus.Kind `json:"signal,omitempty"`
	// SecondsLeft is estimated from the presets that are done. Before the first is done, it is estimated from
	// the job's settings.
	SecondsLeft int `json:"seconds_left"`
	// Paused is set on a fault that happens while the sweep is already paused. The sweep now waits for this
	// fault to be mended.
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
	// EventState means that the sweep was queued, has started or has ended.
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
