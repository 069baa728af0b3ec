// Package panel judges two sets of takes with several members, each of which listens for one kind
// of difference. A member objects only to a difference that is both real (beyond the spread from
// take to take) and audible (over a tolerance).
//
// A Layout reduces each take to a Profile as it arrives, and Judge works on the profiles alone.
package panel

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// members lists the panel. A fault that one member hears usually disturbs those after it too, so
// the order is that of the findings: causes before symptoms.
var members = []func(*sitting) opinion{
	deadChannel, wiring, dcOffset, noiseFloor, transients, pitch, echoes, distortion, modulation,
	decay, mono, spectrum, level, stereo, latency, vote,
}

// Tolerances mirrors analysis.Tolerances.
type Tolerances struct {
	LatencyMS, LevelDB, SpectrumDB, DecayPercent, RatePercent, DepthPercent, PitchCents float64
	EchoPercent, StereoPercent, TransientDB, FloorDBFS, DCOffsetDBFS, VoteNats          float64
	IgnorePolarity                                                                      bool
	DynamicsDB, WaveformPercent                                                         float64
}

// Take is a profile with what else is known of its take.
type Take struct {
	*Profile
	// Number counts from 1 within its side. Unit tells golden units apart.
	Number, Unit int
	// Offset is the frame of the take at which the timeline starts.
	Offset int
}

// Case is all that the panel is asked to judge.
type Case struct {
	Reference, Test []Take
	// From and To bound the part of the timeline that every take covers, in frames. From is a multiple of the hop.
	From, To int
	// DelaysMS has a value for each reference take and then each test take, or none if latency is not to be judged.
	DelaysMS []float64
	// Paired says that each test take may have been recorded at the same moment as the reference take of its number.
	Paired bool
	// VoteGains are the published vote's gains on MFCCs, in nats a feature, if there are takes enough.
	VoteGains []float64

	// setAside counts the first takes that have been left out.
	setAside int
}

// Finding mirrors analysis.Finding. Value and Reference apply where there is a Unit, and Reference may be NaN.
type Finding struct {
	Check, Message           string
	Channel, Take            int
	LowHz, HighHz            float64
	StartSeconds, EndSeconds float64
	Value, Reference         float64
	Unit                     string
}

// Report is the panel's answer.
type Report struct {
	// Objections has the leading one first. Any objection means different.
	Objections []Finding
	// Doubt, if there is no objection, says why the takes could not have shown a gross difference.
	Doubt *Finding
	// Closest is the member that came nearest to objecting, and Closeness how near, from 0 to 1.
	Closest                   Finding
	Closeness                 float64
	Settled, TooAlike, TooFew bool
}

// opinion is the strongest case that one member can make.
type opinion struct {
	evidence
	Finding
	// phaseBlind is set where no meeting of the takes with a slow cycle could have produced the evidence.
	phaseBlind bool
	// symptom moves an objection behind the others, since it is likely to follow from one of them.
	symptom bool
}

// strongest keeps whichever opinion has the better evidence.
func (o *opinion) strongest(other opinion) {
	if other.outweighs(o.evidence) {
		*o = other
	}
}

// Judge hears a case.
func (l *Layout) Judge(c Case) Report {
	const mostFindings = 4
	s := newSitting(l, c)
	var report Report
	if report.Doubt = s.silence(); report.Doubt != nil {
		return report
	}
	var objections []opinion
	for _, member := range members {
		switch o := member(s); {
		case o.objects():
			objections = append(objections, o)
		case o.score > report.Closeness:
			report.Closest, report.Closeness = s.finding(o), o.score
		}
	}
	// Takes that met a cycle at one phase can only have misled about what depends on the phase.
	if len(objections) > 0 && c.setAside == 0 && !slices.ContainsFunc(objections, opinion.holdsAtAnyPhase) {
		if later, ok := s.withoutHuddle(c); ok {
			// The huddle also set the sides' envelopes apart, which may have hidden a dropout or a click.
			s.huddled = later.setAside
			o := transients(s)
			if !o.objects() {
				return l.Judge(later)
			}
			objections = []opinion{o}
		}
	}
	blameReverb(objections)
	slices.SortStableFunc(objections, func(a, b opinion) int { return cmp.Compare(a.rank(), b.rank()) })
	for _, o := range objections {
		repeated := slices.ContainsFunc(report.Objections, func(f Finding) bool { return f.Check == o.Check })
		if !repeated && len(report.Objections) < mostFindings {
			report.Objections = append(report.Objections, s.finding(o))
		}
	}
	if len(objections) > 0 {
		s.adviseFailure(&report, objections)
	} else {
		s.advisePass(&report)
	}
	return report
}

// holdsAtAnyPhase leaves out modulation, since units at different points of a cycle move differently there.
func (o opinion) holdsAtAnyPhase() bool {
	return o.phaseBlind && o.Check != "modulation" || o.stray != nil && o.Check == "transient"
}

// rank puts what every take shows before what one take shows, unless that is a transient.
func (o opinion) rank() int {
	switch {
	case o.symptom:
		return 2
	case o.stray != nil && o.Check != "transient":
		return 1
	}
	return 0
}

// finding completes a member's finding with the take that it concerns.
func (s *sitting) finding(o opinion) Finding {
	f, heard := o.Finding, s.Test[0]
	switch {
	case o.stray == nil:
	case o.strayIsReference:
		f.Message = fmt.Sprintf("reference take %d stands apart from the others and from the test unit: %s", o.stray.Number, f.Message)
		f.Value, f.Reference = f.Reference, f.Value
	default:
		heard, f.Take = *o.stray, o.stray.Number
		f.Message = fmt.Sprintf("take %d: %s", f.Take, f.Message)
	}
	if f.EndSeconds > 0 {
		lead := float64(s.From+heard.Offset) / float64(s.sampleRate)
		f.StartSeconds, f.EndSeconds = f.StartSeconds+lead, f.EndSeconds+lead
		f.Message = strings.Replace(f.Message, when, timeText(f.StartSeconds, f.EndSeconds), 1)
	}
	return f
}
