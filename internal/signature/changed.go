package signature

import (
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

// loudRangeDB is how far under a set's loudest slice the stimulus still counts as sounding.
const loudRangeDB = 25

// views are the ways of listening. Each is judged apart, so that a quantity which a preset
// modulates does not hide a change in one that it holds still.
var views = []func(comparison) bool{toneChanged, decayChanged, modulationChanged, repeatabilityChanged}

// Changed reports whether a unit clearly sounds unlike it did. Each set holds takes of one preset,
// and all are of one stimulus. Those before may be as few as one, and cover only its first second:
// the sets are compared over the part that all cover. Two such takes tell far more than one, since
// they show whether the preset repeats itself. Sets that cannot be compared have not changed.
func Changed(before, after []Signature) bool {
	all := slices.Concat(before, after)
	if len(before) == 0 || len(after) == 0 || len(all) < 3 || !slices.ContainsFunc(all, func(s Signature) bool { return !s.Silent() }) {
		return false
	}
	first := all[0]
	common := first.sliceCount()
	for _, s := range all {
		if s.sampleRate != first.sampleRate || len(s.pairs) != len(first.pairs) {
			return false
		}
		common = min(common, s.sliceCount())
	}
	for i := range first.pairs {
		c := comparison{common: span{0, common}, hopSeconds: float64(first.hopFrames) / float64(first.sampleRate)}
		for set, takes := range [][]Signature{before, after} {
			for _, take := range takes {
				c.sets[set] = append(c.sets[set], take.pairs[i])
			}
		}
		if c.loud = c.firstLoudSpan(); c.loud.length() == 0 {
			continue
		}
		c.compareTakes()
		if slices.ContainsFunc(views, func(changed func(comparison) bool) bool { return changed(c) }) {
			return true
		}
	}
	return false
}

// span is slices [from, to).
type span struct{ from, to int }

func (s span) length() int { return s.to - s.from }

// comparison is one pair of channels in the takes before and after.
type comparison struct {
	sets [2][]pair
	// common is what every take covers, and loud the first stretch of it in which the stimulus sounds.
	common, loud span
	hopSeconds   float64
	// grids is each take's levels over the loud span.
	grids [2][]grid
	// still says that the takes of one set repeat each other, so that a stuck unit has no LFO to allow for.
	still bool
}

func (c comparison) firstLoudSpan() span {
	quiet := make([]bool, c.common.to)
	for _, set := range c.sets {
		powers := make([]float64, c.common.to)
		for _, take := range set {
			for slice := range powers {
				powers[slice] += take.power(span{slice, slice + 1})
			}
		}
		for slice, power := range powers {
			quiet[slice] = quiet[slice] || power < slices.Max(powers)*dsp.DBToPower(-loudRangeDB)
		}
	}
	from := slices.Index(quiet, false)
	if from < 0 {
		return span{}
	}
	loud := span{from, from + slices.Index(append(quiet[from:], true), true)}
	if loud.length() >= 5 {
		// The ends move with the interface's latency, which a reopening may change.
		loud = span{loud.from + 1, loud.to - 1}
	}
	return loud
}

// measure takes a list of quantities from every take.
func (c comparison) measure(quantities func(pair) []float64) []readings {
	var all []readings
	for set, takes := range c.sets {
		for _, take := range takes {
			values := quantities(take)
			if all == nil {
				all = make([]readings, len(values))
			}
			for i, value := range values {
				all[i][set] = append(all[i][set], value)
			}
		}
	}
	return all
}
