package panel

import (
	"cmp"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
)

// further words the objections that the findings leave out, the largest first: those of another
// quantity under the same check, of another part of the spectrum, or past the end of the list.
// Without them, a difference that has been accepted could hide a new one.
func (h *Hearing) further(objections []ruled, listed []Finding) (further []Finding) {
	var all []Finding
	for _, o := range objections {
		all = append(all, h.word(o))
		if other, found := o.otherWay(); found {
			all = append(all, h.word(other))
		}
		if o.quantity == spectrumQuantity {
			all = append(all, h.otherBands(o)...)
		}
	}
	slices.SortStableFunc(all, func(a, b Finding) int { return cmp.Compare(b.Tolerances, a.Tolerances) })
	for _, f := range all {
		if !slices.ContainsFunc(listed, f.repeats) && !slices.ContainsFunc(further, f.repeats) {
			further = append(further, f)
		}
	}
	return further
}

// isBeyondTolerance says that a cell's whole interval is, and in every take.
func (r ruled) isBeyondTolerance(cell int) bool {
	e := r.Estimates[cell]
	return r.cells[cell].take == nil && e.Size()-uncertainty(e)/e.Tolerance > 1
}

// otherWay is the question as its largest difference of the opposite sign decides it. What has moved
// is gone from one place and new in another, and chance says which of the two is the larger.
func (r ruled) otherWay() (other ruled, found bool) {
	other = r
	for i, e := range r.Estimates {
		if e.Difference*r.Estimates[r.Worst].Difference < 0 && r.isBeyondTolerance(i) &&
			(!found || e.Size() > r.Estimates[other.Worst].Size()) {
			other.Worst, found = i, true
		}
	}
	return other, found
}

// otherBands words each cell of a question about the spectrum whose whole interval is beyond its tolerance.
func (h *Hearing) otherBands(o ruled) (findings []Finding) {
	// The scans of short stretches have thousands of cells, and are no better at finding another band.
	const mostCells = 1000
	if len(o.Estimates) > mostCells {
		return nil
	}
	for i := range o.Estimates {
		if o.isBeyondTolerance(i) {
			if f := h.word(ruled{o.question, equivalence.Ruling{Worst: i}}); f.Check == check.Spectrum {
				findings = append(findings, f)
			}
		}
	}
	return findings
}

// repeats says whether two findings tell of the same difference.
func (f Finding) repeats(other Finding) bool {
	sameQuantity := f.Check == other.Check && f.ToleranceKey == other.ToleranceKey && f.Unit == other.Unit
	if sameDirection := (f.Value > f.Reference) == (other.Value > other.Reference); !sameQuantity || !sameDirection {
		return false
	}
	if f.Check == check.Spectrum && f.HighHz > 0 && other.HighHz > 0 {
		return f.LowHz < other.HighHz && other.LowHz < f.HighHz
	}
	return true
}
