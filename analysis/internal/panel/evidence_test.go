package panel

import (
	"math"
	"testing"
	"time"

	"github.com/quaalm/quaalm/analysis/internal/equivalence"
)

// These tests pin each exception to the plain decision rule. Their questions are made up, so they need no sound.

// askedOf is a question about ten takes. Its difference and standard error are in tolerances.
func askedOf(what *quantity, difference, standardError float64) question {
	estimate := equivalence.Estimate{Difference: difference, StandardError: standardError, Freedom: 18, Tolerance: 1}
	return question{
		Family:   equivalence.Family{Role: equivalence.Required, Look: 10, Estimates: []equivalence.Estimate{estimate}},
		quantity: what, cells: []contrast{{}},
	}
}

func withAllowance(q question, tolerances float64) question {
	q.phaseAllowance = func(contrast, *cycleRange) float64 { return tolerances }
	return q
}

// worstOutcome is that of all the evidence together. Without any question it is Bounded.
func worstOutcome(e evidence) (worst equivalence.Outcome) {
	for _, answer := range e.rule(margin) {
		worst = max(worst, answer.Outcome)
	}
	return worst
}

func TestTakesCountOnlyAsFarAsTheyAreIndependent(t *testing.T) {
	// Ten takes prove the first difference, and one take proves only the second.
	fair, gross := askedOf(levelQuantity, 2, 0.3), askedOf(levelQuantity, 20, 0.3)
	for name, c := range map[string]struct {
		trust    trust
		question question
		want     equivalence.Outcome
	}{
		"independent":                    {independent, fair, equivalence.Different},
		"correlated":                     {correlated, fair, equivalence.Undecided},
		"correlated, with a gross error": {correlated, gross, equivalence.Different},
		"locked to one phase":            {phaseLocked, gross, equivalence.Undecided},
		"locked, but no phase matters":   {phaseLocked, fair.atAnyPhase(), equivalence.Different},
	} {
		e := evidence{questions: []question{c.question}}
		if e.standAlone(c.trust); worstOutcome(e) != c.want {
			t.Errorf("%s: got outcome %d, want %d", name, worstOutcome(e), c.want)
		}
	}
}

func TestTheTakesOwnVariationSaysWhetherTheyAreIndependent(t *testing.T) {
	for name, c := range map[string]struct {
		variation variation
		takes     int
		want      trust
	}{
		"steady":                    {variation{vonNeumannRatio: 0.1}, 10, independent},
		"slow, at scattered phases": {variation{varies: true, slow: true, vonNeumannRatio: 1}, 10, independent},
		"slow, with too few takes":  {variation{varies: true, slow: true, vonNeumannRatio: 1}, 3, correlated},
		"slow, at drifting phases":  {variation{varies: true, slow: true, vonNeumannRatio: 0.2}, 10, phaseLocked},
		"slow, at another phase":    {variation{varies: true, slow: true, vonNeumannRatio: 1, outOfStep: true}, 10, phaseLocked},
		"fast":                      {variation{varies: true, fast: true, vonNeumannRatio: 0.2}, 3, independent},
	} {
		set := takeSet{variation: c.variation, replicates: newReplicates(make([]int, c.takes), c.takes, false)}
		if got := set.trustAlone(); got != c.want {
			t.Errorf("%s: got trust %d, want %d", name, got, c.want)
		}
	}
}

func TestTakesThatWanderTogetherWidenTheErrorOfTheirMean(t *testing.T) {
	r := newReplicates(make([]int, 6), 6, false)
	if got := r.serialInflation([]float32{1, 2, 1, 2, 1, 2, 8, 7, 8, 7, 8, 7}); got != 1 {
		t.Errorf("takes that do not follow each other give %g", got)
	}
	// The lag-1 correlation of these is 0.5.
	if got := r.serialInflation([]float32{1, 1, 1, 2, 2, 2, 8, 8, 8, 7, 7, 7}); math.Abs(got-math.Sqrt(3)) > 1e-6 {
		t.Errorf("takes that stay high and then low give %g", got)
	}
}

func TestBeforeTheSustainTheTakesFailOnlyWhatItCouldNotTakeBack(t *testing.T) {
	gross, inOneTake := askedOf(levelQuantity, 20, 0.1), askedOf(levelQuantity, 20, 0.1)
	inOneTake.cells[0].take = new(3)
	for name, c := range map[string]struct {
		fast     bool
		question question
		fails    bool
	}{
		"a slow preset":                 {false, gross, false},
		"a slow preset, at any phase":   {false, gross.atAnyPhase(), true},
		"a fast preset":                 {true, gross, true},
		"a fast preset, a little over":  {true, askedOf(levelQuantity, 2, 0.01), false},
		"a fast preset, in one take":    {true, inOneTake, false},
		"a fast preset, with its rate":  {true, askedOf(rateQuantity, 20, 0.1).ofMovement(), true},
		"a fast preset, with its depth": {true, askedOf(depthQuantity, 20, 0.1).ofMovement(), false},
	} {
		e := evidence{questions: []question{c.question}}
		e.awaitSustain(c.fast)
		if fails := worstOutcome(e) == equivalence.Different; fails != c.fails || len(e.doubts) == 0 {
			t.Errorf("%s: fails is %v, with the doubts %v", name, fails, e.doubts)
		}
	}
}

func TestBesideTheSustainTheTakesStillObjectButNeedProveNothing(t *testing.T) {
	tail := askedOf(decayQuantity, 4, 0.1)
	for name, c := range map[string]struct {
		trust    trust
		question question
		want     equivalence.Outcome
	}{
		"a wide interval":                   {independent, askedOf(levelQuantity, 0, 5), equivalence.Unbounded},
		"a wide interval of the tail":       {independent, askedOf(decayQuantity, 0, 5), equivalence.Unbounded},
		"a plain difference":                {independent, askedOf(levelQuantity, 4, 0.1), equivalence.Different},
		"what the sustain measures better":  {independent, askedOf(depthQuantity, 4, 0.1).ofMovement(), equivalence.Bounded},
		"correlated takes":                  {correlated, askedOf(levelQuantity, 2, 0.3), equivalence.Unbounded},
		"correlated takes, a gross error":   {correlated, tail, equivalence.Different},
		"one phase":                         {phaseLocked, tail, equivalence.Bounded},
		"one phase, which could cause it":   {phaseLocked, withAllowance(tail, 5), equivalence.Unbounded},
		"one phase, which could not":        {phaseLocked, withAllowance(tail, 1), equivalence.Different},
		"one phase, where no phase matters": {phaseLocked, tail.atAnyPhase(), equivalence.Different},
	} {
		if got := worstOutcome(evidence{questions: c.question.besideSustain(c.trust, nil)}); got != c.want {
			t.Errorf("%s: got outcome %d, want %d", name, got, c.want)
		}
	}
}

func TestTheWideMarginOfGivenTakesPassesScatterButNoVisibleDifference(t *testing.T) {
	for standardError, want := range map[float64]equivalence.Outcome{0.9: equivalence.Bounded, 0.6: equivalence.Undecided} {
		e := evidence{questions: []question{askedOf(paceQuantity, 2, standardError)}}
		if got := e.rule(marginOfGivenTakes)[0].Outcome; got != want {
			t.Errorf("with a standard error of %g: got outcome %d, want %d", standardError, got, want)
		}
	}
}

func TestADifferenceThatTheRigCouldHaveMadeOnlyStopsAPass(t *testing.T) {
	q := askedOf(dynamicsQuantity, 20, 0.1)
	q.confounder = &interfaceClips
	if got := worstOutcome(evidence{questions: []question{q}}); got != equivalence.Undecided {
		t.Errorf("got outcome %d", got)
	}
}

func TestWithNoSustainOnlyASteadyPresetPassesEarly(t *testing.T) {
	for _, c := range []struct {
		varies, differs bool
		takes           int
		settled         bool
	}{{false, false, 3, true}, {true, false, 9, false}, {true, false, 10, true}, {true, true, 3, false}, {true, true, 6, true}} {
		set := &takeSet{variation: variation{varies: c.varies, fast: true}, replicates: newReplicates(make([]int, c.takes), c.takes, false)}
		report := Report{Objections: make([]Finding, either(c.differs, 1, 0))}
		if advice := (&Hearing{takeSet: set}).advise(report, nil, evidence{}, Probe{}, Sustains{}); advice.Settled != c.settled {
			t.Errorf("%+v: got %+v", c, advice)
		}
	}
}

func TestTheTakesGoOnWhileATailMayDiffer(t *testing.T) {
	for name, c := range map[string]struct {
		slow     bool
		question question
		settled  bool
	}{
		"a decay that may be over":       {false, withAllowance(askedOf(decayQuantity, 2, 0.5), 0), false},
		"a decay that is the same":       {false, withAllowance(askedOf(decayQuantity, 0.1, 0.5), 0), true},
		"a level, which a sustain shows": {false, askedOf(levelQuantity, 2, 0.5), true},
		"a slow preset's decay":          {true, withAllowance(askedOf(decayQuantity, 2, 0.5), 0), true},
		"a slow preset's cut tail":       {true, withAllowance(askedOf(transientQuantity, 2, 0.5), 0), false},
	} {
		set := &takeSet{variation: variation{varies: true, slow: c.slow}, replicates: newReplicates(make([]int, 3), 3, false)}
		hearing := Hearing{set, []question{c.question}}
		advice := hearing.advise(Report{}, nil, evidence{awaiting: true}, Probe{}, Sustains{Longest: time.Minute})
		if advice.Settled != c.settled || advice.Sustain == 0 {
			t.Errorf("%s: %+v", name, advice)
		}
	}
}
