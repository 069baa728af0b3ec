package records

import (
	"time"

	"github.com/quaalm/quaalm/analysis"
)

// LineStats is how a line has done over a period.
type LineStats struct {
	// Tests counts records. Of these, Retests are of units that had passed or failed before, and Virtual are from the virtual rack.
	Tests     int `json:"tests"`
	Passed    int `json:"passed"`
	Failed    int `json:"failed"`
	NoVerdict int `json:"no_verdict"`
	Retests   int `json:"retests"`
	Virtual   int `json:"virtual"`
	// Units counts those whose first pass or failure ever is in the period. FirstPassed passed that
	// test, and FinallyPassed their last in the period.
	Units                 int             `json:"units"`
	FirstPassed           int             `json:"first_passed"`
	FinallyPassed         int             `json:"finally_passed"`
	FirstPassYieldPercent analysis.Number `json:"first_pass_yield_percent"`
	// Failures has the commonest first.
	Failures     []LineFailure `json:"failures"`
	Capabilities []Capability  `json:"capabilities"`
}

// LineGroup is the statistics of one day, operator or station.
type LineGroup struct {
	Name string `json:"group"`
	LineStats
}

// LineFailure counts the failed tests that had one leading cause.
type LineFailure struct {
	Cause string `json:"cause"`
	Tests int    `json:"tests"`
}

// Capability is how one measurement spreads within one pair of limits, over units' first tests.
type Capability struct {
	Preset int             `json:"preset"`
	Name   string          `json:"name"`
	Unit   string          `json:"unit"`
	Min    analysis.Number `json:"min"`
	Max    analysis.Number `json:"max"`
	Count  int             `json:"count"`
	Mean   analysis.Number `json:"mean"`
	// Deviation is the sample standard deviation. Cpk is the mean's distance from the nearer limit
	// in three of those, and not finite without a spread.
	Deviation analysis.Number `json:"deviation"`
	Cpk       analysis.Number `json:"cpk"`
	Check     string          `json:"check"`
	// GrossFailures counts the values that broke a limit and are far from all the rest.
	GrossFailures   int             `json:"gross_failures"`
	CpkWithoutGross analysis.Number `json:"cpk_without_gross"`
	// Flagged counts the units at which the control chart was outside its limits. If it is outside
	// now, DriftingSince is when it last left them.
	Flagged       int        `json:"flagged"`
	DriftingSince *time.Time `json:"drifting_since"`
}

// ShownCapability is a [Capability] as people read it.
type ShownCapability struct {
	Preset          int    `json:"preset"`
	Name            string `json:"name"`
	Unit            string `json:"unit"`
	Count           int    `json:"count"`
	Mean            string `json:"mean"`
	Deviation       string `json:"deviation"`
	Min             string `json:"min"`
	Max             string `json:"max"`
	Cpk             string `json:"cpk"`
	GrossFailures   int    `json:"gross_failures"`
	CpkWithoutGross string `json:"cpk_without_gross"`
	// Trend is "drifting", "steady" or "too few units".
	Trend string `json:"trend"`
}

// LineProposal is limits that good units would meet.
type LineProposal struct {
	Units int `json:"units"`
	// TOML is to be pasted into a config, in place of its limits.
	TOML string `json:"toml"`
}
