package panel

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

const (
	// falseAlarms is the chance that one kind of table objects to twins, were its cells Gaussian.
	falseAlarms = 2e-4
	// No difference need be more standard errors than this, however few the takes.
	highestCritical = 60
	// Golden units may widen a tolerance by up to this many times itself.
	mostAllowance = 3
)

// table holds a statistic of each take in a number of cells.
type table struct {
	// rows has one row of cells for each of the sitting's takes.
	rows [][]float32
	// columns, if not 0, lays the cells out in two dimensions, in which neighbours vary about alike.
	columns int
	// tolerance is the largest difference in a cell that passes, given the two values.
	tolerance func(cell int, reference, test float64) float64
	// siblings, if not 0, is the number of such tables for a channel, which share one chance of a false alarm.
	siblings int
	// overlap, if not 0, is about how many cells, in this table and its siblings, tell one story.
	overlap int
	// strayTolerances, if not 0, is how many tolerances a single take may stray.
	strayTolerances float64
}

func fixed(tolerance float64) func(int, float64, float64) float64 {
	return func(int, float64, float64) float64 { return tolerance }
}

// contrast compares the two sides in one cell.
type contrast struct {
	reference, test float64
	// spread is the standard deviation from take to take, and unitSpread that from one golden unit to another.
	spread, unitSpread float64
}

func (c contrast) difference() float64 { return c.test - c.reference }

// widened adds to a tolerance what good units differ by.
func (c contrast) widened(tolerance float64) float64 {
	return tolerance + min(2*c.unitSpread, mostAllowance*tolerance)
}

// evidence is the cell of a table that comes nearest to an objection, or goes furthest past one.
type evidence struct {
	contrast
	cell int
	// score is the lesser of how audible and how real the difference is. Over 1 is an objection.
	score float64
	// size is the difference in tolerances.
	size float64
	// stray is the take that alone shows it, if one does. Test is then that take's value, and
	// reference the other side's.
	stray            *Take
	strayIsReference bool
}

func (e evidence) objects() bool { return e.score > 1 }

func (e evidence) outweighs(other evidence) bool {
	switch {
	case !e.objects() || !other.objects():
		return e.score > other.score
	case (e.stray == nil) != (other.stray == nil):
		return e.stray == nil
	}
	return e.size > other.size
}

// examine looks for a difference in all takes, and failing that in one.
func (s *sitting) examine(t table) evidence { return s.weigh(t, s.contrasts(t)) }

func (s *sitting) weigh(t table, cells []contrast) evidence {
	var best evidence
	limit := s.critical(t, len(s.takes)-len(s.units), len(cells)) * s.errorScale()
	for i, c := range cells {
		distance := math.Abs(c.difference())
		size := distance / c.widened(t.tolerance(i, c.reference, c.test))
		e := evidence{contrast: c, cell: i, size: size, score: min(size, distance/(limit*c.spread+1e-12))}
		if e.outweighs(best) {
			best = e
		}
	}
	if !best.objects() && t.strayTolerances > 0 && len(cells) > 0 {
		if e := s.findStray(s.strayScorer(t, cells), t.rows); e.outweighs(best) {
			return e
		}
	}
	return best
}

// errorScale turns a spread into the standard error of the difference between the sides.
func (s *sitting) errorScale() float64 {
	return math.Sqrt(1/float64(len(s.Reference)) + 1/float64(len(s.Test)))
}

// contrasts compares the sides in each cell.
func (s *sitting) contrasts(t table) []contrast {
	cells := make([]contrast, len(t.rows[0]))
	variance := make([]float64, len(cells))
	golden, freedom := float64(len(s.units)-1), float64(max(len(s.takes)-len(s.units), 1))
	for u, unit := range s.units {
		means, scatter := moments(pick(t.rows, unit))
		for i, value := range means {
			variance[i] += scatter[i] / freedom
			if u == len(s.units)-1 {
				cells[i].test = value
			} else {
				cells[i].reference += value / golden
				cells[i].unitSpread += value * value
			}
		}
	}
	if s.Paired && golden == 1 {
		s.allowForPairs(variance, t.rows)
	}
	for i, pooled := range pooledVariance(variance, t.columns) {
		c := &cells[i]
		squares := c.unitSpread
		c.spread, c.unitSpread = math.Sqrt(pooled), 0
		if golden > 1 {
			between := (squares - golden*c.reference*c.reference) / (golden - 1)
			c.unitSpread = math.Sqrt(max(between-pooled*golden/float64(len(s.Reference)), 0))
		}
	}
	return cells
}

// allowForPairs raises a variance to what the differences within pairs show. Two oscillators that
// are recorded together keep one distance in phase, and if that is half a cycle, luck moves the
// two sides in opposite directions.
func (s *sitting) allowForPairs(variance []float64, rows [][]float32) {
	reference, test := s.sides(rows)
	differences := grid(len(test), len(variance))
	for take, row := range differences {
		copy(row, test[take])
		addScaled(row, reference[take], -1)
	}
	_, scatter := moments(differences)
	for i := range variance {
		variance[i] = max(variance[i], scatter[i]/float64(2*(len(test)-1)))
	}
}

func pick(rows [][]float32, indices []int) [][]float32 {
	picked := make([][]float32, len(indices))
	for i, index := range indices {
		picked[i] = rows[index]
	}
	return picked
}

// moments gives each column's mean and its sum of squared distances from that.
func moments(rows [][]float32) (means, scatter []float64) {
	means, scatter = make([]float64, len(rows[0])), make([]float64, len(rows[0]))
	for _, row := range rows {
		for i, value := range row {
			means[i] += float64(value)
		}
	}
	for i := range means {
		means[i] /= float64(len(rows))
	}
	for _, row := range rows {
		for i, value := range row {
			distance := float64(value) - means[i]
			scatter[i] += distance * distance
		}
	}
	return means, scatter
}

// pooledVariance raises each cell's variance to the mean of its neighbours'. Among thousands of
// cells some have a small variance by luck, and those would raise the false alarms.
func pooledVariance(variance []float64, columns int) []float64 {
	if columns == 0 {
		return variance
	}
	pooled := make([]float64, len(variance))
	for i, own := range variance {
		down, across := around(i/columns, 2, len(variance)/columns), around(i%columns, 1, columns)
		var total float64
		for row := down.from; row < down.to; row++ {
			for _, value := range variance[row*columns:][across.from:across.to] {
				total += value
			}
		}
		pooled[i] = max(own, total/float64(down.length()*across.length()))
	}
	return pooled
}

// critical is the t beyond which a difference is real, corrected for the number of tests in every channel.
func (s *sitting) critical(t table, freedom, tests int) float64 {
	degrees := float64(max(freedom, 1))
	if t.columns > 0 {
		degrees *= 1.5 // Neighbours lend some, but are far from independent.
	}
	return min(studentT(degrees, falseAlarms*float64(max(t.overlap, 1))/float64(max(tests, 1)*max(t.siblings, 1)*s.channels)), highestCritical)
}

// studentT is the t that chance exceeds, in either direction, with a given probability.
func studentT(degrees, chance float64) float64 {
	return math.Sqrt(degrees * (1/mathext.InvRegIncBeta(degrees/2, 0.5, chance) - 1))
}
