package timewarp

import (
	"cmp"
	"math"
	"slices"
)

// A frame of tonal sound matches at many delays, and only a note's start shows which is right. So the
// delays are chosen together, as the cheapest path through all the frames' peaks (Viterbi's algorithm).
// A frame costs 1 less its match.
const (
	// A filter or a codec makes one cycle of a held note match a little better than the next, frame after frame.
	// So a peak within nearPeak of the frame's best, or more where that is poor, pays only this share of the difference.
	nearPeak, nearPeakOfMismatch = 0.04, 0.3
	nearPeakShare                = 0.1
	// A step in the delay costs as much as some frames that do not match at all.
	stepCost = 2.5
	// A path that skips a frame, and keeps its delay, pays this.
	skipCost = 0.7
	// A drift, as of wow, costs these for each sample and for its square.
	driftCost, driftSquareCost = 0.05, 0.03
	// A drift of more than this many samples would cost more than a step.
	widestDrift = 9
	// Among equally good steps, the smallest is taken.
	stepCostPerSample = 1e-5
)

// path is a choice of a delay for each frame so far. It is identified by its last delay.
type path struct {
	peak
	cost float64
	last *pathPoint
}

type pathPoint struct {
	Point
	previous *pathPoint
}

// paths holds the paths that may yet prove the cheapest, in order of delay.
type paths []path

func (p paths) cheapest() path {
	return slices.MinFunc(p, func(a, b path) int { return cmp.Compare(a.cost, b.cost) })
}

// extend takes the paths through one more frame, which lies at a time in the reference. Any step costs the given amount.
func (p paths) extend(seconds float64, peaks []peak, step float64) paths {
	const samePeak = 1 // samples
	byDelay := func(a path, delay float64) int { return cmp.Compare(a.delay, delay) }
	cheapest, continued := p.cheapest(), make([]bool, len(p))
	next := make(paths, 0, len(peaks)+len(p))
	best := slices.MaxFunc(peaks, func(a, b peak) int { return cmp.Compare(a.match, b.match) }).match
	for _, to := range peaks {
		forgiven := (1 - nearPeakShare) * min(best-to.match, nearPeak+nearPeakOfMismatch*(1-best))
		from, cost := cheapest, cheapest.cost+step+stepCostPerSample*math.Abs(to.delay-cheapest.delay)
		i, _ := slices.BinarySearchFunc(p, to.delay-widestDrift, byDelay)
		for ; i < len(p) && p[i].delay <= to.delay+widestDrift; i++ {
			drift := math.Abs(to.delay - p[i].delay)
			if drifted := p[i].cost + drift*(driftCost+driftSquareCost*drift); drifted < cost {
				from, cost = p[i], drifted
			}
			continued[i] = continued[i] || drift < samePeak
		}
		extended := path{to, cost + 1 - to.match - forgiven, from.last}
		if to.match >= leastPointMatch {
			extended.last = &pathPoint{Point{seconds, to.delay / guideRate, to.match}, from.last}
		}
		next = append(next, extended)
	}
	for i, skipping := range p {
		if skipping.cost += skipCost; !continued[i] {
			next = append(next, skipping)
		}
	}
	// A path that costs more than the cheapest plus one step can never win.
	dearest := next.cheapest().cost + stepCost + skipCost
	next = slices.DeleteFunc(next, func(candidate path) bool { return candidate.cost > dearest })
	slices.SortFunc(next, func(a, b path) int { return byDelay(a, b.delay) })
	return next
}

// points lists the frames that a path placed.
func (p path) points() (points []Point) {
	for point := p.last; point != nil; point = point.previous {
		points = append(points, point.Point)
	}
	slices.Reverse(points)
	return points
}
