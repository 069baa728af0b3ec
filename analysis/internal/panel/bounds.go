package panel

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/stimulus"
)

// interval is that of the estimate which decided a question, in its quantity's unit.
func (r ruled) interval() Bound {
	e := r.Estimates[r.Worst]
	half := uncertainty(e)
	return Bound{
		r.name,
		r.shown(e.Difference - half),
		r.shown(e.Difference + half),
		r.shown(e.Tolerance),
		r.unit,
		cmp.Or(r.signal, stimulus.KindStimulus),
	}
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
	if confounder := cmp.Or(r.confounder, unproven); confounder != nil {
		f := *confounder
		f.Message += ". As they stand: " + h.word(r).Message
		return &f
	}
	b, e := r.interval(), r.Estimates[r.Worst]
	f := Finding{
		Check:        check.Spread,
		Unit:         b.Unit,
		Value:        r.shown(e.Difference),
		Reference:    math.NaN(),
		Uncertainty:  (b.High - b.Low) / 2,
		Signal:       r.signal,
		ToleranceKey: r.key,
	}
	where := h.word(r)
	f.Channel, f.LowHz, f.HighHz = where.Channel, where.LowHz, where.HighHz
	f.StartSeconds, f.EndSeconds = where.StartSeconds, where.EndSeconds
	space := either(b.Unit == "%", "", " ")
	need := fmt.Sprintf("a pass needs it within %.2g%s%s", r.shown(margin*e.Tolerance), space, b.Unit)
	if r.reach() <= margin {
		need = fmt.Sprintf("that is probably over the tolerance of %.2g%s%s", b.Tolerance, space, b.Unit)
	}
	f.Message = fmt.Sprintf(
		"the difference in %s lies between %+.1f and %+.1f%s%s, and %s: %s",
		b.Check,
		b.Low,
		b.High,
		space,
		b.Unit,
		need,
		either(r.signal == stimulus.KindSustain, "lengthen sweep.sustain", "record more takes"),
	)
	return &f
}
