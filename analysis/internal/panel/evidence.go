package panel

import (
	"cmp"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/stimulus"
)

// evidence holds the questions that count, given what has been recorded, and what is known against a pass.
type evidence struct {
	questions []question
	doubts    []*Finding
	// unproven is set where the differences that depend on a phase may stop a pass, and cannot fail a unit.
	unproven *Finding
	// awaiting is set where a sustain is to be played before a pass.
	awaiting bool
	// searching is set where the sustain's sound moves and has not yet repeated.
	searching bool
	// forNaming holds questions that cannot decide the verdict.
	// They may have the better name for a difference that others have proved.
	forNaming []question
	// sustainSeconds is the length of the sustain that was judged, and 0 if there is none.
	sustainSeconds float64
}

// weigh puts the probe and the sustain to their members, and decides how far the stimulus's takes count beside them.
func (h *Hearing) weigh(probe Probe, sustains Sustains) evidence {
	e := evidence{questions: h.questions, doubts: []*Finding{h.noisyRig()}}
	if probe.Signal != nil && len(probe.Reference) > 0 && len(probe.Test) > 0 {
		set := newProbeSet(h.takeSet, probe)
		e.questions, e.doubts = slices.Concat(e.questions, gather(set, probeMembers)), append(e.doubts, set.doubt())
	}
	switch {
	case sustains.Test != nil && len(sustains.Reference) > 0:
		set := newSustainSet(h.takeSet, sustains.Reference, sustains.Test)
		e.addSustain(set, set.seconds < sustains.Longest.Seconds()-1)
		e.sustainSeconds = set.seconds
	case h.varies && sustains.Longest > 0:
		e.awaitSustain(h.fast && !h.slow && !h.mayBeCorrelated())
	default:
		e.standAlone(h.trustAlone())
	}
	// A shifter's grains and beats follow its shift, so a shift that a widened tolerance allows changes them too.
	if h.allowed.cents > DefaultTolerances.PitchCents {
		e.questions = slices.DeleteFunc(slices.Clone(e.questions), func(q question) bool {
			return slices.Contains([]*quantity{rateQuantity, paceQuantity, depthQuantity, waveformQuantity}, q.quantity)
		})
	}
	return e
}

// addSustain adds the sustain's questions, and drops those about the takes that it answers better.
// CanLengthen says whether a longer sustain can still be played.
func (e *evidence) addSustain(set *sustainSet, canLengthen bool) {
	trust, cycle := set.trust(), set.measureRange()
	var kept []question
	for _, q := range e.questions {
		// Where the sound as a whole does not repeat, the takes may still show one oscillator's rate.
		q.movement = q.movement && (q.quantity != rateQuantity || set.periodic())
		kept = append(kept, q.besideSustain(trust, cycle)...)
	}
	e.questions = append(kept, gather(set, sustainMembers)...)
	e.unproven = set.tooShort()
	e.doubts = append(e.doubts, e.unproven)
	// A sound that has not repeated may have been heard for only a part of its cycle, and its rate is then unknown.
	if set.periodic() || !set.reference().moves || !canLengthen {
		return
	}
	partial := &Finding{
		Check:   check.Spread,
		Signal:  stimulus.KindSustain,
		Message: "the sustain may hold only a part of the preset's cycle",
	}
	for i, q := range e.questions {
		if !q.anyPhase && !q.objectsPlainly() && (set.takes.slow || set.seconds < searchSeconds) {
			e.questions[i].confounder = cmp.Or(q.confounder, partial)
		}
	}
	e.searching = true
	if e.awaiting = set.seconds < searchSeconds && !set.takes.fast; e.awaiting {
		e.doubts = append(e.doubts, partial)
	}
}

// awaitSustain lets the takes object only to what a sustain could not take back.
func (e *evidence) awaitSustain(fast bool) {
	e.awaiting = true
	e.doubts = append(
		e.doubts,
		&Finding{Check: check.Takes, Message: "the preset varies, and a pass needs the sustain, which has not been recorded"},
	)
	all := e.questions
	e.questions = nil
	for _, q := range all {
		// One take that stands apart may be the only one that met a slow cycle elsewhere.
		// Of a modulation, only the rate is the same at any distance between two channels' oscillators.
		firm := q.cells[0].take == nil && (!q.movement || q.quantity == rateQuantity)
		if q.anyPhase || fast && firm && q.asOneTake().objectsPlainly() {
			e.questions = append(e.questions, q)
		} else if q.confounder == nil {
			e.forNaming = append(e.forNaming, q.asOneTake())
		}
	}
}

// standAlone is for takes that no sustain will follow.
func (e *evidence) standAlone(trust trust) {
	if trust == independent {
		return
	}
	e.questions = slices.Clone(e.questions)
	for i, q := range e.questions {
		if !q.anyPhase {
			e.questions[i] = q.asOneTake()
		}
	}
	if trust == phaseLocked {
		e.unproven = &Finding{
			Check: check.Takes,
			Message: "the takes met a slow cycle at nearly one phase, so the units cannot be compared: record more, " +
				"with longer random gaps",
		}
	}
}

// rule answers every question. An objection that a flaw of the takes could account for only stops a pass.
func (e *evidence) rule(margin float64) []ruled {
	answers := make([]ruled, len(e.questions))
	for i, q := range e.questions {
		answers[i] = ruled{q, equivalence.Judge(q.Family, margin)}
		if !q.anyPhase && e.unproven != nil && q.confounder == nil {
			answers[i].confounder = e.unproven
		}
		// The wide margin allows for scatter that nothing more can narrow. It is not for a difference that the takes do show.
		if margin == marginOfGivenTakes && answers[i].Outcome == equivalence.Bounded && q.isProbablyOver() {
			answers[i].Outcome = equivalence.Undecided
		}
		if answers[i].Outcome == equivalence.Different && answers[i].confounder != nil {
			answers[i].Outcome = equivalence.Undecided
		}
	}
	return answers
}

// isProbablyOver says whether a required difference is over its tolerance, and would be real if no other question were asked.
func (q question) isProbablyOver() bool {
	return q.Role == equivalence.Required && slices.ContainsFunc(q.Estimates, func(e equivalence.Estimate) bool {
		return e.Size() > 1 && e.PValue() < equivalence.FalseAlarmRate/float64(len(q.Estimates))
	})
}
