package records

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/quaalm/quaalm/analysis"
)

// Sweep is a sweep with its results, in the order of recording, and its failed attempts.
type Sweep struct {
	Summary
	Results []Result `json:"results"`
	Faults  []Fault  `json:"faults"`
}

// WorstFirst lists the results by [Result.Standing], and within that the furthest over tolerance first.
func (s Sweep) WorstFirst() []Result {
	return slices.SortedStableFunc(slices.Values(s.Results), func(a, b Result) int {
		return cmp.Or(cmp.Compare(a.Standing(), b.Standing()), cmp.Compare(b.OverTolerance(), a.OverTolerance()))
	})
}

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
	s.Conclude()
}

// Summary is a sweep without its results.
type Summary struct {
	ID    string `json:"id"`
	Name  string `json:"name"`
	State State  `json:"state"`
	// Verdict is different if any result is different. It is equivalent only if the sweep is finished and
	// every result is equivalent.
	Verdict analysis.Verdict `json:"verdict"`
	// Paused marks a running sweep that waits for a person. Message says why it waits, or why it ended early.
	Paused    bool     `json:"paused"`
	Message   string   `json:"message,omitempty"`
	Origin    Origin   `json:"origin"`
	Virtual   bool     `json:"virtual"`
	Reference string   `json:"reference,omitempty"`
	Baseline  string   `json:"baseline,omitempty"`
	Test      []string `json:"test"`
	// Presets counts the presets of the sweep. For presets = "all" it is 0 until the unit has listed them.
	// Done counts the presets that have results.
	Presets int        `json:"presets"`
	Done    int        `json:"done"`
	Counts  Counts     `json:"counts"`
	Created time.Time  `json:"created"`
	Started *time.Time `json:"started"`
	Ended   *time.Time `json:"ended"`
	// Build is the user's label for what was under test.
	Build string `json:"build"`
	// Rejudges is set if this sweep only judged stored takes again. It is the ID of the sweep that recorded
	// them.
	Rejudges string `json:"rejudges,omitempty"`
	// AcceptedCounts counts the results that are accepted. Counts includes them too.
	AcceptedCounts Counts `json:"accepted_counts"`
}

// Open counts the failures that nobody has accepted.
func (s Summary) Open() int { return s.Counts.Failures() - s.AcceptedCounts.Failures() }

// OpenVerdict is the verdict with accepted results counted as equivalent. It decides a command's exit code.
func (s Summary) OpenVerdict() analysis.Verdict {
	s.Counts = Counts{
		Equivalent:   s.Counts.Equivalent + s.AcceptedCounts.Failures(),
		Different:    s.Counts.Different - s.AcceptedCounts.Different,
		Inconclusive: s.Counts.Inconclusive - s.AcceptedCounts.Inconclusive,
	}
	s.Conclude()
	return s.Verdict
}

// Conclude sets Done and Verdict from Counts and State.
func (s *Summary) Conclude() {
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

// Counts is how many results have each verdict.
type Counts struct {
	Equivalent   int `json:"equivalent"`
	Different    int `json:"different"`
	Inconclusive int `json:"inconclusive"`
}

// Failures counts the results that are different or inconclusive.
func (c Counts) Failures() int { return c.Different + c.Inconclusive }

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

// State says how far a sweep has come. It is independent of the verdict.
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

// Ended reports whether the sweep is neither queued nor running.
func (s State) Ended() bool { return s != Queued && s != Running }

// Origin says what started a sweep.
type Origin string

// The origins of a sweep.
const (
	FromCommand Origin = "command"
	FromDaemon  Origin = "daemon"
	// FromLine is a unit's test at the end of a line.
	FromLine Origin = "line"
	// FromFleet is a sweep that racks share. A data folder holds a copy of it.
	FromFleet Origin = "fleet"
	// FromRejudge is a sweep that judged another's stored takes again.
	FromRejudge Origin = "rejudge"
)

// IsOneProcess reports whether a sweep of this origin is run directly by one process, rather than from a
// queue. Such a sweep is interrupted if that process ends.
func (o Origin) IsOneProcess() bool { return o == FromCommand || o == FromLine || o == FromRejudge }

// Fault is one failed attempt.
type Fault struct {
	// Preset is nil for a fault before the first preset.
	Preset  *int      `json:"preset"`
	Time    time.Time `json:"time"`
	Message string    `json:"message"`
}
