package records

import "time"

// Status is what the rig is doing.
type Status struct {
	// State is "idle", "running" or "paused", and Message why it is paused.
	State   string `json:"state"`
	Message string `json:"message,omitempty"`
	Version string `json:"version"`
	Virtual bool   `json:"virtual"`
	// Units gives each unit's name and model.
	Units []Unit `json:"units"`
	// Progress is the last news of the work in hand.
	Progress *Event `json:"progress"`
	// Queue has the running sweep first, then those that wait, then the fleet's.
	Queue     []Summary `json:"queue"`
	FreeBytes int64     `json:"free_bytes"`
}

// Unit is one of the rig's units.
type Unit struct {
	Name  string `json:"name"`
	Model string `json:"model"`
}

// Rack is what a member of the fleet says of itself.
type Rack struct {
	Name  string    `json:"name"`
	State RackState `json:"state"`
	// Message is the fault, while the state is that.
	Message   string `json:"message,omitempty"`
	Version   string `json:"version"`
	Virtual   bool   `json:"virtual"`
	TakesWork bool   `json:"takes_work"`
	Units     []Unit `json:"units"`
	FreeBytes int64  `json:"free_bytes"`
	// Work is nil unless it holds an item.
	Work *Work `json:"work"`
	// Faults counts the failed attempts since its daemon started.
	Faults    int    `json:"faults"`
	LastFault *Fault `json:"last_fault"`
	// Started is when its daemon started, which also tells apart two that claim one name.
	Started  time.Time `json:"started"`
	LastSeen time.Time `json:"last_seen"`
}

// RackState is what a rack is doing.
type RackState string

// The states of a rack.
const (
	RackIdle RackState = "idle"
	// RackRecording is work for the fleet, and RackBusy work of the rack's own.
	RackRecording RackState = "recording"
	RackBusy      RackState = "busy"
	// RackFaulty is a rack whose last attempt failed.
	RackFaulty RackState = "fault"
	// RackOffline is a rack that has announced itself, and does not answer now.
	RackOffline RackState = "offline"
)

// Work is the preset that a rack is recording. Take counts from 1, and is 0 while the rack gets ready.
type Work struct {
	Sweep  string `json:"sweep"`
	Preset int    `json:"preset"`
	Take   int    `json:"take"`
	Takes  int    `json:"takes"`
}

// Fit is the racks that can do a job.
type Fit struct {
	Racks []string
	// Setup is what they have in common, in words.
	Setup string
	// Others gives, by rack, why it cannot take part.
	Others map[string]string
}
