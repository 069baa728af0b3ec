package panel

import "slices"

// withoutCorrelatedStart leaves out the first takes if they lie much closer to each other than the later ones
// do, as they may when a sweep has lengthened its gaps. Such takes all met the LFO at about one phase, so
// they are not independent and must stay out of the averages.
func (s *takeSet) withoutCorrelatedStart() (later Stimulus, found bool) {
	// A chorus's takes differ nearly as much a tenth of a cycle apart as anywhere, so even this ratio shows correlation.
	const closer = 0.75
	if !s.varies || s.tests < 2*enoughTakes {
		return later, false
	}
	rows, closest, count := s.levelContours(), closer, 0
	for first := enoughTakes; first <= s.tests-enoughTakes; first++ {
		var early, late float64
		for _, unit := range s.units {
			if len(unit) == s.tests {
				early, late = early+meanSquareDistance(pick(rows, unit[:first])), late+meanSquareDistance(pick(rows, unit[first:]))
			}
		}
		if early < closest*late {
			count, closest = first, early/late
		}
	}
	first := either(len(s.units) == 2 && s.references == s.tests, count, 0)
	later = s.Stimulus
	later.Reference, later.Test = s.Reference[first:], s.Test[count:]
	if s.DelaysMS != nil {
		later.DelaysMS = slices.Concat(s.DelaysMS[first:s.references], s.DelaysMS[s.references+count:])
	}
	return later, count > 0
}
