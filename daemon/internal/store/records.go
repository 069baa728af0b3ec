package store

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/quaalm/quaalm/analysis"
)

// State is how far a sweep has come. It is apart from the verdict.
type State string

// The states of a sweep. An interrupted or failed one can be resumed.
const (
	Queued      State = "queued"
	Running     State = "running"
	Finished    State = "finished"
	Cancelled   State = "cancelled"
	Interrupted State = "interrupted"
	Failed      State = "failed"
)

// Ended says that nothing is working on the sweep, or waiting to.
func (s State) Ended() bool { return s != Queued && s != Running }

// Origin is what runs a sweep.
type Origin string

// The origins of a sweep.
const (
	FromCommand Origin = "command"
	FromDaemon  Origin = "daemon"
)

// IsOneProcess says that a sweep of this origin lives and dies with the process that has claimed
// it, and waits in no queue.
func (o Origin) IsOneProcess() bool { return o == FromCommand || o == FromLine || o == FromRejudge }

// Summary is a sweep without its results.
type Summary struct {
	ID    string `json:"id"`
	Name  string `json:"name"`
	State State  `json:"state"`
	// Verdict is different if any result is, equivalent only if the sweep is finished and every result is.
	Verdict analysis.Verdict `json:"verdict"`
	// Paused marks a running sweep that waits for a person. Message says why it waits, or why it ended early.
	Paused    bool     `json:"paused"`
	Message   string   `json:"message,omitempty"`
	Origin    Origin   `json:"origin"`
	Virtual   bool     `json:"virtual"`
	Reference string   `json:"reference,omitempty"`
	Baseline  string   `json:"baseline,omitempty"`
	Test      []string `json:"test"`
	// Presets is how many the sweep covers (0 until a unit has listed "all"), and Done how many have results.
	Presets int        `json:"presets"`
	Done    int        `json:"done"`
	Counts  Counts     `json:"counts"`
	Created time.Time  `json:"created"`
	Started *time.Time `json:"started"`
	Ended   *time.Time `json:"ended"`
	// Build is the user's label for what was under test.
	Build string `json:"build"`
	// Rejudges is the sweep that recorded the takes, where this one only judged them again.
	Rejudges string `json:"rejudges,omitempty"`
	// AcceptedCounts is those of Counts that are accepted.
	AcceptedCounts Counts `json:"accepted_counts"`
}

// Counts is how many results have each verdict.
type Counts struct {
	Equivalent   int `json:"equivalent"`
	Different    int `json:"different"`
	Inconclusive int `json:"inconclusive"`
}

// Sweep is a sweep with its results, in the order of recording, and its failed attempts.
type Sweep struct {
	Summary
	Results []Result `json:"results"`
	Faults  []Fault  `json:"faults"`
}

// Result is the verdict on one preset of one test unit.
type Result struct {
	Preset     int    `json:"preset"`
	PresetName string `json:"preset_name,omitempty"`
	Unit       string `json:"unit"`
	analysis.Result
	// Grades is there only where the stimulus is music or speech.
	Grades  *Grades `json:"grades,omitempty"`
	Virtual bool    `json:"virtual"`
	// Rig is the rack that recorded a fleet's result.
	Rig string `json:"rig,omitempty"`
	// Retakes counts the takes that were repeated for the interface's own glitches.
	Retakes int `json:"retakes"`
	// RigSeconds is all the audio time that the preset took, with its pauses and guards.
	RigSeconds float64 `json:"rig_seconds"`
	// ProbePeakDBFS is there if the sweep could play the probe to this preset.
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
	// Accepted is there if a person has signed off every finding, and PartlyAccepted if only some. Neither changes the verdict.
	Accepted       *Acceptance `json:"accepted,omitempty"`
	PartlyAccepted *Acceptance `json:"partly_accepted,omitempty"`
	// Doubt is what a guard could not prove of the rig. It is kept even where a difference stands in spite of it.
	Doubt *analysis.Finding `json:"doubt,omitempty"`
	// CarriedOver marks a result of a rejudged sweep that had no takes to be judged again.
	CarriedOver bool `json:"carried_over,omitempty"`
}

// Grades is the perceived quality of a test unit's first take, by itself and against the
// reference's. One that cannot be given is not finite.
type Grades struct {
	BlindHASQI analysis.Number `json:"blind_hasqi"`
	HASQI      analysis.Number `json:"hasqi"`
	PREQUEL    analysis.Number `json:"prequel"`
}

// Identity says which unit was recorded. What is unknown is empty.
type Identity struct {
	Model            string `json:"model,omitempty"`
	SerialNumber     string `json:"serial_number,omitempty"`
	HardwareRevision string `json:"hardware_revision,omitempty"`
	Firmware         string `json:"firmware,omitempty"`
}

// IsSoftware says that the unit was a program.
func (i Identity) IsSoftware() bool { return i.Model == "software" }

// Fault is one failed attempt.
type Fault struct {
	// Preset is nil for a fault before the first preset.
	Preset  *int      `json:"preset"`
	Time    time.Time `json:"time"`
	Message string    `json:"message"`
}

// LeadingMessage is the first finding's words, or "" where there is none.
func (r Result) LeadingMessage() string {
	if len(r.Findings) == 0 {
		return ""
	}
	return r.Findings[0].Message
}

// DeservesListening says that the result is no pass, or one that came near a tolerance.
func (r Result) DeservesListening() bool { return r.Verdict != analysis.Equivalent || r.NearTolerance }

// ProbeNotice says that the sweep was run without the probe, or is "".
func (s Sweep) ProbeNotice() string {
	couldProbe := func(result Result) bool { return result.ProbePeakDBFS != nil || result.ProbeTakes > 0 }
	if len(s.Results) == 0 || s.Results[0].Method != analysis.MethodPanel || slices.ContainsFunc(s.Results, couldProbe) {
		return ""
	}
	if s.Baseline != "" {
		return "Loud and quiet behaviour was not tested: that needs [probe] enabled, and a baseline that was recorded with it."
	}
	return "Loud and quiet behaviour was not tested: set enabled = true under [probe]."
}

// SoftwareNotice names the units that were programs, or is "".
func (s Sweep) SoftwareNotice() string {
	var units []string
	for _, result := range s.Results[:min(len(s.Results), len(s.Test))] {
		if result.ReferenceIdentity.IsSoftware() && len(units) == 0 {
			units = append(units, s.Reference)
		}
		if result.Identity.IsSoftware() {
			units = append(units, result.Unit)
		}
	}
	if len(units) == 0 {
		return ""
	}
	return "Software units, which say nothing of any hardware: " + strings.Join(units, ", ") + "."
}

// FailuresFirst lists the different results, then the inconclusive, then the equivalent, each in their order.
func (s Sweep) FailuresFirst() []Result {
	rank := map[analysis.Verdict]int{analysis.Different: 0, analysis.Inconclusive: 1, analysis.Equivalent: 2}
	return slices.SortedStableFunc(slices.Values(s.Results), func(a, b Result) int {
		return cmp.Compare(rank[a.Verdict], rank[b.Verdict])
	})
}

// Recount derives the counts and the verdict from the results, which must all be there.
func (s *Sweep) Recount() {
	s.Counts, s.AcceptedCounts = Counts{}, Counts{}
	for _, result := range s.Results {
		s.Counts.add(result.Verdict)
		if result.Accepted != nil {
			s.AcceptedCounts.add(result.Verdict)
		}
	}
	s.conclude()
}

func (c *Counts) add(verdict analysis.Verdict) {
	switch verdict {
	case analysis.Equivalent:
		c.Equivalent++
	case analysis.Different:
		c.Different++
	default:
		c.Inconclusive++
	}
}

// conclude derives the progress and the verdict from the counts.
func (s *Summary) conclude() {
	s.Done = (s.Counts.Equivalent + s.Counts.Different + s.Counts.Inconclusive) / max(len(s.Test), 1)
	switch {
	case s.Counts.Different > 0:
		s.Verdict = analysis.Different
	case s.State == Finished && s.Presets > 0 && s.Counts.Equivalent == s.Presets*len(s.Test):
		s.Verdict = analysis.Equivalent
	default:
		s.Verdict = analysis.Inconclusive
	}
}
