package panel

import (
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/analysis/defects"
	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/internal/dsp"
)

// transients finds a moment at which a take leaves the range of all the other side's takes. It is a
// detector, and no test of a mean: its score already allows for the scatter, so it has no error.
func transients(s *takeSet) []question {
	return s.findTransients(span{0, s.references}, span{s.references, len(s.takes)})
}

// findTransients is given the takes of each side that show how far the sides usually lie apart.
func (s *takeSet) findTransients(reference, test span) []question {
	// What comes at one moment in most takes may be the edge of a steady difference, or of an oscillator's phase.
	brief := question{quantity: transientQuantity, anyPhase: true}
	steady := question{quantity: transientQuantity}
	findings := map[contrast]Finding{}
	for c := range s.channels {
		// A dropout has edges that click, and is the better name, so it comes first.
		for kind := range len(envelopes{}) {
			rows := s.envelopeLevels(c, kind)
			learn := s.excursionScorer(c, kind == meanEnvelope,
				steadyMismatch(rows[reference.from:reference.to], rows[test.from:test.to]))
			e := s.findExcursion(learn, rows)
			if e.take == nil || kind != meanEnvelope && s.varies && s.levelSteps(e) {
				continue
			}
			f, isBrief := s.describeTransient(e, rows, learn)
			q := either(isBrief, &brief, &steady)
			q.cells, q.Estimates = append(q.cells, e.contrast), append(q.Estimates,
				equivalence.Estimate{Difference: e.score, Tolerance: 1})
			if findings[e.contrast] = f; isBrief && e.score > 1 {
				break
			}
		}
	}
	describe := func(c contrast, _ equivalence.Estimate) Finding { return findings[c] }
	return []question{brief.described(describe), steady.described(describe)}
}

const longestClickSeconds = 0.012

// briefDefect names an excursion as quaalm inspect would. One that is not brief has a name only if it is a deep hole.
func briefDefect(c contrast, seconds float64, brief bool) defects.Kind {
	const deepDB, silenceSeconds = 20, 1
	switch {
	case c.difference() < 0 && (brief || c.difference() < -deepDB):
		return either(seconds < silenceSeconds, defects.Dropout, defects.Silence)
	case brief:
		return either(seconds < longestClickSeconds, defects.Click, defects.NoiseBurst)
	}
	return ""
}

// levelSteps says whether a take's level jumps at an excursion, and stays there. An oscillator with
// a sawtooth or a square wave does that, and clicks as it does, at another moment in each take.
func (s *takeSet) levelSteps(e excursion) bool {
	const near, far, leastDB = 2, 6, 2
	rows := s.envelopeLevels(e.channel, meanEnvelope)
	if e.index < far || e.index+far >= len(rows[0]) {
		return false
	}
	own := slices.Clone(rows[*e.take])
	addScaled(own, average(rows), -1)
	return dsp.Abs(mean(own[e.index-far:e.index-near])-mean(own[e.index+near+1:e.index+far+1])) > leastDB
}

// envelopeLevels gives one envelope of each take in dB, over what masks it.
func (s *takeSet) envelopeLevels(channel, kind int) [][]float32 {
	// Clicks are heard down to 40 dB under the loud parts, and to 30 dB under what sounds with them.
	// A hole is heard to a little deeper.
	const underLoud, underPeak, holeDepth = 1e-4, 1e-3, 0.4
	floor := (30*s.floor + underLoud*s.loud) * either[float32](kind == meanEnvelope, holeDepth, 1)
	return s.each(channel, func(p *channelProfile) []float32 {
		levels, peaks := make([]float32, len(p.envelopes[kind])), p.envelopes[peakEnvelope]
		for t, power := range p.envelopes[kind] {
			levels[t] = decibels(power + underPeak*peaks[t] + floor)
		}
		return levels
	})
}

// describeTransient also says whether the excursion is brief, and not at that moment in most takes.
func (s *takeSet) describeTransient(e excursion, rows [][]float32, learn scorer) (f Finding, brief bool) {
	const longestSeconds, mostOfTake = 0.3, 0.03
	usual, suspects := s.sides(rows)
	if *e.take < s.references {
		usual, suspects = suspects, usual
	}
	centre, row := average(usual), rows[*e.take]
	apart := func(row []float32, t int) bool { return float64(row[t]-centre[t])/e.difference() > 0.5 }
	ticks, allTicks := span{e.index, e.index + 1}, 0
	for ticks.from > 0 && apart(row, ticks.from-1) {
		ticks.from--
	}
	for ticks.to < len(row) && apart(row, ticks.to) {
		ticks.to++
	}
	for t := range row {
		allTicks += either(apart(row, t), 1, 0)
	}
	count := func(test func(row []float32) bool) int {
		return len(slices.DeleteFunc(slices.Clone(suspects), func(row []float32) bool { return !test(row) }))
	}
	tickSeconds := float64(s.tick) / float64(s.sampleRate)
	seconds := float64(ticks.length()) * tickSeconds
	// What adjoins an edge of the usual sound may be that edge, come early or late.
	const edgeTicks = 8
	beyond := []float32{centre[max(ticks.from-edgeTicks, 0)], centre[min(ticks.to+edgeTicks, len(row)-1)]}
	atEdge := s.varies && slices.ContainsFunc(beyond, func(usual float32) bool {
		return (float64(usual)-e.reference)/e.difference() > 0.5
	})
	brief = !atEdge && seconds <= longestSeconds && float64(allTicks) <= mostOfTake*float64(len(row)) &&
		4*count(func(row []float32) bool { return apart(row, e.index) }) <= 3*len(suspects)

	f = Finding{
		Check: check.Transient, Unit: "dBFS", Value: e.test, Reference: e.reference, rank: either(brief, rankTransient, rankEdge),
	}
	s.listenAt(&f, e.contrast, float64(ticks.from)*tickSeconds, float64(ticks.to)*tickSeconds)
	name := either(seconds < longestClickSeconds, "click", fmt.Sprintf("%.0f ms burst", 1000*seconds))
	if e.difference() < 0 {
		name = fmt.Sprintf("%.0f ms dropout", 1000*seconds)
	}
	if *e.take >= s.references {
		f.Defect = string(briefDefect(e.contrast, seconds, brief))
	}
	f.Message = fmt.Sprintf("%s %s, %s the reference", name, timeText(f.StartSeconds, f.EndSeconds),
		changeText(e.difference(), 0, "over", "under"))
	if e.score > 1 {
		score := learn(usual)
		if faulty := count(func(row []float32) bool { return score(row).score > 1 }); faulty > 1 {
			f.Message += fmt.Sprintf("; %d of %d takes have such faults", faulty, len(suspects))
		}
	}
	return f, brief
}
