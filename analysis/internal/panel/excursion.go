package panel

import (
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

// blockTicks is the time over which the takes' scatter is gauged: 85 ms.
const blockTicks = 32

// excursion is the tick at which a take departs furthest from the usual ones. A score over 1 is a fault.
type excursion struct {
	contrast
	score float64
}

// scorer learns what is usual from some takes' rows, and returns a function that finds another row's excursion.
type scorer func(usual [][]float32) func(row []float32) excursion

// findExcursion looks for one take that stands apart from the other side.
func (s *takeSet) findExcursion(learn scorer, rows [][]float32) (best excursion) {
	for _, suspects := range s.suspects() {
		usual := slices.Concat(rows[:suspects.from], rows[suspects.to:])
		var worst excursion
		score := learn(usual)
		for take := suspects.from; take < suspects.to; take++ {
			if e := score(rows[take]); e.score > worst.score {
				worst, worst.take = e, &take
			}
		}
		if worst.score > 1 {
			// A few takes of a preset that varies have not yet shown its rarer events.
			const unseen = 1.5
			worst.score /= max(either(s.varies && len(usual) < fewestForCorrelation, unseen, 1), 2*ownScatter(learn, usual))
		}
		if best.score <= 1 && worst.score > best.score {
			best = worst
		}
	}
	return best
}

// ownScatter is how far the usual takes depart from each other, which is far for a preset that makes
// rare events of its own. The worst is left out, so that one bad take cannot blind the panel.
func ownScatter(learn scorer, usual [][]float32) float64 {
	const mostHeldOut = 12
	scores := make([]float64, min(len(usual), mostHeldOut))
	for i := range scores {
		scores[i] = learn(slices.Delete(slices.Clone(usual), i, i+1))(usual[i]).score
	}
	slices.Sort(scores)
	return scores[len(scores)-2]
}

// steadyMismatch is how far apart the two sides' mean envelopes usually are in each block. A reverb
// whose delays have moved a hair fades at other moments throughout, and that is no transient.
func steadyMismatch(reference, test [][]float32) []float32 {
	distances := average(test)
	for t, value := range average(reference) {
		distances[t] = dsp.Abs(distances[t] - value)
	}
	mismatch := make([]float32, (len(distances)+blockTicks-1)/blockTicks)
	for b := range mismatch {
		mismatch[b] = dsp.Quantile(within(distances, around(b*blockTicks+blockTicks/2, blockTicks, len(distances))), 0.5)
	}
	return mismatch
}

// excursionScorer scores how far a take abruptly falls under the lowest of the usual takes, or rises
// over the highest. The more they scatter thereabouts, the further it must go. A notch that sweeps
// through a tone may go as deep as a dropout, but not as suddenly.
func (s *takeSet) excursionScorer(channel int, falls bool, mismatch []float32) scorer {
	const scatterWeight, stepWeight, mismatchWeight = 1.5, 2, 2.5
	gainDB := s.gains[channel].common
	sign, tolerance := float32(1), float32(s.TransientDB+max(gainDB, 0))
	if falls {
		// A low tone's own zero crossings fall by a few dB more or less as its phase turns.
		sign, tolerance = -1, float32(2*s.TransientDB+max(-gainDB, 0))
	}
	shiftTicks := int(s.allowed.shiftSeconds * s.frameRate() * ticksInHop)
	return func(usual [][]float32) func([]float32) excursion {
		centre, extreme := average(usual), slices.Repeat([]float32{-1000}, len(usual[0]))
		for _, row := range usual {
			for t, value := range row {
				if sign*value > extreme[t] {
					extreme[t] = sign * value
				}
			}
		}
		scatter := make([]float32, len(mismatch))
		addScaled(scatter, mismatch, mismatchWeight)
		for t, value := range extreme {
			scatter[t/blockTicks] = max(scatter[t/blockTicks], value-sign*centre[t])
		}
		bound, scatter := dilated(extreme, shiftTicks+timingTicks(scatter, len(usual))), spreadInTime(scatter)
		steepest := usualSteps(usual, sign, len(scatter))
		return func(row []float32) excursion {
			var best excursion
			for t, value := range row {
				distance, block := sign*(value-centre[t]), t/blockTicks
				if distance < tolerance/4 {
					continue
				}
				step := stepAt(row, t, sign)
				score := min(sign*value-bound[t], step) / (tolerance + scatterWeight*scatter[block])
				// Under a deep tremolo any level is usual, but not any step.
				score = max(score, min(distance, step)/(tolerance+stepWeight*steepest[block]+mismatchWeight*mismatch[block]))
				if float64(score) > best.score {
					best = excursion{contrast{place: place{channel, t}, reference: float64(centre[t]),
						test: float64(value)}, float64(score)}
				}
			}
			return best
		}
	}
}

// stepAt is how far a tick stands over its neighbours within 8 ms, or with a sign of -1 under them.
func stepAt(row []float32, t int, sign float32) (step float32) {
	for _, neighbour := range within(row, around(t, 3, len(row))) {
		if rise := sign * (row[t] - neighbour); rise > step {
			step = rise
		}
	}
	return step
}

// usualSteps is the largest step that any usual take has in each block, or commonly has in those around it.
func usualSteps(usual [][]float32, sign float32, blocks int) []float32 {
	steps := make([]float32, blocks)
	for _, row := range usual {
		for t := range row {
			if step := stepAt(row, t, sign); step > steps[t/blockTicks] {
				steps[t/blockTicks] = step
			}
		}
	}
	result := dilated(steps, 1)
	for b := range result {
		result[b] = max(result[b], dsp.Quantile(within(steps, around(b, 6, blocks)), 0.7))
	}
	return result
}

// timingTicks is how early or late an edge may come. A preset whose takes scatter may move its edges
// too, and the fewer the takes, the less of that they show.
func timingTicks(scatter []float32, takes int) int {
	const steady, wanderingForEachDB, scatteringDB = 1, 25, 3
	usualDB := dsp.Quantile(scatter, 0.9)
	if usualDB < scatteringDB {
		return steady
	}
	return steady + int(wanderingForEachDB*usualDB)/takes
}

// dilated replaces each value with the largest within reach.
func dilated(values []float32, reach int) []float32 {
	result, before := slices.Clone(values), make([]float32, len(values))
	for covered := 0; covered < reach; {
		step := min(covered+1, reach-covered)
		copy(before, result)
		for i := range result {
			result[i] = max(before[max(i-step, 0)], before[i], before[min(i+step, len(before)-1)])
		}
		covered += step
	}
	return result
}

// spreadInTime lets each block's scatter fade out over half a second, since what scatters may also come early or late.
func spreadInTime(scatter []float32) []float32 {
	const reach = 6
	result := make([]float32, len(scatter))
	for b := range result {
		near := around(b, reach, len(scatter))
		for i := near.from; i < near.to; i++ {
			result[b] = max(result[b], scatter[i]*min((reach+1-dsp.Abs(float32(i-b)))/reach, 1))
		}
	}
	return result
}
