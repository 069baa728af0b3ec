package records

import (
	"time"

	"github.com/quaalm/quaalm/analysis"
)

// LineStats holds a line's yield, failures and process capability over a period.
type LineStats struct {
	// Tests counts the records. Retests counts those of units that had already passed or failed, and Virtual
	// counts those from the virtual rack.
	Tests     int `json:"tests"`
	Passed    int `json:"passed"`
	Failed    int `json:"failed"`
	NoVerdict int `json:"no_verdict"`
	Retests   int `json:"retests"`
	Virtual   int `json:"virtual"`
	// Units counts the units whose very first pass or failure falls in the period. FirstPassed counts those
	// that passed that test, and FinallyPassed those that passed their last test in the period.
	Units                 int             `json:"units"`
	FirstPassed           int             `json:"first_passed"`
	FinallyPassed         int             `json:"finally_passed"`
	FirstPassYieldPercent analysis.Number `json:"first_pass_yield_percent"`
	// Failures is sorted with the most common cause first.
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

// Capability is the process capability of one measurement under one pair of limits. Only the first test of
// each unit counts.
type Capability struct {
	Preset int             `json:"preset"`
	Name   string          `json:"name"`
	Unit   string          `json:"unit"`
	Min    analysis.Number `json:"min"`
	Max    analysis.Number `json:"max"`
	Count  int             `json:"count"`
	Mean   analysis.Number `json:"mean"`
	// Deviation is the sample standard deviation. Cpk is the distance from the mean to the nearer limit,
	// divided by three standard deviations. It is not finite if the values do not vary.
	Deviation analysis.Number `json:"deviation"`
	Cpk       analysis.Number `json:"cpk"`
	Check     string          `json:"check"`
	// GrossFailures counts the values that broke a limit and are far from all the rest.
	GrossFailures   int             `json:"gross_failures"`
	CpkWithoutGross analysis.Number `json:"cpk_without_gross"`
	// Flagged counts the units at which the control chart was outside its control limits. If the chart is
	// outside them now, DriftingSince is the time when it last left them.
	Flagged       int        `json:"flagged"`
	DriftingSince *time.Time `json:"drifting_since"`
}

// ShownCapability is a [Capability] formatted for display.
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

// LineProposal holds limits that are proposed from the good units on record.
type LineProposal struct {
	Units int `json:"units"`
	// TOML is to be pasted into a config, in place of its limits.
	TOML string `json:"toml"`
}
