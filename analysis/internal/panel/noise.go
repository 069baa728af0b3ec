package panel

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/internal/dsp"
)

// quietest returns the quietest eighth of the take, in short pieces, and says whether the power is
// steady there: a floor, and not the end of a tail.
func (s *takeSet) quietest(power []float32) (pieces []span, steady bool) {
	const steadyRatio = 1.4
	pieces = windows(s.frames, min(s.framesIn(0.125), max(s.frames.length()/24, 2)))
	levelOf := func(piece span) float32 { return mean(within(power, piece)) }
	slices.SortStableFunc(pieces, func(a, b span) int { return cmp.Compare(levelOf(a), levelOf(b)) })
	pieces = pieces[:min(max(len(pieces)/8, 2), len(pieces))]
	return pieces, levelOf(pieces[len(pieces)-1]) < steadyRatio*(levelOf(pieces[0])+s.floor)
}

// noiseFloor compares what is left when the preset has died away: hiss and hum. It abstains where
// an echo outlasts the pauses, since what is left is then the preset's own sound.
func noiseFloor(s *takeSet) []question {
	if s.echoOutlastsPauses() {
		return nil
	}
	t, quiet := table{columns: 1}, make([][]span, s.channels)
	for c := range s.channels {
		power := average(s.each(c, func(p *channelProfile) []float32 { return p.total }))
		pieces, steady := s.quietest(power)
		if !steady || mean(within(power, pieces[0])) > LoudLevel(power)/4 {
			continue
		}
		quiet[c] = pieces
		t.add(c, s.each(c, func(p *channelProfile) []float32 {
			levels := make([]float32, len(s.bands))
			for b := range levels {
				levels[b] = decibels(s.quietPower(p, span{b, b + 1}, pieces) + s.floor)
			}
			return levels
		}))
	}
	tolerance := func(c contrast) float64 { return 2*s.SpectrumDB + s.gainLeeway(c) }
	q := s.ask(noiseQuantity, equivalence.Screening, s.contrasts(t), tolerance).atAnyPhase()
	q.describe = func(c contrast, _ equivalence.Estimate) Finding {
		totals := s.each(c.channel, func(p *channelProfile) []float32 {
			return []float32{s.quietPower(p, s.allBands, quiet[c.channel])}
		})
		reference, test := s.heardSides(c, totals)
		f := Finding{Check: check.Noise, Unit: "dBFS", Value: floorDBFS(test), Reference: floorDBFS(reference), rank: rankNoise}
		f.LowHz, f.HighHz = s.edgesHz(span{c.index, c.index + 1})
		s.listenTo(&f, c, quiet[c.channel][0])
		f.Message = fmt.Sprintf("noise floor %.0f dBFS, reference %.0f dBFS, differing most from %s", f.Value, f.Reference,
			bandText(f.LowHz, f.HighHz))
		return f
	}
	return s.withOutliers(q, t, 2, tolerance)
}

// heardSides splits rows as a contrast does: where one take stands apart, that is the test.
func (r replicates) heardSides(c contrast, rows [][]float32) (reference, test [][]float32) {
	reference, test = r.sides(rows)
	if c.take == nil {
		return reference, test
	}
	return either(*c.take < r.references, test, reference), rows[*c.take:][:1]
}

func (s *takeSet) quietPower(p *channelProfile, bands span, pieces []span) float32 {
	var total float32
	for _, piece := range pieces {
		total += p.power(bands, piece)
	}
	return total / float32(len(pieces))
}

// floorDBFS puts digital silence at the floor of 24 bits.
func floorDBFS(powers [][]float32) float64 {
	return math.Max(dsp.PowerToDB(float64(average(powers)[0])), -144)
}
