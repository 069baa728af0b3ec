package panel

import (
	"iter"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/internal/dsp"
)

// This file asks whether one unit's sound changed at a recall. It uses the members' tables and
// estimates, with the burden of proof turned round: there a doubt stops a pass, while here a change
// that is imagined would allow one. There may also be as few as three short takes, and no sustain
// to say how slow the preset is. So a change must be far beyond what any phase of an LFO explains.

const (
	// sliceFrames is the number of analysis frames that are averaged into one step of a time course: 85 ms.
	sliceFrames = 4
	// Whatever is fainter than changeFloorDBFS, or maskedDB under the whole sound, is not told apart.
	changeFloorDBFS, maskedDB = -85, 45
	// A sound is fading once it is this far under its mean.
	fadeDB = 4
)

// cueFinders are the ways of listening for a change. Each is judged apart, so that a quantity which a
// preset modulates does not hide a change in one that it holds still.
var cueFinders = []func(*changeSet) iter.Seq[cue]{repeatabilityCues, toneCues, decayCues, modulationCues}

// cue is a figure that clearly differs between the takes before and those after. It has a value for each take.
type cue []float32

// Changed reports whether a unit clearly sounds unlike it did.
func Changed(before, after []Fingerprint) bool {
	return newChangeSet(before, after, nil).hasCue(func(cue) bool { return true })
}

// Returned reports whether the takes now are of the recorded sound, and no longer of the contrast.
//
// The contrast and the recorded takes already differ by some cues, so the takes now need only lie on
// the recorded side of one. A new test of all takes against the contrast would lose that proof
// where a few more takes show a slow preset to vary more than the recorded ones did.
func Returned(recorded, contrast, now []Fingerprint) bool {
	if len(now) == 0 || Changed(now, recorded) {
		return false
	}
	s := newChangeSet(contrast, recorded, now)
	return s.hasCue(s.othersSideWithAfter) || Changed(contrast, slices.Concat(now, recorded))
}

// changeSet is the takes of one unit before a recall, which stand as the reference's, and after it.
type changeSet struct {
	*Layout
	replicates
	// takes holds those before, those after, and then any others, which are measured but prove nothing.
	takes []*Profile
	// slices is how many every take covers, and loud the first stretch of them in which the stimulus sounds.
	slices int
	loud   span
	// groups joins neighbouring bands.
	groups []span
	// powers is by take, channel, group and slice.
	powers [][][][]float32
	// repeats says whether the takes before, and those after, repeat each other exactly.
	repeats [2]bool
}

// newChangeSet returns nil where the takes cannot be compared.
func newChangeSet(before, after, others []Fingerprint) *changeSet {
	const fewestTakes, bandsInGroup = 3, 2
	if len(before) == 0 || len(after) == 0 || len(before)+len(after) < fewestTakes {
		return nil
	}
	s := &changeSet{Layout: before[0].layout, replicates: newReplicates(make([]int, len(before)), len(after), false),
		slices: math.MaxInt}
	for _, take := range slices.Concat(before, after, others) {
		if !take.matches(before[0]) {
			return nil
		}
		s.takes, s.slices = append(s.takes, take.profile), min(s.slices, take.frames()/sliceFrames)
	}
	if s.loud = s.firstLoudSpan(); s.loud.length() == 0 {
		return nil
	}
	s.groups = windows(span{0, len(s.bands)}, bandsInGroup)
	for _, take := range s.takes {
		s.powers = append(s.powers, s.slicePowers(take))
	}
	s.repeats = [2]bool{s.repeat(s.units[0]), s.repeat(s.units[1])}
	return s
}

func (s *changeSet) hasCue(counts func(cue) bool) bool {
	if s == nil {
		return false
	}
	for _, find := range cueFinders {
		for found := range find(s) {
			if counts(found) {
				return true
			}
		}
	}
	return false
}

// framesOfSlices gives the analysis frames of some slices.
func framesOfSlices(stretch span) span {
	return span{stretch.from * sliceFrames, stretch.to * sliceFrames}
}

// power is that of all a take's channels together, over some slices.
func (s *changeSet) power(take int, stretch span) (total float32) {
	for _, channel := range s.takes[take].channels {
		total += mean(within(channel.total, framesOfSlices(stretch)))
	}
	return total
}

func (s *changeSet) slicePowers(take *Profile) (powers [][][]float32) {
	for _, channel := range take.channels {
		rows := make([][]float32, len(s.groups))
		for g, bands := range s.groups {
			rows[g] = summedDown(channel.powers(bands)[:s.loud.to*sliceFrames], sliceFrames)
		}
		powers = append(powers, rows)
	}
	return powers
}

// firstLoudSpan is the first stretch in which both sides are loud.
func (s *changeSet) firstLoudSpan() span {
	// levels is the lower of the two sides' powers in each slice, each as a share of its own peak.
	levels := slices.Repeat([]float32{1}, s.slices)
	for _, side := range s.units {
		powers := make([]float32, s.slices)
		for _, take := range side {
			for slice := range powers {
				powers[slice] += s.power(take, span{slice, slice + 1})
			}
		}
		if peak := dsp.Peak(powers); peak > 0 {
			for slice, power := range powers {
				levels[slice] = min(levels[slice], power/peak)
			}
		}
	}
	isLoud := func(level float32) bool { return level >= float32(dsp.DBToPower(-loudRangeDB)) }
	from := slices.IndexFunc(levels, isLoud)
	if from < 0 {
		return span{}
	}
	loud := span{from, from}
	for loud.to < len(levels) && isLoud(levels[loud.to]) {
		loud.to++
	}
	// A short reverb's tail is left out. A longer fade may be an LFO's, and stays.
	faded := mean(within(levels, loud)) * float32(dsp.DBToPower(-fadeDB))
	if end := loud.to - loud.length()/8; end < loud.to && levels[end-1] >= faded {
		for levels[loud.to-1] < faded {
			loud.to--
		}
	}
	// The ends move with the interface's latency, which a reopening may change.
	if loud.length() >= 5 {
		loud = span{loud.from + 1, loud.to - 1}
	}
	return loud
}

// tabulate makes a table of some figures of every take.
func (s *changeSet) tabulate(measure func(take int) []float32) (t table) {
	rows := make([][]float32, len(s.takes))
	for take := range rows {
		rows[take] = measure(take)
	}
	t.add(noChannel, rows)
	return t
}

// cueAt is one cell of a table, for every take.
func cueAt(t table, cell int) cue {
	figures := make(cue, len(t.rows))
	for take, row := range t.rows {
		figures[take] = row[cell]
	}
	return figures
}

// gap is the distance between the nearest takes of the two sides, and negative where they overlap.
func (s *changeSet) gap(c cue) float64 {
	before, after := c[:s.references], c[s.references:][:s.tests]
	return float64(max(slices.Min(before)-slices.Max(after), slices.Min(after)-slices.Max(before)))
}

// othersSideWithAfter says whether every other take is nearer to the takes after than to those before.
func (s *changeSet) othersSideWithAfter(c cue) bool {
	before, after := c[:s.references], c[s.references:][:s.tests]
	reach := float32(s.gap(c) / 2)
	return !slices.ContainsFunc(c[s.references+s.tests:], func(other float32) bool {
		if after[0] > before[0] {
			return other < slices.Min(after)-reach
		}
		return other > slices.Max(after)+reach
	})
}

// caution says when a gap between the sides is more than the spread within them explains.
type caution struct {
	// understatement is how many times the takes' spread may fall short of the preset's own.
	understatement float64
	// pValue is the level of Student's test.
	pValue float64
}

var (
	// quickCaution is for a quantity that fluctuates many times in each take, so that takes are independent.
	quickCaution = caution{understatement: 2, pValue: 1e-3}
	// slowCaution is for a slow LFO, which can meet take after take at nearly one phase and then move on.
	slowCaution = caution{understatement: 8, pValue: 1e-6}
)

// isReal says whether the part of a gap that exceeds its tolerance is beyond chance.
func (s *changeSet) isReal(excess, spread float64, c caution) bool {
	return excess > 0 && equivalence.Estimate{Difference: excess, StandardError: c.understatement * spread,
		Freedom: s.freedom()}.PValue() < c.pValue
}

// isStill says that one side repeats itself exactly, so that a stuck unit would have no LFO to allow for.
func (s *changeSet) isStill() bool { return s.repeats[0] || s.repeats[1] }
