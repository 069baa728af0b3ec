package analysis

import (
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/panel"
	"github.com/quaalm/quaalm/analysis/quaalm"
	"github.com/quaalm/quaalm/internal/dsp"
)

// truncation names the take that cuts the comparison short, if the others' sound goes unheard because of it.
func (h hearing) truncation() *Finding {
	const (
		// Sound is what lies within 20 dB of a take's loud level. So much of it may be lost to latency or a cut.
		underLoud, lostShare, lostSeconds = 0.01, 0.05, 0.25
		leastKept                         = 0.6
	)
	rate, hop := float64(h.anchor.buffer.SampleRate), h.anchor.hop
	var lengths, lostBefore, lostAfter []float64
	worst := 0.0
	for _, t := range h.takes() {
		var sounding, before, after float64
		threshold := max(underLoud*panel.LoudLevel(t.power), 1e-10)
		floor := 4 * slices.Min(t.power)
		for i, power := range t.power {
			if power <= threshold || power <= floor && floor < threshold/underLoud {
				continue
			}
			sounding++
			if at := i*hop - t.Offset; at+hop < h.from {
				before++
			} else if at > h.to {
				after++
			}
		}
		worst = max(worst, (before+after)/max(lostShare*sounding, lostSeconds*rate/float64(hop)))
		lengths = append(lengths, float64(len(t.power)*hop-t.Offset-h.anchor.Onset))
		lostBefore, lostAfter = append(lostBefore, before), append(lostAfter, after)
	}
	kept := float64(h.to - max(h.from, h.anchor.Onset))
	if worst <= 1 && kept >= leastKept*slices.Max(lengths) && h.to-h.from >= 2*fewestFrames*hop {
		return nil
	}
	takes := h.takes()
	if slices.Max(lostBefore) > slices.Max(lostAfter) {
		late := slices.MaxFunc(takes, func(a, b *take) int { return a.from - b.from })
		return &Finding{
			Check: CheckTruncated, Message: fmt.Sprintf("%s is truncated: "+
				"it starts after the sound does in other takes. Record it again, or remove it", late.name),
		}
	}
	// A take's analysed part ends with the anchor, so its own length tells which is short.
	short := takes[slices.Index(lengths, slices.Min(lengths))]
	return &Finding{Check: CheckTruncated, Message: fmt.Sprintf("%s is truncated: "+
		"it ends %.1f s before the longest take does. Record it again, or remove it",
		short.name, (slices.Max(lengths)-slices.Min(lengths))/rate)}
}

// copies is what is known of takes that are the same to the last bit.
type copies struct {
	// hearing leaves out the copies, if the preset varies from take to take.
	hearing hearing
	// flaw names them, and is nil if they are no cause for doubt.
	flaw *Finding
	// few is set where they are so few that chance may have made them, and enough takes remain.
	few bool
	// everyTake is set where each unit has only one distinct take.
	everyTake bool
}

// findCopies tells copies of a file from the identical takes that a deterministic digital preset
// gives. Takes that come straight from a stream are never copies.
func (h hearing) findCopies() copies {
	found := copies{hearing: h}
	if h.options.Latency != LatencyFromTakes || h.options.Method == MethodNull {
		return found
	}
	distinct := h
	var referenceCopies, testCopies [][2]*take
	distinct.reference, referenceCopies = withoutCopies(h.reference)
	distinct.test, testCopies = withoutCopies(h.test)
	found.everyTake = len(distinct.reference) == 1 && len(distinct.test) == 1
	pairs := slices.Concat(testCopies, referenceCopies)
	if reference, test := distinct.vectors(func(t *take) quaalm.Vector { return t.mfcc }); len(pairs) == 0 ||
		!vary(reference) && !vary(test) {
		return found
	}
	enough := func(kept, all []*take) bool { return len(kept) >= MinTakes && 4*len(kept) >= 3*len(all) }
	found.hearing, found.few = distinct, enough(distinct.reference, h.reference) && enough(distinct.test, h.test)
	found.flaw = &Finding{Check: CheckCopies, Message: fmt.Sprintf(
		"%s is identical to %s, though other takes vary: only %d of %d reference takes and %d of %d test takes are "+
			"distinct. If these are copies of a file, record real takes",
		pairs[0][0].name, pairs[0][1].name, len(distinct.reference), len(h.reference), len(distinct.test), len(h.test))}
	return found
}

func (c copies) qualify(j *judgement) {
	switch {
	case c.flaw != nil && c.few:
		j.result.Findings = append(j.result.Findings, *c.flaw)
	case c.flaw != nil && c.hearing.options.Method != MethodPanel:
		j.doubt(*c.flaw)
	case c.flaw != nil:
		j.qualify(*c.flaw)
	case c.everyTake && j.result.Verdict == Different:
		j.qualify(Finding{
			Check: CheckCopies, Message: "each unit's takes are identical, " +
				"as those of a deterministic digital preset are. If they are copies of a file, record real takes",
		})
	}
}

// withoutCopies also pairs each copy with its original.
func withoutCopies(takes []*take) (distinct []*take, pairs [][2]*take) {
	for _, t := range takes {
		if i := slices.IndexFunc(distinct, func(other *take) bool { return other.checksum == t.checksum }); i >= 0 {
			pairs = append(pairs, [2]*take{t, distinct[i]})
		} else {
			distinct = append(distinct, t)
		}
	}
	return distinct, pairs
}

// vary says whether takes differ throughout by more than a noise floor or a click makes them.
func vary(mfccs []quaalm.Vector) bool {
	const leastDB, leastShare = 0.5, 0.025
	if len(mfccs) < MinTakes {
		return false
	}
	shares := make([]float64, len(mfccs)-1)
	for i := range shares {
		for k, value := range mfccs[i].Values {
			if step := value - mfccs[i+1].Values[k]; step*step > leastDB*leastDB {
				shares[i] += 1 / float64(len(mfccs[i].Values))
			}
		}
	}
	return dsp.MidpointMedian(shares) > leastShare
}
