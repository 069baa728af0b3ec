package records

import "time"

// Status says what a daemon's rig is doing.
type Status struct {
	// State is "idle", "running" or "paused". Message says why the rig is paused.
	State   string `json:"state"`
	Message string `json:"message,omitempty"`
	Version string `json:"version"`
	Virtual bool   `json:"virtual"`
	// Units gives each unit's name and model.
	Units []Unit `json:"units"`
	// Progress is the latest event of the running sweep.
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

// Rack is the status that a member of a fleet reports.
type Rack struct {
	Name  string    `json:"name"`
	State RackState `json:"state"`
	// Message describes the fault, while State is RackFaulty.
	Message   string `json:"message,omitempty"`
	Version   string `json:"version"`
	Virtual   bool   `json:"virtual"`
	TakesWork bool   `json:"takes_work"`
	Units     []Unit `json:"units"`
	FreeBytes int64  `json:"free_bytes"`
	// Work is nil unless the rack is recording a preset for the fleet.
	Work *Work `json:"work"`
	// Faults counts the failed attempts since its daemon started.
	Faults    int    `json:"faults"`
	LastFault *Fault `json:"last_fault"`
	// Started is when the rack's daemon started. It also tells apart two daemons that use the same name.
	Started  time.Time `json:"started"`
	LastSeen time.Time `json:"last_seen"`
}

// RackState is what a rack is doing.
type RackState string

// The states of a rack.
const (
	RackIdle RackState = "idle"
	// RackRecording means that the rack is working for the fleet, and RackBusy that it is doing its own work.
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

// Fit lists the racks that can do a job, and says why the others cannot.
type Fit struct {
	Racks []string
	// Setup describes the sample rate and the units that those racks have in common.
	Setup string
	// Others gives, by rack, why it cannot take part.
	Others map[string]string
}
