package panel

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/stimulus"
)

const (
	// A pass needs each interval within so many tolerances: the first where more can be recorded until
	// it is, and the second where the takes are all that there will be.
	margin, marginOfGivenTakes = 2, 4
	// A difference of this share of its tolerance is near it.
	near = 0.7
	// A difference of so many tolerances needs no closer look.
	plain = 3
	// enoughTakes is the most that a preset needs whose takes are independent.
	enoughTakes = 10
	// A sustain grows to this many seconds in search of a period, and finds one of up to about half as long.
	searchSeconds = 70
	// A steady preset is heard with the fewer takes of the probe, and a close call with the more.
	fewestProbes, mostProbes = 2, 3
)

// ruled is a question with its answer.
type ruled struct {
	question
	equivalence.Ruling
}

func (q question) objects() bool {
	return equivalence.Judge(q.Family, margin).Outcome == equivalence.Different
}

func (q question) objectsPlainly() bool {
	ruling := equivalence.Judge(q.Family, margin)
	return ruling.Outcome == equivalence.Different && q.Estimates[ruling.Worst].Size() >= plain
}

// trial is the questions that count, given what has been recorded, and what is known against a pass.
type trial struct {
	questions []question
	doubts    []*Finding
	// unproven is set where the differences that depend on a phase may stop a pass, and cannot fail a unit.
	unproven *Finding
	// awaiting is set where a sustain is to be played before a pass.
	awaiting bool
	// searching is set where the sustain's sound moves and has not yet repeated.
	searching bool
	// hearsay cannot decide the verdict. It may be the better name for a difference that others have proved.
	hearsay []question
}

// Judge gives the verdict on all that has been recorded.
func (h *Hearing) Judge(probe Probe, sustains Sustains) (report Report) {
	if report.Doubt = h.silence(); report.Doubt != nil {
		return report
	}
	t := trial{questions: h.questions, doubts: []*Finding{h.noisyRig()}}
	if probe.Signal != nil && len(probe.Reference) > 0 && len(probe.Test) > 0 {
		set := newProbeSet(h.takeSet, probe)
		t.questions, t.doubts = slices.Concat(t.questions, gather(set, probeMembers)), append(t.doubts, set.doubt())
	}
	switch {
	case sustains.Test != nil && len(sustains.Reference) > 0:
		set := newSustainSet(h.takeSet, sustains.Reference, sustains.Test)
		t.addSustain(set, set.seconds < sustains.Longest.Seconds()-1)
		report.SustainSeconds = set.seconds
	case h.varies && sustains.Longest > 0:
		t.awaitSustain(h.fast && !h.slow && !h.mayCreep())
	default:
		t.standAlone(h.trustAlone())
	}
	// A shifter's grains and beats follow its shift, so a shift that a widened tolerance allows changes them too.
	if h.allowed.cents > DefaultTolerances.PitchCents {
		t.questions = slices.DeleteFunc(slices.Clone(t.questions), func(q question) bool {
			return slices.Contains([]*quantity{rateQuantity, paceQuantity, depthQuantity, waveformQuantity}, q.quantity)
		})
	}
	width := either[float64](sustains.Longest > 0, margin, marginOfGivenTakes)
	answers := t.rule(width)
	objections := slices.DeleteFunc(slices.Clone(answers), func(r ruled) bool { return r.Outcome != equivalence.Different })
	report.Bounds, report.Unmeasured, report.NearTolerance = bounds(answers)
	if len(objections) > 0 {
		for _, q := range t.hearsay {
			if r := (ruled{q, equivalence.Judge(q.Family, width)}); r.Outcome == equivalence.Different {
				objections = append(objections, r)
			}
		}
		report.Objections = h.findings(objections)
		report.Further = h.further(objections, report.Objections)
	} else {
		report.Doubt = cmp.Or(cmp.Or(t.doubts...), h.widest(answers, t.unproven, width))
		if closest := slices.MaxFunc(append(answers, ruled{}), func(a, b ruled) int { return cmp.Compare(a.Closeness, b.Closeness) }); closest.Closeness > 0 {
			report.Closest, report.Closeness = h.word(closest), min(closest.Closeness, 1)
		}
		report.NearTolerance = report.Doubt == nil && (report.NearTolerance || report.Closeness >= near)
	}
	report.Advice = h.advise(report, answers, t, probe, sustains)
	return report
}

// addSustain is told whether a longer one can still be played.
func (t *trial) addSustain(set *sustainSet, canLengthen bool) {
	trust, cycle := set.trust(), set.measureRange()
	var kept []question
	for _, q := range t.questions {
		// Where the sound as a whole does not repeat, the takes may still show one oscillator's rate.
		q.movement = q.movement && (q.quantity != rateQuantity || set.periodic())
		kept = append(kept, q.besideSustain(trust, cycle)...)
	}
	t.questions = append(kept, gather(set, sustainMembers)...)
	t.unproven = set.tooShort()
	t.doubts = append(t.doubts, t.unproven)
	// A sound that has not repeated may have been heard for only a part of its cycle, and its rate is then unknown.
	if set.periodic() || !set.reference().moves || !canLengthen {
		return
	}
	partial := &Finding{Check: check.Spread, Signal: stimulus.KindSustain, Message: "the sustain may hold only a part of the preset's cycle"}
	for i, q := range t.questions {
		if !q.anyPhase && !q.objectsPlainly() && (set.takes.slow || set.seconds < searchSeconds) {
			t.questions[i].excuse = cmp.Or(q.excuse, partial)
		}
	}
	t.searching = true
	if t.awaiting = set.seconds < searchSeconds && !set.takes.fast; t.awaiting {
		t.doubts = append(t.doubts, partial)
	}
}

// awaitSustain lets the takes object only to what a sustain could not take back.
func (t *trial) awaitSustain(fast bool) {
	t.awaiting = true
	t.doubts = append(t.doubts, &Finding{Check: check.Takes, Message: "the preset varies, and a pass needs the sustain, which has not been recorded"})
	all := t.questions
	t.questions = nil
	for _, q := range all {
		// One take that stands apart may be the only one that met a slow cycle elsewhere.
		// Of a modulation, only the rate is the same at any distance between two channels' oscillators.
		if firm := q.cells[0].take == nil && (!q.movement || q.quantity == rateQuantity); q.anyPhase || fast && firm && q.asOneTake().objectsPlainly() {
			t.questions = append(t.questions, q)
		} else if q.excuse == nil {
			t.hearsay = append(t.hearsay, q.asOneTake())
		}
	}
}

func (t *trial) standAlone(trust trust) {
	if trust == independent {
		return
	}
	t.questions = slices.Clone(t.questions)
	for i, q := range t.questions {
		if !q.anyPhase {
			t.questions[i] = q.asOneTake()
		}
	}
	if trust == void {
		t.unproven = &Finding{Check: check.Takes, Message: "the takes met a slow cycle at nearly one phase, so the units cannot be compared: record more, with longer random gaps"}
	}
}

// rule answers every question. An objection that a flaw of the takes could account for only stops a pass.
func (t *trial) rule(margin float64) []ruled {
	answers := make([]ruled, len(t.questions))
	for i, q := range t.questions {
		answers[i] = ruled{q, equivalence.Judge(q.Family, margin)}
		if !q.anyPhase && t.unproven != nil && q.excuse == nil {
			answers[i].excuse = t.unproven
		}
		if answers[i].Outcome == equivalence.Different && answers[i].excuse != nil {
			answers[i].Outcome = equivalence.Undecided
		}
	}
	return answers
}

// interval is that of the estimate which decided a question, in its quantity's unit.
func (r ruled) interval() Bound {
	e := r.Estimates[r.Worst]
	half := uncertainty(e)
	return Bound{r.name, r.shown(e.Difference - half), r.shown(e.Difference + half), r.shown(e.Tolerance), r.unit, cmp.Or(r.signal, stimulus.KindStimulus)}
}

// reach is how far that interval reaches, in tolerances.
func (r ruled) reach() float64 {
	e := r.Estimates[r.Worst]
	return e.Size() + uncertainty(e)/e.Tolerance
}

// bounds gives each quantity's interval, and names those that have none. Where several questions
// bound one quantity, it is the interval that reaches furthest.
func bounds(answers []ruled) (found []Bound, unmeasured []string, isNear bool) {
	for _, what := range boundedQuantities {
		var worst *ruled
		for i, r := range answers {
			bounded := r.quantity == what && r.Role != equivalence.Screening && r.Outcome != equivalence.Unbounded && r.Worst >= 0
			if bounded && !math.IsNaN(r.reach()) && (worst == nil || r.reach() > worst.reach()) {
				worst = &answers[i]
			}
		}
		switch {
		case worst != nil:
			e := worst.Estimates[worst.Worst]
			found, isNear = append(found, worst.interval()), isNear || e.Size() >= near
		case what != paceQuantity:
			unmeasured = append(unmeasured, what.name)
		}
	}
	return found, unmeasured, isNear
}

// widest words the undecided question whose interval reaches furthest, if there is one.
func (h *Hearing) widest(answers []ruled, unproven *Finding, margin float64) *Finding {
	open := slices.DeleteFunc(slices.Clone(answers), func(r ruled) bool { return r.Outcome != equivalence.Undecided })
	if len(open) == 0 {
		return nil
	}
	r := slices.MaxFunc(open, func(a, b ruled) int { return cmp.Compare(a.reach(), b.reach()) })
	if excuse := cmp.Or(r.excuse, unproven); excuse != nil {
		f := *excuse
		f.Message += ". As they stand: " + h.word(r).Message
		return &f
	}
	b, e := r.interval(), r.Estimates[r.Worst]
	f := Finding{Check: check.Spread, Unit: b.Unit, Value: r.shown(e.Difference), Reference: math.NaN(), Uncertainty: (b.High - b.Low) / 2, Signal: r.signal, ToleranceKey: r.key}
	where := h.word(r)
	f.Channel, f.LowHz, f.HighHz, f.StartSeconds, f.EndSeconds = where.Channel, where.LowHz, where.HighHz, where.StartSeconds, where.EndSeconds
	space := either(b.Unit == "%", "", " ")
	need := fmt.Sprintf("a pass needs it within %.2g%s%s", r.shown(margin*e.Tolerance), space, b.Unit)
	if r.reach() <= margin {
		need = fmt.Sprintf("that is probably over the tolerance of %.2g%s%s", b.Tolerance, space, b.Unit)
	}
	f.Message = fmt.Sprintf("the difference in %s lies between %+.1f and %+.1f%s%s, and %s: %s", b.Check, b.Low, b.High, space, b.Unit, need,
		either(r.signal == stimulus.KindSustain, "lengthen sweep.sustain", "record more takes"))
	return &f
}

// advise says what to record next.
func (h *Hearing) advise(report Report, answers []ruled, t trial, probe Probe, sustains Sustains) (advice Advice) {
	open := func(signal stimulus.Kind) bool {
		return len(report.Objections) == 0 && slices.ContainsFunc(answers, func(r ruled) bool {
			wanted := r.signal == signal || r.excuse != nil && r.excuse.Signal == stimulus.KindSustain && signal == stimulus.KindSustain
			return wanted && (r.Outcome == equivalence.Undecided || r.Closeness >= near && r.Estimates[r.Worst].Size() > 1)
		})
	}
	count := len(probe.Test)
	advice.Probe = probe.Signal != nil && (count < fewestProbes || count < mostProbes && open(stimulus.KindProbe))
	if sustains.Longest > 0 && (h.varies || report.SustainSeconds > 0) {
		advice.Settled = len(report.Objections) > 0 || h.tests >= enoughTakes || !h.needsMoreTakes()
		heard := time.Duration(math.Round(report.SustainSeconds)) * time.Second
		if len(report.Objections) == 0 && (t.awaiting || t.unproven != nil || open(stimulus.KindSustain)) && heard < sustains.Longest-time.Second {
			advice.Sustain = min(h.nextSustain(heard, t.searching), sustains.Longest)
		}
		return advice
	}
	undecided := open("")
	advice.TooFew = undecided && h.tests < enoughTakes
	advice.TooAlike = h.varies && len(report.Objections) == 0 && (t.unproven != nil || undecided && !advice.TooFew)
	// So few takes of a slow preset may all have met its cycle at one phase.
	advice.Settled = !undecided && !advice.TooAlike && (!h.slow || h.fast || h.tests >= enoughTakes) && (report.Doubt == nil || report.Doubt.Signal != "")
	return advice
}

// needsMoreTakes says whether a difference that a sustain cannot show, such as one in a tail, may be
// over its tolerance. A slow preset's takes differ so by their phase alone, except in how a tail ends.
func (h *Hearing) needsMoreTakes() bool {
	return slices.ContainsFunc(h.questions, func(q question) bool {
		ruling := equivalence.Judge(q.Family, margin)
		return q.swing != nil && (!h.slow || q.quantity == transientQuantity) && (ruling.Closeness >= near || ruling.Closeness > near/2 && q.Estimates[ruling.Worst].Size() > 1)
	})
}

// nextSustain is long enough for most presets at first, and then grows fast, since each replaces the last.
func (h *Hearing) nextSustain(heard time.Duration, searching bool) time.Duration {
	const fast, usual, slow, growth = 15 * time.Second, 20 * time.Second, 30 * time.Second, 2.5
	if heard == 0 {
		return either(h.fast, fast, either(h.slow, slow, usual))
	}
	return max(time.Duration(growth*float64(heard)).Round(time.Second), either(searching, slow*5/2, slow))
}
