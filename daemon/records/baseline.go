package records

import (
	"time"
)

// Baseline describes a version of a baseline.
type Baseline struct {
	Name string `json:"name"`
	// Pin is NAME@CHECKSUM. It can be given in place of the baseline's name, and always means this version.
	Pin      string `json:"pin"`
	Checksum string `json:"checksum"`
	// Current is true for the version that the name alone refers to.
	Current    bool              `json:"current"`
	Created    time.Time         `json:"created"`
	Virtual    bool              `json:"virtual"`
	SampleRate int               `json:"sample_rate"`
	Channels   int               `json:"channels"`
	Stimulus   map[string]string `json:"stimulus"`
	Presets    []int             `json:"presets"`
	Goldens    []Golden          `json:"goldens"`
	Takes      int               `json:"takes"`
	ProbeTakes int               `json:"probe_takes"`
	Sustains   int               `json:"sustains"`
	Bytes      int64             `json:"bytes"`
}

// Golden is a golden unit that was recorded for a baseline.
type Golden struct {
	Identity
	// Unit is the unit's name in the config. Version is the version of quaalm that recorded it.
	Unit     string    `json:"unit"`
	Version  string    `json:"version"`
	Recorded time.Time `json:"recorded"`
}
