package panel

import (
	"math"
	"slices"
)

// fewestUsual is the fewest takes that can show what is usual.
const fewestUsual = 3

// scorer learns what is usual from some takes' rows, and returns a function that gives the
// strongest evidence that another row is not one of them.
type scorer func(usual [][]float32) func(row []float32) evidence

// findStray looks for one take that stands apart from the other side: an intermittent fault, which
// would only widen the spread in a comparison of means.
func (s *sitting) findStray(learn scorer, rows [][]float32) evidence {
	reference, test := s.sides(rows)
	best := strayAmong(learn, reference, test, s.Test)
	// A few test takes, or a test unit against several golden ones, are no measure of the reference.
	if !best.objects() && len(test) >= max(len(reference), 2*fewestUsual) && len(s.units) == 2 {
		if e := strayAmong(learn, test, reference, s.Reference); e.objects() {
			e.strayIsReference = true
			return e
		}
	}
	return best
}

func strayAmong(learn scorer, usual, suspects [][]float32, takes []Take) evidence {
	var best evidence
	if len(usual) < fewestUsual {
		return best
	}
	score := learn(usual)
	for i, row := range suspects {
		if e := score(row); e.score > best.score {
			best, best.stray = e, &takes[i]
		}
	}
	if best.objects() {
		best.score /= max(1, 2*ownStraying(learn, usual))
	}
	return best
}

// ownStraying is how far the usual takes stray from each other, which is far for a preset that makes
// rare events of its own. The worst is left out, so that one bad take cannot blind the panel.
func ownStraying(learn scorer, usual [][]float32) float64 {
	const mostHeldOut = 12
	scores := make([]float64, min(len(usual), mostHeldOut))
	for i := range scores {
		scores[i] = learn(slices.Delete(slices.Clone(usual), i, i+1))(usual[i]).score
	}
	slices.Sort(scores)
	return scores[len(scores)-2]
}

// strayScorer holds a take against the mean and spread of the usual ones in each cell of a table.
func (s *sitting) strayScorer(t table, cells []contrast) scorer {
	return func(usual [][]float32) func([]float32) evidence {
		count := float64(len(usual))
		means, variance := moments(usual)
		if len(s.units) > 2 {
			for i, c := range cells {
				variance[i] = c.spread * c.spread * (count - 1)
			}
		}
		limit := s.critical(t, len(usual)-1, len(cells)*len(s.takes)) * math.Sqrt(1+1/count)
		spreads := pooledVariance(variance, t.columns)
		for i, scatter := range spreads {
			spreads[i] = math.Sqrt(scatter / (count - 1))
		}
		// A preset that scatters widely in some cells may, once in a while, do so in any.
		restless := 2 * slices.Max(spreads)
		return func(row []float32) evidence {
			var best evidence
			for i, value := range row {
				distance, margin := math.Abs(float64(value)-means[i]), limit*spreads[i]+restless
				if distance <= best.score*margin {
					continue
				}
				tolerance := t.tolerance(i, means[i], float64(value))
				if score := distance / (cells[i].widened(tolerance) + (t.strayTolerances-1)*tolerance + margin); score > best.score {
					best = evidence{contrast: contrast{means[i], float64(value), spreads[i], 0}, cell: i, score: score, size: distance / tolerance}
				}
			}
			return best
		}
	}
}
