package panel

import (
	"fmt"
	"math"
	"slices"
)

// tail is a stretch of one region's decay that both sides have.
type tail struct {
	region int
	frames span
}

// decay compares the time that the sound takes to fall by 60 dB in each pause.
func decay(s *sitting) opinion {
	// A shorter tail may be the ringing of a flanger, which depends on where its sweep stands.
	const reverbSeconds = 1
	return s.byChannel(func(c int) opinion {
		var tails []tail
		rows := make([][]float32, len(s.takes))
		for r, bands := range s.regions {
			powers := s.each(c, func(p *channelProfile) []float32 { return p.powers(bands) })
			for _, frames := range s.findTails(powers) {
				tails = append(tails, tail{r, frames})
				for i := range rows {
					rows[i] = append(rows[i], float32(math.Log(s.decaySeconds(within(powers[i], frames)))))
				}
			}
		}
		e := s.examine(table{rows: rows, tolerance: fixed(math.Log1p(s.DecayPercent / 100)), strayTolerances: 3})
		if e.score == 0 {
			return opinion{}
		}
		s.decayChange = max(s.decayChange, math.Expm1(math.Abs(e.difference())))
		o := opinion{evidence: e, symptom: e.size < 1.5, phaseBlind: e.stray == nil && e.size > 2 && e.reference > math.Log(reverbSeconds), Finding: Finding{Check: "decay", Unit: "s", Value: math.Exp(e.test), Reference: math.Exp(e.reference)}}
		o.LowHz, o.HighHz = s.edgesHz(s.regions[tails[e.cell].region])
		o.StartSeconds, o.EndSeconds = s.seconds(tails[e.cell].frames)
		o.Message = fmt.Sprintf("decay %.2f s, reference %.2f s, %s%s", o.Value, o.Reference, bandText(o.LowHz, o.HighHz), s.on(c))
		return o
	})
}

// blameReverb puts a plain change in a reverb's decay before a modulation that shows no rate: the
// longer a modulated reverb rings, the more its takes move.
func blameReverb(objections []opinion) {
	if !slices.ContainsFunc(objections, func(o opinion) bool { return o.Check == "decay" && o.phaseBlind }) {
		return
	}
	for i, o := range objections {
		objections[i].symptom = o.symptom || o.Check == "modulation" && o.Unit != "Hz"
	}
}

// findTails returns the start of each pause, for as long as both sides stay clear of their floors.
func (s *sitting) findTails(powers [][]float32) []span {
	const overFloor, deepest, leastFall = 10, 1e-4, 10
	reference, test := s.sides(powers)
	sides := [][]float32{average(reference), average(test)}
	var tails []span
	for i, pause := range s.parts {
		if pause.sounding || i == 0 || pause.length() < 8 {
			continue
		}
		frames, falls := span{pause.from + 2, pause.to - 2}, true
		for _, side := range sides {
			first := side[frames.from]
			end := max(overFloor*max(s.floor, slices.Min(side)), deepest*first)
			for frames.to > frames.from && side[frames.to-1] < end {
				frames.to--
			}
			// A tail starts at its top, and has no holes: a train of echoes is for other members.
			falls = falls && frames.length() > 0 && slices.Max(within(side, frames)) < 4*first && slices.Min(within(side, frames)) > end/overFloor
		}
		falls = falls && frames.length() >= s.framesIn(0.15)
		if falls && max(sides[0][frames.from]/sides[0][frames.to-1], sides[1][frames.from]/sides[1][frames.to-1]) > leastFall {
			tails = append(tails, frames)
		}
	}
	return tails
}

// decaySeconds fits a line to the levels. A tail that hardly falls counts as a minute long.
func (l *Layout) decaySeconds(powers []float32) float64 {
	var covariance, variance float64
	for i, power := range powers {
		t := (float64(i) - float64(len(powers)-1)/2) / l.frameRate()
		covariance += t * float64(decibels(power+l.floor))
		variance += t * t
	}
	return 60 / max(-covariance/variance, 1)
}
