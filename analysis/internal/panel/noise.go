package panel

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

// quietest returns the quietest eighth of the take, in short pieces, and says whether the power is
// steady there: a floor, and not the end of a tail.
func (s *sitting) quietest(power []float32) (pieces []span, steady bool) {
	const steadyRatio = 1.4
	pieces = windows(s.frames, min(s.framesIn(0.125), max(s.frames.length()/24, 2)))
	levelOf := func(piece span) float32 { return mean(within(power, piece)) }
	slices.SortStableFunc(pieces, func(a, b span) int { return cmp.Compare(levelOf(a), levelOf(b)) })
	pieces = pieces[:min(max(len(pieces)/8, 2), len(pieces))]
	return pieces, levelOf(pieces[len(pieces)-1]) < steadyRatio*(levelOf(pieces[0])+s.floor)
}

// noiseFloor compares what is left when the preset has died away: hiss and hum.
func noiseFloor(s *sitting) opinion {
	return s.byChannel(func(c int) opinion {
		power := average(s.each(c, func(p *channelProfile) []float32 { return p.powers(s.allBands) }))
		pieces, steady := s.quietest(power)
		if !steady || mean(within(power, pieces[0])) > LoudLevel(power)/4 {
			return opinion{}
		}
		rows := s.each(c, func(p *channelProfile) []float32 {
			levels := make([]float32, len(s.bands))
			for b := range levels {
				levels[b] = decibels(s.quietPower(p, span{b, b + 1}, pieces) + s.floor)
			}
			return levels
		})
		e := s.examine(table{rows: rows, columns: 1, strayTolerances: 2, tolerance: func(_ int, reference, test float64) float64 {
			return 2*s.SpectrumDB + s.excusedGain(c, test-reference)
		}})
		// A floor that has moved with the gain, or by little, is not the news.
		o := opinion{evidence: e, phaseBlind: true, symptom: math.Abs(e.difference()) < 1.5*math.Abs(s.gains[c].difference())}
		totals := s.each(c, func(p *channelProfile) []float32 { return []float32{s.quietPower(p, s.allBands, pieces)} })
		reference, test := s.sides(totals)
		if e.stray != nil {
			if e.strayIsReference {
				reference = test
			}
			test = [][]float32{{s.quietPower(&e.stray.channels[c], s.allBands, pieces)}}
		}
		o.Finding = Finding{Check: "noise", Unit: "dBFS", Value: floorDBFS(test), Reference: floorDBFS(reference)}
		o.LowHz, o.HighHz = s.edgesHz(span{e.cell, e.cell + 1})
		o.StartSeconds, o.EndSeconds = s.seconds(pieces[0])
		o.Message = fmt.Sprintf("noise floor %.0f dBFS, reference %.0f dBFS, differing most from %s%s", o.Value, o.Reference, bandText(o.LowHz, o.HighHz), s.on(c))
		return o
	})
}

func (s *sitting) quietPower(p *channelProfile, bands span, pieces []span) float32 {
	var total float32
	for _, piece := range pieces {
		total += p.power(bands, piece)
	}
	return total / float32(len(pieces))
}

// floorDBFS puts digital silence at the floor of 24 bits.
func floorDBFS(powers [][]float32) float64 {
	return max(dsp.PowerToDB(float64(average(powers)[0])), -144)
}
