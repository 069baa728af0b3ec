package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
)

// SilentDBFS is the loud level under which a unit is silent.
const SilentDBFS = -70

// BothSilent is why two silent units get no verdict.
var BothSilent = Finding{
	Check: check.Silence, Message: fmt.Sprintf("both units are silent (under %d dBFS): check the cables, "+
		"the channels and the preset", SilentDBFS),
}

func (s *takeSet) silence() *Finding {
	if loudest := max(LoudLevel(s.meanPower(s.Reference)), LoudLevel(s.meanPower(s.Test))); decibels(loudest+1e-20) > SilentDBFS {
		return nil
	}
	return &BothSilent
}

// noisyRig objects to a steady floor so high that it would hide a difference. What repeats from take
// to take is the preset's answer to a stimulus with no pause, and no floor.
func (s *takeSet) noisyRig() *Finding {
	const leastClearanceDB, randomBinsDB2 = 20, 8
	pieces, steady := s.quietest(s.power)
	clearance := float64(decibels(s.loud) - decibels(mean(within(s.power, pieces[0]))+1e-20))
	if !steady || clearance > leastClearanceDB || s.echoOutlastsPauses() {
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
		var t table
		var total float64
		t.add(c, rows)
		for _, cell := range s.contrasts(t) {
			total += cell.spread * cell.spread / float64(len(rows[0]))
		}
		variance = max(variance, total)
	}
	if variance < randomBinsDB2 && !s.hums(pieces[0]) {
		return nil
	}
	return &Finding{Check: check.Noise, Unit: "dB", Value: clearance, Reference: math.NaN(), Message: fmt.Sprintf(
		"the sound is only %.0f dB over a steady noise that both units have, which could hide a difference: "+
			"quieten the rig or raise the stimulus", clearance)}
}

// hums says whether most of the power of some frames lies in bands that never have less.
func (s *takeSet) hums(frames span) bool {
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
