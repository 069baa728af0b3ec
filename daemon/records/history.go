package records

import (
	"time"

	"github.com/quaalm/quaalm/analysis"
)

// Port is one test unit against one reference or baseline. Only results of one port are compared.
type Port struct {
	Unit      string `json:"unit"`
	Reference string `json:"reference,omitempty"`
	// Baseline is its name, whatever the version.
	Baseline string `json:"baseline,omitempty"`
	Virtual  bool   `json:"virtual"`
}

// Source says which sweep something is from.
type Source struct {
	Sweep     string    `json:"sweep"`
	SweepName string    `json:"sweep_name"`
	Build     string    `json:"build"`
	Created   time.Time `json:"created"`
}

// PortState is how a port stands: the latest verdict of every preset that was ever tested.
type PortState struct {
	Port
	Standing Standing `json:"standing"`
	// Trend has the oldest build first.
	Trend   []PortStep     `json:"trend"`
	Presets []LatestResult `json:"presets"`
}

// Standing counts presets by their latest result. An accepted failure counts only as accepted.
type Standing struct {
	Different    int `json:"different"`
	Inconclusive int `json:"inconclusive"`
	Accepted     int `json:"accepted"`
	Equivalent   int `json:"equivalent"`
}

// PortStep is the sweeps of one build that followed one another. A sweep without a build is a step of its own.
type PortStep struct {
	// Source is the last of them.
	Source
	Sweeps int `json:"sweeps"`
	// Tested counts the presets that they covered. Standing counts every preset, by its latest result up to then.
	Tested   int      `json:"tested"`
	Standing Standing `json:"standing"`
}

// LatestResult is a preset's latest result.
type LatestResult struct {
	Preset     int              `json:"preset"`
	PresetName string           `json:"preset_name,omitempty"`
	Verdict    analysis.Verdict `json:"verdict"`
	Accepted   bool             `json:"accepted"`
	Finding    string           `json:"finding"`
	Source
}

// PresetEntry is one result in a preset's history.
type PresetEntry struct {
	Source
	Port
	Preset     int                `json:"preset"`
	PresetName string             `json:"preset_name,omitempty"`
	Verdict    analysis.Verdict   `json:"verdict"`
	Accepted   *Acceptance        `json:"accepted,omitempty"`
	Findings   []analysis.Finding `json:"findings"`
	Judgments  []Judgment         `json:"judgments"`
	Recorded   time.Time          `json:"recorded"`
	// Rejudges is the sweep whose takes were judged again, if this one recorded none.
	Rejudges string `json:"rejudges,omitempty"`
}

// Changes is how a sweep's results depart from earlier ones.
type Changes struct {
	// Since is the latest of the sweeps that the earlier results are from, and Sweeps how many those are.
	Since    Summary `json:"since"`
	Sweeps   int     `json:"sweeps"`
	Compared int     `json:"compared"`
	// NewlyDifferent were not different before. Worse were, and have a finding that is new or
	// larger. Mended were different, and are equivalent. Other is the rest: to or from inconclusive.
	NewlyDifferent []Change `json:"newly_different"`
	Worse          []Change `json:"worse"`
	Mended         []Change `json:"mended"`
	Other          []Change `json:"other"`
	// FirstFailures are the failures that have no earlier result.
	FirstFailures []Change `json:"first_failures"`
}

// Change is a result that is news.
type Change struct {
	Preset     int    `json:"preset"`
	PresetName string `json:"preset_name,omitempty"`
	Unit       string `json:"unit"`
	// Before is nil, and Since too, where there is no earlier result.
	Before *analysis.Verdict `json:"before,omitempty"`
	Since  *Source           `json:"since,omitempty"`
	Now    analysis.Verdict  `json:"now"`
	// Finding is the leading one now, or for an equivalent result the one before.
	Finding  string `json:"finding"`
	Accepted bool   `json:"accepted"`
}
