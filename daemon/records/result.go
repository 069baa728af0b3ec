package records

import (
	"cmp"
	"slices"
	"time"

	"github.com/quaalm/quaalm/analysis"
)

// Result is the verdict on one preset of one test unit.
type Result struct {
	Preset     int    `json:"preset"`
	PresetName string `json:"preset_name,omitempty"`
	Unit       string `json:"unit"`
	analysis.Result
	// Grades is set only if the stimulus is music or speech.
	Grades  *Grades `json:"grades,omitempty"`
	Virtual bool    `json:"virtual"`
	// Rig is the rack that recorded a fleet's result.
	Rig string `json:"rig,omitempty"`
	// Retakes counts the takes that were repeated for the interface's own glitches.
	Retakes int `json:"retakes"`
	// RigSeconds is all the audio time that the preset took, with its pauses and guards.
	RigSeconds float64 `json:"rig_seconds"`
	// ProbePeakDBFS is the probe's peak level. It is set if the sweep was allowed to play the probe to this
	// preset.
	ProbePeakDBFS *float64 `json:"probe_peak_dbfs,omitempty"`
	// Warnings are about the rig, such as clipping at the interface.
	Warnings          []string  `json:"warnings"`
	Identity          Identity  `json:"identity"`
	ReferenceIdentity Identity  `json:"reference_identity"`
	StimulusSeed      uint64    `json:"stimulus_seed"`
	Version           string    `json:"version"`
	Recorded          time.Time `json:"recorded"`
	// TakesKept says that the takes are on disk now.
	TakesKept bool `json:"takes_kept"`
	// Accepted is set if a person has accepted every finding, and PartlyAccepted if only some are accepted.
	// Neither changes the verdict.
	Accepted       *Acceptance `json:"accepted,omitempty"`
	PartlyAccepted *Acceptance `json:"partly_accepted,omitempty"`
	// Doubt is what a guard could not prove about the rig, such as that the preset loaded. It is kept even if
	// the verdict is different in spite of it.
	Doubt *analysis.Finding `json:"doubt,omitempty"`
	// CarriedOver marks a result of a rejudged sweep that had no takes to be judged again.
	CarriedOver bool `json:"carried_over,omitempty"`
}

// IsOpen says that the result is a failure that nobody has accepted.
func (r Result) IsOpen() bool { return r.Verdict != analysis.Equivalent && r.Accepted == nil }

// HasAccepted says whether a finding, counted from 0, is accepted.
func (r Result) HasAccepted(index int) bool {
	mark := cmp.Or(r.Accepted, r.PartlyAccepted)
	return mark != nil && slices.Contains(mark.Findings, index+1)
}

// OverTolerance is the largest of the findings that are not accepted, as a multiple of its tolerance.
// For an accepted result it is the largest of all.
func (r Result) OverTolerance() (most float64) {
	for index, finding := range r.Findings {
		if r.Accepted != nil || !r.HasAccepted(index) {
			most = max(most, finding.Tolerances)
		}
	}
	return most
}

// Standing is the result's rank in a list: 0 for different, 1 for inconclusive, 2 for accepted and 3 for
// equivalent.
func (r Result) Standing() int {
	switch {
	case r.Verdict == analysis.Equivalent:
		return 3
	case r.Accepted != nil:
		return 2
	case r.Verdict == analysis.Inconclusive:
		return 1
	}
	return 0
}

// LeadingMessage returns the message of the first finding, or "" if there is none.
func (r Result) LeadingMessage() string {
	if len(r.Findings) == 0 {
		return ""
	}
	return r.Findings[0].Message
}

// DeservesListening reports whether the result failed, or passed with a difference near its tolerance.
func (r Result) DeservesListening() bool { return r.Verdict != analysis.Equivalent || r.NearTolerance }

// Acceptance says who signed a result's differences off, and why.
type Acceptance struct {
	By   string `json:"by"`
	Why  string `json:"why"`
	Date string `json:"date,omitempty"`
	// Findings lists the accepted findings by their position in the result, counted from 1.
	Findings []int `json:"findings"`
}

// Grades holds the perceived quality of the test unit's first take. BlindHASQI grades the take alone, and the
// others compare it with the reference's. A grade that cannot be computed is not finite.
type Grades struct {
	BlindHASQI analysis.Number `json:"blind_hasqi"`
	HASQI      analysis.Number `json:"hasqi"`
	PREQUEL    analysis.Number `json:"prequel"`
}

// Identity says which unit was recorded. A field is empty if it is unknown.
type Identity struct {
	Model            string `json:"model,omitempty"`
	SerialNumber     string `json:"serial_number,omitempty"`
	HardwareRevision string `json:"hardware_revision,omitempty"`
	Firmware         string `json:"firmware,omitempty"`
}

// IsSoftware says that the unit was a program.
func (i Identity) IsSoftware() bool { return i.Model == "software" }

// Judgment is a listener's opinion of a result. It is stored beside the verdict, and never changes it.
type Judgment struct {
	Preset   int    `json:"preset"`
	Unit     string `json:"unit"`
	Listener string `json:"listener"`
	Label    Label  `json:"label"`
	Note     string `json:"note"`
	// Blind says that the listener was not shown which unit was which, nor the verdict.
	Blind bool      `json:"blind"`
	Time  time.Time `json:"time"`
}

// Label says whether a listener heard the two units as the same or as different.
type Label string

// The labels that a listener can give.
const (
	HeardSame      Label = "same"
	HeardDifferent Label = "different"
)
