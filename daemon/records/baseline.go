package records

import (
	"time"
)

// Baseline describes a version of a baseline.
type Baseline struct {
	Name string `json:"name"`
	// Pin names this version for good, wherever a baseline's name is asked for.
	Pin      string `json:"pin"`
	Checksum string `json:"checksum"`
	// Current says that the bare name means this version.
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

// Golden is one recorded unit.
type Golden struct {
	Identity
	// Unit is its name in the config, and Version the program's that recorded it.
	Unit     string    `json:"unit"`
	Version  string    `json:"version"`
	Recorded time.Time `json:"recorded"`
}
