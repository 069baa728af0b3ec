package panel

import (
	"math"
	"slices"
)

// motion is what the modulation member learns of how a preset varies from take to take.
type motion struct {
	// varies is set if takes differ audibly.
	varies bool
	// slow counts the traces that move with a period of about a second or more, and apart those of
	// them in which the units' means lie apart, as they do when each has met the cycle at its own phase.
	slow, apart int
}

func (m *motion) note(movement movement) {
	// Takes that meet a cycle at nearly one phase show only a small part of its depth.
	const trace, slowChange = 0.15, 0.4
	inside, changes := mean(movement.own.inside), average(movement.own.changes)
	if inside < trace*trace*movement.faintest*movement.faintest {
		return
	}
	m.varies = m.varies || inside > movement.faintest*movement.faintest
	if changes[1] < slowChange*inside {
		m.slow++
		if movement.steadilyApart() {
			m.apart++
		}
	}
}

// advise decides whether the takes are enough, and withdraws objections that more takes might.
func (s *sitting) advise(report *Report, objections []opinion) {
	const (
		// A preset that varies needs this many takes to pass early, with no member nearer than this to objecting.
		fewestVarying, farFromObjecting = 7, 0.7
		// Each take of a slow preset hears only part of its cycle.
		fewestSlow = 10
	)
	sure := slices.ContainsFunc(objections, func(o opinion) bool { return o.phaseBlind })
	slow := s.motion.slow > 0
	creeping, apart := slow && s.creeps(), 2*s.motion.apart > s.motion.slow
	if len(objections) > 0 {
		unsure := !sure && (creeping || apart)
		report.TooAlike = unsure
		report.Settled = !report.TooAlike && (len(s.Test) >= fewestVarying || !s.motion.varies || slices.ContainsFunc(objections, func(o opinion) bool {
			return o.stray == nil || o.phaseBlind
		}))
		if unsure && creeping && apart {
			report.Doubt = &Finding{Check: "takes", Message: "the takes met a slow cycle at nearly one phase, so the units cannot be compared: " +
				"record more, with longer random gaps. As they stand: " + report.Objections[0].Message}
			report.Objections = nil
		}
		return
	}
	if report.Doubt = s.noisyRig(); report.Doubt != nil {
		return
	}
	report.Doubt = s.wideSpread()
	report.TooAlike = creeping || report.Doubt != nil
	enough := !s.motion.varies || len(s.Test) >= fewestVarying && s.levelBoundDB() < 3*s.LevelDB
	if slow {
		enough = len(s.Test) >= fewestSlow
	}
	report.Settled = !report.TooAlike && enough && report.Closeness < farFromObjecting
}

// creeps says whether takes that are one, two or three apart are much more alike than takes at large.
func (s *sitting) creeps() bool {
	const fewestTakes, muchMoreAlike = 6, 0.35
	pieces := s.partWindows(0.125)
	rows := make([][]float32, len(s.takes))
	for i, take := range s.takes {
		for c := range min(s.channels, 2) {
			rows[i] = append(rows[i], s.heardLevels(&take.channels[c], pieces)...)
		}
	}
	for apart := 1; apart <= 3; apart++ {
		var near, all float64
		for _, unit := range s.units {
			if len(unit) < fewestTakes+2*(apart-1) {
				continue
			}
			_, scatter := moments(pick(rows, unit))
			for cell, value := range scatter {
				all += 2 * value / float64(len(unit)-1)
				for i := apart; i < len(unit); i++ {
					step := float64(rows[unit[i]][cell] - rows[unit[i-apart]][cell])
					near += step * step / float64(len(unit)-apart)
				}
			}
		}
		if near < muchMoreAlike*all/math.Sqrt(float64(apart)) {
			return true
		}
	}
	return false
}
