package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// SilentDBFS is the loud level under which a unit is silent.
	SilentDBFS = -70
	// grossDB is a difference in level that no pass may leave room for.
	grossDB = 6
)

// BothSilent is why two silent units get no verdict.
var BothSilent = Finding{Check: "silence", Message: fmt.Sprintf("both units are silent (under %d dBFS): check the cables, the channels and the preset", SilentDBFS)}

func (s *sitting) silence() *Finding {
	if loudest := max(LoudLevel(s.meanPower(s.Reference)), LoudLevel(s.meanPower(s.Test))); decibels(loudest+1e-20) > SilentDBFS {
		return nil
	}
	return &BothSilent
}

// noisyRig objects to a steady floor so high that it would hide a difference. What repeats from take
// to take is the preset's answer to a stimulus with no pause, and no floor.
func (s *sitting) noisyRig() *Finding {
	const leastClearanceDB, randomBinsDB2 = 20, 8
	pieces, steady := s.quietest(s.power)
	clearance := float64(decibels(s.loud) - decibels(mean(within(s.power, pieces[0]))+1e-20))
	if !steady || clearance > leastClearanceDB {
		return nil
	}
	var variance float64
	for c := range s.channels {
		rows := s.each(c, func(p *channelProfile) (row []float32) {
			for _, bin := range p.fine {
				row = append(row, within(bin, pieces[0])...)
			}
			return row
		})
		var total float64
		for _, cell := range s.contrasts(table{rows: rows}) {
			total += cell.spread * cell.spread / float64(len(rows[0]))
		}
		variance = max(variance, total)
	}
	if variance < randomBinsDB2 && !s.hums(pieces[0]) {
		return nil
	}
	return &Finding{Check: "noise", Unit: "dB", Value: clearance, Reference: math.NaN(), Message: fmt.Sprintf(
		"the sound is only %.0f dB over a steady noise that both units have, which could hide a difference: quieten the rig or raise the stimulus", clearance)}
}

// hums says whether most of the power of some frames lies in bands that never have less.
func (s *sitting) hums(frames span) bool {
	var lasting, all float32
	for c := range s.channels {
		for b := range s.bands {
			power := average(s.each(c, func(p *channelProfile) []float32 { return p.bands[b] }))
			usual := mean(within(power, frames))
			if all += usual; slices.Min(power) > usual/2 && slices.Max(power) > 4*usual {
				lasting += usual
			}
		}
	}
	return lasting > all/2
}

// levelBoundDB is the largest difference in any channel's level that the takes leave room for.
func (s *sitting) levelBoundDB() float64 {
	var bound float64
	for _, gain := range s.gains {
		bound = max(bound, math.Abs(gain.difference())-2*gain.unitSpread+s.margin(gain, 0.05))
	}
	return bound
}

// margin is the difference that chance exceeds with a given probability.
func (s *sitting) margin(c contrast, chance float64) float64 {
	return studentT(float64(max(len(s.takes)-len(s.units), 1)), chance) * s.errorScale() * c.spread
}

// wideSpread objects to takes that scatter so much that a gross difference could lie among them, or
// that an audible one probably does.
func (s *sitting) wideSpread() *Finding {
	for c, gain := range s.gains {
		distance, tolerance := math.Abs(gain.difference()), gain.widened(s.LevelDB)
		probable := distance > 2*tolerance && distance > s.margin(gain, 0.004/float64(s.channels))
		if bound := distance + s.margin(gain, 0.05); probable || bound > tolerance+grossDB {
			return &Finding{Check: "spread", Channel: c + 1, Unit: "dBFS", Value: gain.test, Reference: gain.reference, Message: fmt.Sprintf(
				"the level varies by %.1f dB from take to take, so the units may differ by as much as %.1f dB%s: record more takes, or longer ones", gain.spread, bound, s.on(c))}
		}
	}
	return nil
}

// tooFewTakes objects to so few takes of a preset that varies that another rate could not have
// shown, or that a member which came near to objecting might with more.
func (s *sitting) tooFewTakes(nearlyObjected bool) *Finding {
	// Movement that has gone to another rate falls by 10 dB at most, since it masks. Half of that
	// must show, and a quarter where the takes are too few to gauge their own spread.
	mostDB := float32(5)
	if len(s.takes) < 2*fewestVarying {
		mostDB /= 2
	}
	if len(s.motion.blindSpotsDB) == 0 || dsp.Quantile(s.motion.blindSpotsDB, 0.5) < mostDB && !nearlyObjected {
		return nil
	}
	return &Finding{Check: "takes", Message: fmt.Sprintf(
		"the preset varies from take to take, and %d takes cannot rule out another rate or depth: record %d of each unit",
		min(len(s.Reference), len(s.Test)), fewestSlow)}
}
