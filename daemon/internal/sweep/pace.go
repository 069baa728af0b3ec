package sweep

import "time"

// pace estimates the time left from the rig time of the presets so far.
type pace struct {
	presets int
	// clockTime is how long those presets really took: a little more than their rig time, or on the virtual rack far less.
	rigTime, clockTime time.Duration
}

// add counts a preset that has just been tested.
func (p *pace) add(rigTime, clockTime time.Duration) {
	if rigTime > 0 {
		*p = pace{p.presets + 1, p.rigTime + rigTime, p.clockTime + clockTime}
	}
}

// secondsLeft is for a number of presets. If begun is set, the session is at work on the first of them.
func (p pace) secondsLeft(s *Session, presets int, begun bool) int {
	each, clockRatio := s.UsualRigTime(), 1.0
	if p.presets > 0 {
		each, clockRatio = p.rigTime/time.Duration(p.presets), p.clockTime.Seconds()/p.rigTime.Seconds()
	}
	left := time.Duration(presets) * each
	if begun {
		left -= min(s.RigTime(), each)
	}
	return int(max(left.Seconds(), 0) * clockRatio)
}
