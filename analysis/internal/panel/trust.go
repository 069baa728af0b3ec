package panel

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/equivalence"
)

// The decision rule takes its replicates to be independent. Takes that follow each other closely can
// meet a slow cycle at nearly one phase, and each unit at another. They then agree among themselves
// and differ between the units, though the units are twins.

// trust is how far the takes can be taken as independent.
type trust int

const (
	// independent takes count in full.
	independent trust = iota
	// correlated takes may not be independent, and count as one take of each unit.
	correlated
	// phaseLocked takes all met the cycle at about one phase. They count only for differences that no phase could cause.
	phaseLocked
)

// trustAlone is for where no sustain says how slow the cycle is.
func (s *takeSet) trustAlone() trust {
	switch {
	case !s.varies:
		return independent
	case s.areCorrelated() && (s.slow || !s.fast):
		return phaseLocked
	case s.slow && !s.fast && min(s.references, s.tests) < fewestForCorrelation:
		return correlated
	}
	return independent
}

// trust goes by the period that the sustain showed.
func (s *sustainSet) trust() trust {
	const fastSeconds, slowSeconds = 1 / fastHz, 4
	var longest float64
	moves, drifts := false, false
	for _, c := range s.cycles {
		longest, moves, drifts = max(longest, c.period/s.stepRate(), c.closest/s.stepRate()), moves || c.moves, drifts || c.drifts
	}
	checked := min(s.takes.references, s.takes.tests) >= fewestForCorrelation && !s.takes.mayBeCorrelated()
	switch {
	case !s.takes.varies || moves && s.periodic() && longest < fastSeconds && !drifts:
		return independent
	case !moves:
		// What varies is then a state that one take leaves to the next, such as a tail or a tracker's delay.
		return correlated
	case longest < slowSeconds && !drifts && (checked && s.periodic() || !s.takes.slow):
		return correlated
	}
	return phaseLocked
}

// serialInflation is the factor by which the correlation of successive takes raises the standard
// error of a mean. It is given one figure of each take, and takes them for a first-order autoregression.
func (r replicates) serialInflation(figures []float32) float64 {
	// A few takes give a rough estimate, so it is not trusted beyond this.
	const mostCorrelation = 0.6
	var products, squares float64
	for _, unit := range r.units {
		centre, _ := moments(pick(column(figures), unit))
		var previous float64
		for _, take := range unit {
			deviation := float64(figures[take]) - centre[0]
			products, squares, previous = products+previous*deviation, squares+deviation*deviation, deviation
		}
	}
	if squares == 0 {
		return 1
	}
	correlation := min(max(products/squares, 0), mostCorrelation)
	return math.Sqrt((1 + correlation) / (1 - correlation))
}

// asOneTake widens a question's errors to those of a single take of each unit.
func (q question) asOneTake() question {
	q.Estimates = slices.Clone(q.Estimates)
	for i := range q.Estimates {
		q.Estimates[i].StandardError *= math.Sqrt(float64(max(q.Look, 1)))
	}
	return q
}

// besideSustain is what is left of a question about takes, once a sustain has been heard. The
// sustain proves what it measures, so the takes need not.
func (q question) besideSustain(t trust, cycle *cycleRange) (kept []question) {
	if q.movement {
		return nil
	}
	if q.quantity == levelQuantity || q.quantity == spectrumQuantity || q.quantity == stereoQuantity {
		q.Role = equivalence.Screening
	}
	q.Role = min(q.Role, equivalence.Optional)
	if q.anyPhase || t == independent {
		return []question{q}
	}
	if t == correlated {
		kept = append(kept, q.asOneTake())
	}
	if q.phaseAllowance != nil {
		q.Role, q.Estimates = equivalence.Screening, slices.Clone(q.Estimates)
		for i, c := range q.cells {
			q.Estimates[i].Tolerance += q.phaseAllowance(c, cycle)
		}
		kept = append(kept, q)
	}
	return kept
}
