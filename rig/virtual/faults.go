package virtual

import "slices"

// The values of Fault.Kind.
const (
	xrun       = "xrun"
	glitch     = "glitch"
	stall      = "stall"
	vanish     = "vanish"
	crossPatch = "cross_patch"
	deadLink   = "dead_link"
	noAnswer   = "no_answer"
	mute       = "mute"
	looseLoom  = "loose_loom"
)

var faultKinds = []string{xrun, glitch, stall, vanish, crossPatch, deadLink, noAnswer, mute, looseLoom}

// onLink tells a fault that reopening a unit's link mends from one that reopening the interface does.
func (f Fault) onLink() bool { return f.Kind == deadLink || f.Kind == noAnswer }

// schedule follows each fault from waiting, through active, to mended.
type schedule struct {
	waiting []Fault
	active  []activeFault
}

type activeFault struct {
	Fault
	outlasted int // reopenings so far
}

func newSchedule(faults []Fault) schedule {
	s := schedule{waiting: slices.Clone(faults)}
	s.start(func(f Fault) bool { return f.AtTake == 0 && f.AtRecall == 0 })
	return s
}

func (s *schedule) start(due func(Fault) bool) {
	for _, fault := range s.waiting {
		if due(fault) {
			s.active = append(s.active, activeFault{Fault: fault})
		}
	}
	s.waiting = slices.DeleteFunc(s.waiting, due)
}

func (s *schedule) takeBegins(take int) {
	s.start(func(f Fault) bool { return f.AtTake == take })
}

func (s *schedule) takeEnds() {
	s.active = slices.DeleteFunc(s.active, func(f activeFault) bool {
		return (f.Kind == xrun || f.Kind == glitch) && f.Reopenings == 0 && !f.Forever
	})
}

func (s *schedule) recallArrives(unit string, recall int) {
	s.start(func(f Fault) bool { return f.AtRecall == recall && (f.Unit == "" || f.Unit == unit) })
}

func (s *schedule) interfaceReopens() { s.reopen(func(f Fault) bool { return !f.onLink() }) }

func (s *schedule) linkReopens(unit string) {
	s.reopen(func(f Fault) bool { return f.onLink() && f.Unit == unit })
}

func (s *schedule) reopen(concerns func(Fault) bool) {
	for i, fault := range s.active {
		if concerns(fault.Fault) && !fault.Forever {
			s.active[i].outlasted++
		}
	}
	s.active = slices.DeleteFunc(s.active, func(f activeFault) bool { return f.outlasted > f.Reopenings })
}

// has reports whether a fault of the kind is active.
func (s *schedule) has(kind string) bool {
	return slices.ContainsFunc(s.active, func(f activeFault) bool { return f.Kind == kind })
}

// afflicts reports whether a fault of the kind is active on the unit.
func (s *schedule) afflicts(kind, unit string) bool {
	return slices.ContainsFunc(s.active, func(f activeFault) bool { return f.Kind == kind && f.Unit == unit })
}
