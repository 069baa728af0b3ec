package panel

import (
	"math"
	"slices"
)

// Takes that follow each other closely can meet a slow cycle at nearly one phase, or at the same few.
// They then count for far fewer than they are.

const (
	fewestAlike, muchMoreAlike = 6, 0.35
	// fewestLater takes show what the earlier ones may have missed.
	fewestLater = 3
)

// outlines gives each take's levels through time, in which its place in a cycle shows.
func (s *sitting) outlines() [][]float32 {
	pieces := s.partWindows(0.125)
	rows := make([][]float32, len(s.takes))
	for i, take := range s.takes {
		for c := range min(s.channels, 2) {
			rows[i] = append(rows[i], s.heardLevels(&take.channels[c], pieces)...)
		}
	}
	return rows
}

// usualStep is the mean square of the distance between any two rows.
func usualStep(rows [][]float32) (square float64) {
	_, scatter := moments(rows)
	for _, value := range scatter {
		square += 2 * value / float64(len(rows)-1)
	}
	return square
}

// stepBetween is the mean square of the distance between rows that are so many apart.
func stepBetween(rows [][]float32, apart int) (square float64) {
	for i, row := range rows[apart:] {
		for cell, value := range row {
			step := float64(value - rows[i][cell])
			square += step * step / float64(len(rows)-apart)
		}
	}
	return square
}

// creeps says whether takes that are one, two or three apart are much more alike than takes at large.
func (s *sitting) creeps() bool {
	rows := s.outlines()
	for apart := 1; apart <= 3; apart++ {
		var near, all float64
		for _, unit := range s.units {
			if len(unit) >= fewestAlike+2*(apart-1) {
				near, all = near+stepBetween(pick(rows, unit), apart), all+usualStep(pick(rows, unit))
			}
		}
		if near < muchMoreAlike*all/math.Sqrt(float64(apart)) {
			return true
		}
	}
	return false
}

// huddledTakes counts the first takes that lie much closer to each other than the later ones do, as
// when a sweep has lengthened its gaps. It leaves at least so many later takes.
func (s *sitting) huddledTakes(later int) (count int) {
	// A chorus's takes differ nearly as much a tenth of a cycle apart as anywhere, so a huddle is a loose one.
	const closer = 0.75
	if s.setAside > 0 || s.motion.moving.all == 0 || len(s.Test) <= fewestSlow {
		return 0
	}
	rows, closest := s.outlines(), closer
	for first := fewestSlow; first <= len(s.Test)-later; first++ {
		var early, late float64
		for _, unit := range s.units {
			if len(unit) == len(s.Test) {
				early, late = early+usualStep(pick(rows, unit[:first])), late+usualStep(pick(rows, unit[first:]))
			}
		}
		if early < closest*late {
			count, closest = first, early/late
		}
	}
	return count
}

// withoutHuddle is the case on its later takes alone, if they are enough and the first ones huddle.
func (s *sitting) withoutHuddle(c Case) (later Case, ok bool) {
	count := s.huddledTakes(fewestSlow)
	if count == 0 {
		return c, false
	}
	later = c
	later.Test, later.VoteGains = c.Test[count:], nil
	first := 0
	if len(s.units) == 2 && len(c.Reference) == len(c.Test) {
		first, later.Reference = count, c.Reference[count:]
	}
	if c.DelaysMS != nil {
		later.DelaysMS = slices.Concat(c.DelaysMS[first:len(c.Reference)], c.DelaysMS[len(c.Reference)+count:])
	}
	later.setAside = count
	return later, true
}
