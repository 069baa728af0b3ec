package panel

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// The excerpt is 0.7 s long. It is summed down to about 6 kHz, where converters hardly turn the phase.
	excerptLength, excerptStepsInHop = 4096, 128
	// Waveforms that correlate less than this say nothing of the wiring.
	leastLikeness = 0.3
)

// measureExcerpt starts at a sample that may lie before the first.
func (l *Layout) measureExcerpt(samples []float32, from int, dc float32) []float32 {
	step, excerpt := l.hop/excerptStepsInHop, make([]float32, excerptLength)
	for i := range excerpt {
		if at := from + i*step; at >= 0 && at+step <= len(samples) {
			excerpt[i] = mean(samples[at:at+step]) - dc
		}
	}
	return excerpt
}

// likeness is the correlation of two excerpts, and falls to 0 for a silent one.
func (s *sitting) likeness(a, b []float32) float32 {
	floor := float64(s.floor) * excerptLength
	return dsp.Dot(a, b) / float32(math.Sqrt((float64(dsp.Dot(a, a))+floor)*(float64(dsp.Dot(b, b))+floor)))
}

// likenesses holds each channel of each take against each channel of the reference's other takes,
// as a table for each channel.
func (s *sitting) likenesses() [][][]float32 {
	tables := make([][][]float32, s.channels)
	for c := range tables {
		tables[c] = grid(len(s.takes), s.channels)
	}
	for source := range s.channels {
		excerpts := s.each(source, func(p *channelProfile) []float32 { return p.excerpt })
		all := average(excerpts[:len(s.Reference)])
		for t, take := range s.takes {
			others := all
			if t < len(s.Reference) && len(s.Reference) > 1 {
				others = slices.Clone(all)
				addScaled(others, excerpts[t], -1/float32(len(s.Reference)))
			}
			for c := range tables {
				tables[c][t][source] = s.likeness(take.channels[c].excerpt, others)
			}
		}
	}
	return tables
}

// wiring finds channels that are inverted or swapped, which magnitudes hide.
func wiring(s *sitting) opinion {
	var inverted, moved []opinion
	for c, rows := range s.likenesses() {
		signs, strangers := grid(len(rows), 1), grid(len(rows), s.channels)
		for t, row := range rows {
			signs[t][0] = row[c]
			for source, likeness := range row {
				strangers[t][source] = dsp.Abs(likeness) - dsp.Abs(row[c])
			}
		}
		if e := s.examine(table{rows: strangers, tolerance: reversal(-1), strayTolerances: 1}); e.objects() {
			moved = append(moved, opinion{evidence: e, Finding: Finding{Channel: c + 1}})
		} else if e := s.examine(table{rows: signs, tolerance: reversal(1), strayTolerances: 1}); e.objects() {
			inverted = append(inverted, opinion{evidence: e, Finding: Finding{Channel: c + 1}})
		}
	}
	switch {
	case len(moved) > 0:
		return s.describeMoved(moved)
	case len(inverted) == 0 || len(inverted) == s.liveChannels() && s.IgnorePolarity:
		return opinion{}
	}
	return s.describeInverted(inverted)
}

// reversal passes everything but a value that has a sign in the reference, and the other sign, about as strongly, in the test.
func reversal(sign float64) func(int, float64, float64) float64 {
	return func(_ int, reference, _ float64) float64 {
		if sign*reference < leastLikeness {
			return math.Inf(1)
		}
		return 1.5 * math.Abs(reference)
	}
}

func (s *sitting) liveChannels() int {
	live := 0
	for _, gain := range s.gains {
		if gain.reference > float64(decibels(s.floor+1e-4*s.loud))+3 {
			live++
		}
	}
	return live
}

func (s *sitting) describeMoved(moved []opinion) opinion {
	o := moved[0]
	channel, source := o.Channel-1, o.cell
	o.phaseBlind = true
	o.Check, o.Message = "stereo", fmt.Sprintf("%s carries the reference's %s", s.channelName(channel), s.channelName(source))
	if slices.ContainsFunc(moved, func(other opinion) bool { return other.Channel-1 == source && other.cell == channel }) {
		o.Message = s.pairName(channel, source) + " swapped"
	}
	return o
}

func (s *sitting) describeInverted(inverted []opinion) opinion {
	o := inverted[0]
	o.Check, o.Unit, o.Value, o.Reference = "stereo", "correlation", o.test, o.reference
	// A resonant filter that has moved can turn the phase round too, but not as cleanly.
	o.symptom = o.stray == nil && -o.test < 0.85*o.reference
	var names []string
	for _, one := range inverted {
		names = append(names, s.channelName(one.Channel-1))
	}
	o.Message = strings.Join(names, ", ") + " inverted"
	if len(inverted) == s.channels {
		o.Check, o.Channel, o.Message = "polarity", 0, either(s.channels == 1, "polarity inverted", "polarity inverted on every channel")
	}
	return o
}

// channelLagMS is how late a channel of the test unit is after alignment, and 0 if its waveform is unlike the reference's.
func (s *sitting) channelLagMS(channel int) float64 {
	const reach = 300 // 50 ms
	reference, test := s.sides(s.each(channel, func(p *channelProfile) []float32 { return p.excerpt }))
	fixed, sliding := average(reference)[reach:excerptLength-reach], average(test)
	likeness := make([]float32, 2*reach+1)
	for lag := range likeness {
		likeness[lag] = dsp.Dot(fixed, sliding[lag:])
	}
	peak := largestAt(likeness)
	if peak == 0 || peak == 2*reach || s.likeness(fixed, sliding[peak:][:len(fixed)]) < leastLikeness {
		return 0
	}
	// Sums of noise correlate in a triangle, so the larger neighbour's share is the fraction of a step.
	before, after := max(likeness[peak-1], 0), max(likeness[peak+1], 0)
	steps := float64(peak-reach) + float64((after-before)/(likeness[peak]+max(before, after)-2*min(before, after)+1e-20))
	return 1000 * steps / (s.frameRate() * excerptStepsInHop)
}
