package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/stimulus"
)

// probeMembers lists those that hear the probe.
var probeMembers = []func(*probeSet) []question{dynamics, ceiling, residue, notes, bassCrest}

// probeSet is the probe's takes of both sides.
type probeSet struct {
	*Layout
	replicates
	takes *takeSet
	probe *stimulus.Probe
	// input is the probe itself. Probes holds the reference's takes, and then the test unit's.
	input  *probeChannel
	probes []*ProbeTake
	// covered is the frames of the probe that every take has.
	covered span
	// floor is the power under which a level is not heard, or is a unit's own hiss.
	floor float32
}

func newProbeSet(takes *takeSet, p Probe) *probeSet {
	s := &probeSet{
		Layout: takes.Layout, takes: takes, probe: p.Signal, input: &p.Input.channels[0], probes: slices.Concat(p.Reference,
			p.Test),
		covered: p.Input.covered, floor: 3*takes.floor + 4*takes.hiss,
	}
	var goldens []int
	for _, take := range p.Reference {
		goldens = append(goldens, take.Unit)
	}
	s.replicates = newReplicates(goldens, len(p.Test), false)
	for _, take := range s.probes {
		s.covered = span{max(s.covered.from, take.covered.from), min(s.covered.to, take.covered.to)}
	}
	return s
}

// covers says whether every take has some ticks.
func (s *probeSet) covers(ticks span) bool {
	return ticks.from*s.tick >= s.covered.from && ticks.to*s.tick <= s.covered.to
}

// ticksOf gives the ticks that lie wholly within a part of the probe.
func (s *probeSet) ticksOf(part stimulus.Span) span {
	return span{part.From/s.tick + 1, part.To / s.tick}
}

// framesOf gives the analysis frames that lie wholly within some ticks.
func framesOf(ticks span) span {
	from := (ticks.from + ticksInHop - 1) / ticksInHop
	return span{from, max(ticks.to/ticksInHop-1, from+1)}
}

func (s *probeSet) ticksIn(seconds float64) int {
	return max(int(seconds*float64(s.sampleRate))/s.tick, 1)
}

// each measures one channel of every take.
func (s *probeSet) each(channel int, measure func(*probeChannel) []float32) [][]float32 {
	rows := make([][]float32, len(s.probes))
	for i, take := range s.probes {
		rows[i] = measure(&take.channels[channel])
	}
	return rows
}

func (s *probeSet) tabulate(measure func(*probeChannel) []float32) (t table) {
	for c := range s.channels {
		t.add(c, s.each(c, measure))
	}
	return t
}

func (s *probeSet) ask(what *quantity, role equivalence.Role, cells []contrast, tolerance toleranceFunc) question {
	q := s.replicates.ask(what, role, cells, tolerance)
	q.Role, q.signal = role, stimulus.KindProbe
	return q
}

// listenTo gives a finding the time of some ticks, in the test unit's first take.
func (s *probeSet) listenTo(f *Finding, ticks span) {
	seconds := func(tick int) float64 {
		return float64(max(tick*s.tick+s.probes[s.references].offset, 0)) / float64(s.sampleRate)
	}
	f.StartSeconds, f.EndSeconds = seconds(ticks.from), seconds(ticks.to)
}

// clipped is the largest share of some ticks' samples that a take of each side has at full scale.
func (s *probeSet) clipped(channel int, ticks span) (reference, test float32) {
	for i, take := range s.probes {
		share := mean(within(take.channels[channel].fullScale, ticks)) / float32(s.tick)
		if i < s.references {
			reference = max(reference, share)
		} else {
			test = max(test, share)
		}
	}
	return reference, test
}

// interfaceClips is why a difference in the loud parts can be neither blamed on a unit nor ruled out.
var interfaceClips = Finding{Check: check.Clipping, Signal: stimulus.KindProbe,
	Message: "the recording reaches full scale under the probe, " +
		"so the interface's clipping could make or hide a difference: lower probe.peak_dbfs, or the gain of the inputs"}

// apartFromClipping splits a question in two. The second has the cells that the interface's clipping could account for.
func apartFromClipping(q question, mayBeClipping func(contrast) bool) []question {
	clean, clipped := q, q
	clean.cells, clean.Estimates, clipped.cells, clipped.Estimates = nil, nil, nil, nil
	clean.Tests, clipped.Tests, clipped.Role, clipped.confounder = len(q.cells), len(q.cells), equivalence.Screening, &interfaceClips
	for i, c := range q.cells {
		to := either(mayBeClipping(c), &clipped, &clean)
		to.cells, to.Estimates = append(to.cells, c), append(to.Estimates, q.Estimates[i])
	}
	return []question{clean, clipped}
}

// doubt says why these takes could hide a difference in the loud parts, if they could.
func (s *probeSet) doubt() *Finding {
	const heavily = 0.05
	if !s.covers(span{s.ticksOf(s.probe.Rise.Span).from, s.ticksOf(s.probe.Bed.Span).to}) {
		return &Finding{Check: check.Truncated, Signal: stimulus.KindProbe, Message: fmt.Sprintf(
			"a take of the probe is truncated: only %.1f s of it is in every take. Record it again", math.Max(float64(s.covered.length()), 0)/float64(s.sampleRate))}
	}
	for c := range s.channels {
		if reference, test := s.clipped(c, s.ticksOf(s.probe.Hold.Span)); min(reference, test) > heavily {
			return &interfaceClips
		}
	}
	return nil
}
