package panel

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// The excerpt is 0.7 s of the sound summed down to about 6 kHz, where converters hardly turn the phase.
	excerptLength = 4096
	// Waveforms that correlate less than this say nothing of the wiring.
	leastSimilarity = 0.3
)

// similarity is the correlation of two excerpts, and falls to 0 for a silent one.
func (s *takeSet) similarity(a, b []float32) float32 {
	floor := float64(s.floor) * excerptLength
	return dsp.Dot(a, b) / float32(math.Sqrt((float64(dsp.Dot(a, a))+floor)*(float64(dsp.Dot(b, b))+floor)))
}

// similarities holds each channel of each take against each channel of the reference's other takes,
// as a table for each channel.
func (s *takeSet) similarities() [][][]float32 {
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
				tables[c][t][source] = s.similarity(take.channels[c].excerpt, others)
			}
		}
	}
	return tables
}

// wiring finds channels that are swapped or inverted, which magnitudes hide.
func wiring(s *takeSet) []question {
	var strangers, signs table
	for c, rows := range s.similarities() {
		own, others := grid(len(rows), 1), grid(len(rows), s.channels)
		for t, row := range rows {
			own[t][0] = row[c]
			for source, similarity := range row {
				others[t][source] = dsp.Abs(similarity) - dsp.Abs(row[c])
			}
		}
		signs.add(c, own)
		strangers.add(c, others)
	}
	moved := s.ask(wiringQuantity, equivalence.Screening, s.contrasts(strangers), reversal(-1))
	moved.describe = func(c contrast, _ equivalence.Estimate) Finding {
		f := Finding{Check: check.Stereo, Channel: c.channel + 1, rank: rankWiring}
		f.Message = fmt.Sprintf("%s carries the reference's %s", s.channelName(c.channel), s.channelName(c.index))
		if _, test := s.heardSides(c, strangers.rows); average(test)[c.index*s.channels+c.channel] > 0 {
			f.Message = s.pairName(c.channel, c.index) + " swapped"
		}
		return f
	}
	questions := s.withOutliers(moved, strangers, 1, reversal(-1))
	inverted := s.ask(wiringQuantity, equivalence.Screening, s.contrasts(signs), reversal(1))
	if s.IgnorePolarity && len(s.invertedChannels(signs, contrast{})) == s.liveChannels() {
		return questions
	}
	inverted.describe = func(c contrast, _ equivalence.Estimate) Finding {
		return s.describeInverted(c, s.invertedChannels(signs, c))
	}
	return append(questions, s.withOutliers(inverted, signs, 1, reversal(1))...)
}

// reversal passes everything but a value that has a sign in the reference, and the other sign, about as strongly, in the test.
func reversal(sign float64) toleranceFunc {
	const beyondAnySimilarity = 4
	return func(c contrast) float64 {
		return either(sign*c.reference < leastSimilarity, beyondAnySimilarity, 1.5*math.Abs(c.reference))
	}
}

func (s *takeSet) liveChannels() int {
	live := 0
	for _, gain := range s.gains {
		if gain.reference > float64(decibels(s.floor+1e-4*s.loud))+3 {
			live++
		}
	}
	return live
}

// invertedChannels names those whose waveform is upside down in the takes that a contrast concerns.
func (s *takeSet) invertedChannels(signs table, c contrast) (names []string) {
	referenceRows, testRows := s.heardSides(c, signs.rows)
	reference, test := average(referenceRows), average(testRows)
	for channel := range s.channels {
		if reference[channel] >= leastSimilarity && test[channel] < -reference[channel]/2 {
			names = append(names, s.channelName(channel))
		}
	}
	return names
}

func (s *takeSet) describeInverted(c contrast, names []string) Finding {
	f := Finding{
		Check: check.Stereo, Unit: "correlation", Channel: c.channel + 1, Value: c.test, Reference: c.reference, rank: rankWiring,
	}
	// A resonant filter that has moved can turn the phase round too, but not as cleanly.
	if c.take == nil && -c.test < 0.85*c.reference {
		f.rank = rankMoment
	}
	f.Message = strings.Join(names, ", ") + " inverted"
	if len(names) == 0 {
		f.Message = fmt.Sprintf("the waveform of %s is less like the reference's", s.channelName(c.channel))
	}
	if len(names) == s.channels {
		f.Check, f.Channel, f.ToleranceKey = check.Polarity, allChannels, "ignore_polarity"
		f.Message = either(s.channels == 1, "polarity inverted", "polarity inverted on every channel")
	}
	return f
}

// channelLagMS is how late a channel of the test unit is after alignment, and 0 if its waveform is unlike the reference's.
func (s *takeSet) channelLagMS(channel int) float64 {
	const reach = 300 // 50 ms
	reference, test := s.sides(s.each(channel, func(p *channelProfile) []float32 { return p.excerpt }))
	ms, _ := s.lagMS(average(reference), average(test), reach)
	return ms
}

// lagMS is how late one excerpt is against another, within so many steps, and how alike they are there.
func (s *takeSet) lagMS(fixed, sliding []float32, reach int) (ms float64, similarity float32) {
	fixed = fixed[reach : excerptLength-reach]
	sums := make([]float32, 2*reach+1)
	for lag := range sums {
		sums[lag] = dsp.Dot(fixed, sliding[lag:])
	}
	peak := dsp.IndexOfMax(sums)
	if similarity = s.similarity(fixed, sliding[peak:][:len(fixed)]); peak == 0 || peak == 2*reach || similarity < leastSimilarity {
		return 0, 0
	}
	// Sums of noise correlate in a triangle, so the larger neighbour's share is the fraction of a step.
	before, after := max(sums[peak-1], 0), max(sums[peak+1], 0)
	steps := float64(peak-reach) + float64((after-before)/(sums[peak]+max(before, after)-2*min(before, after)+1e-20))
	return 1000 * steps / (s.frameRate() * echoStepsInHop), similarity
}

// skew compares the delay between neighbouring channels, where every take has a steady path to time.
// The stereo members hear that under a tone, but they cannot where delays move.
func skew(s *takeSet) []question {
	const reach, steadyPath, toleranceMS, resolutionMS = 30, 0.4, 0.1, 0.04
	// Alignment makes a shifter's moving tap look steady, but it does so with another offset in each take.
	for _, unit := range s.units {
		moved := func(row int) bool {
			return 1000*math.Abs(float64(s.takes[row].Offset-s.takes[unit[0]].Offset)) > 2*toleranceMS*float64(s.sampleRate)
		}
		if slices.ContainsFunc(unit, moved) {
			return nil
		}
	}
	var t table
	for _, pair := range s.pairs {
		skews, steady := make([]float32, len(s.takes)), s.varies
		for side, channel := range pair {
			excerpts := s.each(channel, func(p *channelProfile) []float32 { return p.excerpt })
			usual := average(excerpts[:s.references])
			for take := 0; take < len(excerpts) && steady; take++ {
				ms, similarity := s.lagMS(usual, excerpts[take], reach)
				skews[take], steady = skews[take]+float32(2*side-1)*float32(ms), similarity >= steadyPath
			}
		}
		// A tracker's delay rests elsewhere in each take.
		own := func(side []float32) float32 { return slices.Max(side) - slices.Min(side) }
		if steady && max(own(skews[:s.references]), own(skews[s.references:])) < 2*toleranceMS {
			t.add(pair[1], column(skews))
		}
	}
	q := s.ask(stereoQuantity, equivalence.Screening, s.contrasts(t),
		fixed(toleranceMS*s.StereoPercent/DefaultTolerances.StereoPercent))
	for i := range q.Estimates {
		q.Estimates[i].Systematic = resolutionMS
	}
	return []question{q.described(func(c contrast, e equivalence.Estimate) Finding {
		return Finding{
			Check: check.Stereo, Unit: "ms", Channel: c.channel + 1, Value: c.difference(), Uncertainty: uncertainty(e),
			rank:    rankChannelPhase,
			Message: s.skewText(c.channel, c.difference()),
		}
	})}
}

func (l *Layout) skewText(channel int, lagMS float64) string {
	return fmt.Sprintf("%s is %.2f ms %s against %s", l.channelName(channel), math.Abs(lagMS),
		either(lagMS > 0, "late", "early"), l.channelName(channel-1))
}
