package records

import (
	"time"

	"github.com/quaalm/quaalm/analysis"
)

// Port is a pairing of one test unit with one reference or baseline. Results are compared across sweeps only
// within one port.
type Port struct {
	Unit      string `json:"unit"`
	Reference string `json:"reference,omitempty"`
	// Baseline is the baseline's name, without its version.
	Baseline string `json:"baseline,omitempty"`
	Virtual  bool   `json:"virtual"`
}

// Source identifies the sweep that a result came from.
type Source struct {
	Sweep     string    `json:"sweep"`
	SweepName string    `json:"sweep_name"`
	Build     string    `json:"build"`
	Created   time.Time `json:"created"`
}

// PortState holds the latest verdict of every preset that was ever tested on a port.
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

// PortStep is one point of a port's trend. It covers consecutive sweeps of one build. A sweep without a build
// is a step of its own.
type PortStep struct {
	// Source is the last of those sweeps.
	Source
	Sweeps int `json:"sweeps"`
	// Tested counts the presets that those sweeps covered. Standing counts all of the port's presets, each by
	// its latest result at the end of this step.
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

// Changes lists how a sweep's results differ from the earlier results of the same presets.
type Changes struct {
	// The earlier results can come from several sweeps. Sweeps counts them, and Since is the latest.
	Since    Summary `json:"since"`
	Sweeps   int     `json:"sweeps"`
	Compared int     `json:"compared"`
	// NewlyDifferent lists the presets that are different now and were not before. Worse lists those that were
	// already different, and have a new or larger finding. Mended lists those that were different and are now
	// equivalent. Other lists the remaining changes, which are to or from inconclusive.
	NewlyDifferent []Change `json:"newly_different"`
	Worse          []Change `json:"worse"`
	Mended         []Change `json:"mended"`
	Other          []Change `json:"other"`
	// FirstFailures are the failures that have no earlier result.
	FirstFailures []Change `json:"first_failures"`
}

// Change is one result that differs from the preset's earlier result.
type Change struct {
	Preset     int    `json:"preset"`
	PresetName string `json:"preset_name,omitempty"`
	Unit       string `json:"unit"`
	// Before and Since are nil if the preset has no earlier result.
	Before *analysis.Verdict `json:"before,omitempty"`
	Since  *Source           `json:"since,omitempty"`
	Now    analysis.Verdict  `json:"now"`
	// Finding is the message of the leading finding. If the result is now equivalent, it is that of the
	// earlier result.
	Finding  string `json:"finding"`
	Accepted bool   `json:"accepted"`
}
