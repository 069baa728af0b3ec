package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
)

// correlationTolerance narrows the tolerance near a correlation of 1, where the ear is much sharper.
func (t Tolerances) correlationTolerance(c contrast) float64 {
	return t.StereoPercent / 100 * (1 - 0.7*max(c.reference*c.reference, c.test*c.test))
}

// correlations tabulates each pair of neighbouring channels under the second of them.
func (s *takeSet) correlations(measure func(p *Profile, pair int) []float32) (t table) {
	for pair := range s.pairs {
		rows := make([][]float32, len(s.takes))
		for i, take := range s.takes {
			rows[i] = measure(take.Profile, pair)
		}
		t.add(pair+1, rows)
	}
	return t
}

// correlationChance is the standard deviation by which decorrelation moves a correlation.
func (s *takeSet) correlationChance(channel int, regions span) float64 {
	return s.broadChanceDB(channel, span{s.regions[regions.from].from, s.regions[regions.to-1].to}, math.Inf(1)) / 4.34 / math.Sqrt2
}

// tellsOfStereo says whether the correlation in some frames is the preset's. Under a lone tone it is
// the phase between the channels. Where delays move, two channels' oscillators may stand at any
// distance after a recall and keep it through all takes, so that phase differs between twins.
func (s *takeSet) tellsOfStereo() func(frames span) bool {
	if !slices.ContainsFunc(s.movements, func(m movement) bool {
		return (m.kind == phaseTrace || m.kind == timbreTrace) &&
			m.audible()
	}) {
		return func(span) bool { return true }
	}
	lines, firstTone := s.usualLines(0), s.frames.to
	for _, p := range slices.Backward(s.parts) {
		tonal := 0
		for _, frame := range lines[p.from:p.to] {
			tonal += either(frame[0].share > 0, 1, 0)
		}
		if p.sounding && 3*tonal > p.length() {
			firstTone = p.from
		}
	}
	// Where the sound opens with tones, as music may, there is nothing else to go by.
	opensWithNoise := slices.ContainsFunc(s.parts, func(p part) bool { return p.sounding && p.to <= firstTone })
	return func(frames span) bool { return frames.to <= firstTone || !opensWithNoise }
}

// width bounds the correlation of neighbouring channels over the whole take.
func width(s *takeSet) []question {
	// The top region is nearly all noise, where the stimulus has any.
	regions := []span{{0, len(s.regions)}, {len(s.regions) - 1, len(s.regions)}}
	frames, tells := span{}, s.tellsOfStereo()
	for _, p := range s.parts {
		frames.to = either(tells(p.span), p.to, frames.to)
	}
	t := s.correlations(func(p *Profile, pair int) []float32 {
		return []float32{s.correlation(p, pair, regions[0], frames), s.correlation(p, pair, regions[1], frames)}
	})
	tolerance := func(c contrast) float64 {
		return s.correlationTolerance(c) + sigmasAmongFew*s.correlationChance(c.channel, regions[c.index])
	}
	q := s.ask(stereoQuantity, equivalence.Required, s.contrasts(t), tolerance)
	q.describe = func(c contrast, e equivalence.Estimate) Finding {
		f := s.describeWidth(c, e)
		if lagMS := s.channelLagMS(c.channel) - s.channelLagMS(c.channel-1); math.Abs(lagMS) > 0.05 {
			f.rank, f.Message = rankMono, s.skewText(c.channel, lagMS)
		}
		return f
	}
	return s.withSteadyOutliers(q, t, 2, tolerance)
}

func (l *Layout) describeWidth(c contrast, e equivalence.Estimate) Finding {
	const mono = 0.98
	f := Finding{
		Check: check.Stereo, Unit: "correlation", Channel: c.channel + 1, Value: c.test, Reference: c.reference,
		Uncertainty: uncertainty(e), rank: rankWidth,
	}
	change := either(c.difference() > 0, "more alike", "less alike")
	if c.test > mono {
		change = "mono"
	}
	if max(c.test, c.reference) > mono {
		f.rank = rankMono
	}
	f.Message = fmt.Sprintf("%s are %s: correlation %+.2f, reference %+.2f", l.pairName(c.channel-1, c.channel), change,
		c.test, c.reference)
	return f
}

// stereo compares the correlation of neighbouring channels in broad regions over whole parts.
// Finer cells would follow the phase between the channels, which an echo that moves by a
// fraction of a millisecond turns right round, unheard.
func stereo(s *takeSet) []question {
	tells := s.tellsOfStereo()
	pieces, regions := slices.DeleteFunc(s.partWindows(3), func(p part) bool { return !tells(p.span) }), len(s.regions)
	t := s.correlations(func(p *Profile, pair int) (row []float32) {
		for _, piece := range pieces {
			for r := range regions {
				row = append(row, s.correlation(p, pair, span{r, r + 1}, piece.span))
			}
		}
		return row
	})
	tolerance := func(c contrast) float64 {
		region := c.index % regions
		return either(pieces[c.index/regions].sounding, 1.0, 3)*s.StereoPercent/100 +
			sigmasAmongMany*s.correlationChance(c.channel, span{region, region + 1})
	}
	q := s.ask(stereoQuantity, equivalence.Screening, s.contrasts(t), tolerance)
	q.describe = func(c contrast, e equivalence.Estimate) Finding {
		f := Finding{
			Check: check.Stereo, Unit: "correlation", Channel: c.channel + 1, Value: c.test, Reference: c.reference,
			Uncertainty: uncertainty(e), rank: rankRegionWidth,
		}
		f.LowHz, f.HighHz = s.edgesHz(s.regions[c.index%regions])
		s.listenTo(&f, c, pieces[c.index/regions].span)
		f.Message = fmt.Sprintf("correlation of %s %+.2f, reference %+.2f, %s %s",
			s.pairName(c.channel-1, c.channel), c.test, c.reference, bandText(f.LowHz, f.HighHz), timeText(f.StartSeconds,
				f.EndSeconds))
		return f
	}
	return s.withSteadyOutliers(q, t, 2, tolerance)
}

// correlation falls to 0 as either channel falls to the floor, or far under the other.
func (s *takeSet) correlation(p *Profile, pair int, regions, frames span) float32 {
	var cross float32
	for _, region := range p.cross[pair][regions.from:regions.to] {
		cross += mean(within(region, frames))
	}
	bands := span{s.regions[regions.from].from, s.regions[regions.to-1].to}
	a, b := p.channels[s.pairs[pair][0]].power(bands, frames), p.channels[s.pairs[pair][1]].power(bands, frames)
	return s.normalised(cross, a, b)
}

// normalised turns a cross power into a correlation, given the two channels' powers.
func (s *takeSet) normalised(cross, a, b float32) float32 {
	floor := 10*s.floor + 1e-4*s.loud + 0.003*(a+b)
	return cross / float32(math.Sqrt(float64(a+floor)*float64(b+floor)))
}
