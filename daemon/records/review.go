package records

import (
	"github.com/quaalm/quaalm/analysis"
)

// Cause is a group of failures, of one test unit in one sweep, that share a finding.
type Cause struct {
	// ID is unique among the causes of the sweep.
	ID    string `json:"id"`
	Check string `json:"check"`
	// Message describes the shared finding, such as "0.7 dB louder". Headline says the same as a sentence,
	// with any advice.
	Message  string `json:"message"`
	Headline string `json:"headline"`
	Presets  []int  `json:"presets"`
	// Example is the preset that shows the cause most clearly. Finding is the cause's position among that
	// preset's findings, counted from 1.
	Example int              `json:"example"`
	Finding int              `json:"finding"`
	Unit    string           `json:"unit"`
	Verdict analysis.Verdict `json:"verdict"`
	// Tolerances is the median size of the difference, as a multiple of what was allowed, and 0 where that is unknown.
	Tolerances float64 `json:"tolerances"`
	// Acceptable counts the presets in which the cause can be accepted, and Accepted those in which it has
	// been.
	Acceptable int `json:"acceptable"`
	Accepted   int `json:"accepted"`
	// SideEffects names the checks of the presets' other findings that are listed under no cause.
	// Accepting the cause accepts those too.
	SideEffects []string `json:"side_effects"`
}

// IsAccepted says that the cause is accepted in every one of its presets.
func (c Cause) IsAccepted() bool { return c.Accepted == len(c.Presets) }

// AcceptReceipt says what was added to a file of accepted differences.
type AcceptReceipt struct {
	File string `json:"file"`
	// Entries counts the entries that were added. A difference that the file already covers adds none.
	Entries int `json:"entries"`
	// Presets lists the presets whose differences were accepted.
	Presets []int `json:"presets"`
	// Refused are the failures among those asked for that cannot be accepted.
	Refused []Refusal `json:"refused"`
	// Open counts the sweep's failures that are still not accepted.
	Open int `json:"open"`
}

// Refusal is a result that cannot be accepted.
type Refusal struct {
	Preset int    `json:"preset"`
	Unit   string `json:"unit"`
	Reason string `json:"reason"`
}

// UnusedEntry is an accepted difference that no longer applies to some of its presets.
type UnusedEntry struct {
	Check   string       `json:"check"`
	By      string       `json:"by"`
	Why     string       `json:"why"`
	Presets []int        `json:"presets"`
	Reason  UnusedReason `json:"reason"`
	// Message gives the reason in words.
	Message string `json:"message"`
}

// UnusedReason says why an accepted difference does not apply.
type UnusedReason string

// The reasons of an [UnusedEntry].
const (
	// UnusedGone means that the presets no longer have the difference.
	UnusedGone UnusedReason = "gone"
	// UnusedOutgrown means that the difference is now larger than what was accepted.
	UnusedOutgrown UnusedReason = "outgrown"
	// UnusedReplaced means that the difference is now larger, and that another entry accepts it.
	UnusedReplaced UnusedReason = "replaced"
	// UnusedOtherUnit means that the entry would accept an open failure, but names a unit that the
	// sweep did not test. The name may be misspelt.
	UnusedOtherUnit UnusedReason = "other_unit"
)
