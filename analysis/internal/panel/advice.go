package panel

import (
	"math"
	"slices"
	"time"

	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/stimulus"
)

// advise says what to record next.
func (h *Hearing) advise(report Report, answers []ruled, known evidence, probe Probe, sustains Sustains) (advice Advice) {
	open := func(signal stimulus.Kind) bool {
		return len(report.Objections) == 0 && slices.ContainsFunc(answers, func(r ruled) bool {
			wanted := r.signal == signal ||
				r.confounder != nil && r.confounder.Signal == stimulus.KindSustain && signal == stimulus.KindSustain
			return wanted && (r.Outcome == equivalence.Undecided || r.Closeness >= near && r.Estimates[r.Worst].Size() > 1)
		})
	}
	count := len(probe.Test)
	advice.Probe = probe.Signal != nil && (count < fewestProbes || count < mostProbes && open(stimulus.KindProbe))
	if sustains.Longest > 0 && (h.varies || report.SustainSeconds > 0) {
		advice.Settled = len(report.Objections) > 0 || h.tests >= enoughTakes || !h.needsMoreTakes()
		heard := time.Duration(math.Round(report.SustainSeconds)) * time.Second
		wanted := known.awaiting || known.unproven != nil || open(stimulus.KindSustain)
		if len(report.Objections) == 0 && wanted && heard < sustains.Longest-time.Second {
			advice.Sustain = min(h.nextSustain(heard, known.searching), sustains.Longest)
		}
		return advice
	}
	undecided := open("")
	advice.TooFew = undecided && h.tests < enoughTakes
	advice.TooAlike = h.varies && len(report.Objections) == 0 && (known.unproven != nil || undecided && !advice.TooFew)
	// With no sustain to follow, a few takes say too little of a preset that varies. A pass needs them all,
	// and a difference needs enough of them to show whether they are independent.
	enough := !h.varies || h.tests >= either(len(report.Objections) > 0, fewestForCorrelation, enoughTakes)
	takesInDoubt := report.Doubt != nil && report.Doubt.Signal == ""
	advice.Settled = enough && !undecided && !advice.TooAlike && !takesInDoubt
	return advice
}

// needsMoreTakes says whether a difference that a sustain cannot show, such as one in a tail, may be
// over its tolerance. A slow preset's takes differ so by their phase alone, except in how a tail ends.
func (h *Hearing) needsMoreTakes() bool {
	return slices.ContainsFunc(h.questions, func(q question) bool {
		ruling := equivalence.Judge(q.Family, margin)
		onlyInTakes := q.phaseAllowance != nil && (!h.slow || q.quantity == transientQuantity)
		mayBeOver := ruling.Closeness >= near || ruling.Closeness > near/2 && q.Estimates[ruling.Worst].Size() > 1
		return onlyInTakes && mayBeOver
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
