// Package panel judges two units with several members, each of which measures one kind of difference.
//
// A Layout reduces each take to a profile as it arrives. A member is a pure function from the
// profiles of one signal to questions: families of differences, each with its uncertainty and its
// tolerance. Package equivalence rules on them, and only then are the objections worded and ranked.
//
// To add a member, write its function in a new file and put it in members, probeMembers or
// sustainMembers, whichever is for the signal that it hears. The function crest is a short example.
// A member chooses four things:
//
//   - The quantity (question.go) names the tolerance key that governs the difference.
//   - The role (package equivalence) says whether a pass must bound it, or whether it can only object.
//   - The check (package check) is the kind of its finding. A result lists one finding of each check,
//     and any others among its further findings.
//   - The rank (rank.go) orders the findings, with causes before their symptoms.
//
// The package uses these terms:
//
//   - A side is the reference or the test unit.
//   - A hop is the step between analysis frames, about 21 ms, and a tick is an eighth of a hop.
//   - A band is about 1.5 auditory filters wide, and a region is one of five groups of bands.
//   - A cell is one figure that is compared, such as the level of one band of one channel. A table
//     has a column for each cell and a row for each take. A contrast is both sides' means in one cell.
//   - A trace is a series through a take, such as its level, in which modulation can show.
//   - A pilot is one of the quiet steady tones in the sustain.
package panel

import (
	"slices"
	"time"

	"github.com/quaalm/quaalm/stimulus"
)

// members lists those that hear the stimulus, in no particular order.
var members = []func(*takeSet) []question{
	bandScan, crest, dcOffset, deadChannel, decay, depth, distortion, echoTime, echoes, latency, level, movementScan,
	noiseFloor, pace, pitch, preDelay, rate, skew, slips, stereo, tailCut, tailLevel, tone, transients, waveform, width, wiring,
}

// Tolerances mirrors analysis.Tolerances.
type Tolerances struct {
	LatencyMS, LevelDB, SpectrumDB, DecayPercent, RatePercent, DepthPercent, PitchCents float64
	EchoPercent, StereoPercent, TransientDB, FloorDBFS, DCOffsetDBFS, VoteNats          float64
	IgnorePolarity                                                                      bool
	DynamicsDB, WaveformPercent                                                         float64
}

// DefaultTolerances lie at or under the published thresholds of hearing.
var DefaultTolerances = Tolerances{
	LatencyMS: 10, LevelDB: 0.5, SpectrumDB: 1, DecayPercent: 8, RatePercent: 3, DepthPercent: 15,
	PitchCents: 8, EchoPercent: 2, StereoPercent: 15, TransientDB: 6, FloorDBFS: -82, DCOffsetDBFS: -50,
	VoteNats: 0.15, DynamicsDB: 1, WaveformPercent: 10,
}

// Take is a profile with what else is known of its take.
type Take struct {
	*Profile
	// Number counts from 1 within its side. Unit tells golden units apart.
	Number, Unit int
	// Offset is the frame of the take at which the timeline starts.
	Offset int
}

// Stimulus is the takes of the stimulus.
type Stimulus struct {
	Reference, Test []Take
	// From and To bound the part of the timeline that every take covers, in frames. From is a multiple of the hop.
	From, To int
	// DelaysMS has a value for each reference take and then each test take, or none if latency is not to be judged.
	DelaysMS []float64
	// Paired says that each test take may have been recorded at the same moment as the reference take of its number.
	Paired bool
}

// Probe is the takes of the probe. Its Signal is nil where none is played.
type Probe struct {
	Signal *stimulus.Probe
	// Input is the signal itself, measured as a take.
	Input           *ProbeTake
	Reference, Test []*ProbeTake
}

// Sustains has one for each golden unit, and the test unit's. Either may be missing.
type Sustains struct {
	Reference []*Sustain
	Test      *Sustain
	// Longest is the longest that can still be played, and 0 where none can.
	Longest time.Duration
}

// Finding mirrors analysis.Finding. Value and Reference apply where there is a Unit, and Reference may be NaN.
type Finding struct {
	Check, Message, Defect        string
	Channel, Take                 int
	LowHz, HighHz                 float64
	StartSeconds, EndSeconds      float64
	Value, Reference, Uncertainty float64
	Unit                          string
	Signal                        stimulus.Kind
	ToleranceKey                  string
	Tolerances                    float64

	rank rank
	// outlier is set where only one take shows the difference.
	outlier bool
}

// Bound mirrors analysis.Bound.
type Bound struct {
	Check                string
	Low, High, Tolerance float64
	Unit                 string
	Signal               stimulus.Kind
}

// Advice mirrors analysis.Advice.
type Advice struct {
	Settled, TooAlike, TooFew, Probe bool
	Sustain                          time.Duration
}

// Report is the panel's answer.
type Report struct {
	// Objections has the leading one first. Any objection means different.
	Objections []Finding
	// Further is the objections that Objections leaves out.
	Further []Finding
	// Doubt, if there is no objection, says why there is no proof either.
	Doubt      *Finding
	Bounds     []Bound
	Unmeasured []string
	// Closest is the member that came nearest to objecting, and Closeness how near, from 0 to 1.
	Closest   Finding
	Closeness float64
	// NearTolerance says that some bounded difference is most of its tolerance, or that a member nearly objected.
	NearTolerance  bool
	SustainSeconds float64
	Advice
}

// Hearing is what the members make of the stimulus's takes. It can be judged again as takes of the other signals come.
type Hearing struct {
	*takeSet
	questions []question
}

// Hear puts the stimulus's takes to the members.
func (l *Layout) Hear(c Stimulus) *Hearing {
	s := newTakeSet(l, c)
	if later, found := s.withoutCorrelatedStart(); found {
		// A dropout or a click counts in whichever take it is.
		h := &Hearing{takeSet: newTakeSet(l, later)}
		reference, test := span{s.references - h.references, s.references}, span{len(s.takes) - h.tests, len(s.takes)}
		if brief := s.findTransients(reference, test)[0]; brief.objects() {
			return &Hearing{s, []question{brief}}
		}
		// The later takes have met the cycle anywhere, so what still moves apart is a difference.
		h.outOfStep, h.questions = false, gather(h.takeSet, members)
		return h
	}
	return &Hearing{s, gather(s, members)}
}

// gather asks some members at once.
func gather[Set any](set Set, members []func(Set) []question) []question {
	answers, jobs := make([][]question, len(members)), make([]func(), len(members))
	for i, member := range members {
		jobs[i] = func() { answers[i] = member(set) }
	}
	inParallel(jobs...)
	return slices.DeleteFunc(slices.Concat(answers...), func(q question) bool { return len(q.Estimates) == 0 })
}
