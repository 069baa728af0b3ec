package panel

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
)

// rank orders findings. A fault that one member hears usually disturbs others too, so causes come
// before their symptoms. Nothing here can change a verdict.
type rank int

const (
	// The ranks are negative, so that a finding which is given none comes after all the others.
	rankWiring rank = iota - 100
	rankOffset
	rankCeiling
	rankNotes
	rankNote
	rankPitch
	rankSomeNotes
	rankTransient
	rankSlip
	rankNoise
	rankCut
	rankEcho
	rankRate
	rankRepetition
	rankControl
	rankDirection
	rankMeanPitch
	rankDecay
	rankPreDelay
	rankChannelPhase
	rankDistortion
	rankDepth
	rankWaveform
	rankPace
	rankTrebleDepth
	rankEchoStrength
	rankDynamics
	rankMono
	rankLevel
	rankBands
	rankTone
	rankLevelOfTone
	rankResidue
	rankTailLevel
	rankMovement
	rankWidth
	rankLevelCurve
	rankCrest
	rankMoment
	rankRegionWidth
	rankGrain
	rankEdge
	rankLatency
)

// The channel of a difference that belongs to none, and of one whose words cover them all.
const noChannel, allChannels = -1, -2

// findings words the objections, the likeliest cause first, with one for each check.
func (h *Hearing) findings(objections []ruled) (findings []Finding) {
	const mostFindings = 4
	var all []Finding
	var largest float64
	for _, o := range objections {
		f := h.word(o)
		all, largest = append(all, f), max(largest, either(f.Take == 0, f.Tolerances, 0))
	}
	// What is barely over its tolerance beside something far over its own is a symptom, unless
	// it is a pattern that little else makes, such as swapped channels, a moved echo or a cut tail.
	// So is what one take shows beside what all do, unless it is a transient.
	tier := func(f Finding) int {
		const barely, far = 1.5, 2.5
		isDistinctive := f.rank <= rankCeiling || f.rank == rankEcho || f.rank == rankCut
		isDwarfed := f.Tolerances < barely && largest > far*f.Tolerances
		switch {
		case f.outlier && f.Check != check.Transient:
			return 2
		case !f.outlier && isDwarfed && !isDistinctive:
			return 1
		}
		return 0
	}
	slices.SortStableFunc(all, func(a, b Finding) int {
		return cmp.Or(cmp.Compare(tier(a), tier(b)), cmp.Compare(a.rank, b.rank), cmp.Compare(b.Tolerances, a.Tolerances),
			cmp.Compare(a.Message, b.Message))
	})
	for _, f := range all {
		if len(findings) < mostFindings && !slices.ContainsFunc(findings,
			func(other Finding) bool { return other.Check == f.Check }) {
			findings = append(findings, f)
		}
	}
	h.explain(findings)
	return findings
}

// word describes the estimate that decided a question, with its channel, its take and its tolerance.
func (h *Hearing) word(r ruled) Finding {
	c, e := r.cells[r.Worst], r.Estimates[r.Worst]
	f := r.describe(c, e)
	f.Signal, f.Tolerances, f.ToleranceKey = cmp.Or(f.Signal, r.signal), e.Size(), cmp.Or(f.ToleranceKey, r.key)
	switch {
	case f.Channel == allChannels:
		f.Channel = 0
	case f.Channel != 0 || c.channel == noChannel:
	case h.channels == 1:
		f.Channel = 1
	case c.take == nil && r.inEveryChannel(h.channels):
		f.Message += either(h.channels == 2, " (both channels)", " (all channels)")
	default:
		f.Channel, f.Message = c.channel+1, fmt.Sprintf("%s (%s)", f.Message, h.channelName(c.channel))
	}
	if f.outlier = c.take != nil; !f.outlier {
		return f
	}
	number := h.takes[*c.take].Number
	if *c.take < h.references {
		f.Message = fmt.Sprintf("reference take %d stands apart from the others and from the test unit: %s", number, f.Message)
		f.Value, f.Reference = f.Reference, f.Value
	} else {
		f.Take, f.Message = number, fmt.Sprintf("take %d: %s", number, f.Message)
	}
	return f
}

// inEveryChannel says whether every channel has about the difference that decided the question.
func (r ruled) inEveryChannel(channels int) bool {
	const about = 0.6
	worst, has := r.Estimates[r.Worst], make([]bool, channels)
	alike := func(e equivalence.Estimate) bool { return e.Difference/worst.Difference > about }
	for i, c := range r.cells {
		if c.channel >= 0 && alike(r.Estimates[i]) {
			has[c.channel] = true
		}
	}
	return !slices.Contains(has, false)
}
