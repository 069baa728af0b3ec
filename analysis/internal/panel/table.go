package panel

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/equivalence"
)

const (
	// Golden units may widen a tolerance by up to this many times itself.
	mostAllowance = 3
	// No method resolves a difference more finely than this share of its tolerance.
	resolution = 0.04
)

// table holds some figures of each take. A column of it is a cell.
type table struct {
	// rows has one row for each take: the reference's, then the test unit's.
	rows [][]float32
	// places says what each cell is.
	places []place
	// columns, if not 0, lays the cells out in two dimensions, in which neighbours vary about alike.
	columns int
}

// place is a channel, and an index among that channel's cells.
type place struct{ channel, index int }

// add appends one channel's cells.
func (t *table) add(channel int, rows [][]float32) {
	if t.rows == nil {
		t.rows = make([][]float32, len(rows))
	}
	for i, row := range rows {
		t.rows[i] = append(t.rows[i], row...)
	}
	for i := range rows[0] {
		t.places = append(t.places, place{channel, i})
	}
}

// contrast compares the two sides in one cell.
type contrast struct {
	place
	reference, test float64
	// spread is the standard deviation from take to take, referenceSpread that of the reference
	// alone, and unitSpread that from one golden unit to another.
	spread, referenceSpread, unitSpread float64
	// take is set where one take stands apart, and counts the reference's first. Test is then that
	// take's figure, and reference the other side's.
	take *int
}

func (c contrast) difference() float64 { return c.test - c.reference }

// widened adds to a tolerance what good units differ by.
func (c contrast) widened(tolerance float64) float64 {
	return tolerance + min(2*c.unitSpread, mostAllowance*tolerance)
}

// replicates says which unit each row of a table is from.
type replicates struct {
	// units lists the rows of each golden unit and, last, of the test unit.
	units             [][]int
	references, tests int
	// paired says that each test take may have been recorded at the same moment as the reference take of its number.
	paired bool
}

// newReplicates is given the golden unit of each reference take.
func newReplicates(goldens []int, tests int, paired bool) replicates {
	r := replicates{references: len(goldens), tests: tests}
	var numbers []int
	for row, golden := range goldens {
		unit := slices.Index(numbers, golden)
		if unit < 0 {
			unit, numbers, r.units = len(numbers), append(numbers, golden), append(r.units, nil)
		}
		r.units[unit] = append(r.units[unit], row)
	}
	// With about one take of each, units cannot be told from takes.
	if r.references-len(r.units) < 2 {
		r.units = [][]int{slices.Concat(r.units...)}
	}
	test := make([]int, tests)
	for i := range test {
		test[i] = r.references + i
	}
	r.paired, r.units = paired && len(r.units) == 1 && r.references == tests, append(r.units, test)
	return r
}

// sides splits a table's rows.
func (r replicates) sides(rows [][]float32) (reference, test [][]float32) {
	return rows[:r.references], rows[r.references:]
}

func (r replicates) freedom() float64 { return float64(max(r.references+r.tests-len(r.units), 1)) }

// errorScale turns a spread into the standard error of the difference between the sides.
func (r replicates) errorScale() float64 {
	return math.Sqrt(1/float64(r.references) + 1/float64(r.tests))
}

// contrasts compares the sides in each cell.
func (r replicates) contrasts(t table) []contrast {
	if len(t.places) == 0 {
		return nil
	}
	cells, variance, own := make([]contrast, len(t.places)), make([]float64, len(t.places)), make([]float64, len(t.places))
	golden := float64(len(r.units) - 1)
	for u, unit := range r.units {
		means, scatter := moments(pick(t.rows, unit))
		for i, value := range means {
			variance[i] += scatter[i] / r.freedom()
			if u == len(r.units)-1 {
				cells[i].test = value
				continue
			}
			own[i] += scatter[i] / max(float64(r.references)-golden, 1)
			cells[i].reference += value / golden
			cells[i].unitSpread += value * value
		}
	}
	if r.paired {
		r.allowForPairs(variance, t.rows)
	}
	own = pooledVariance(own, t.columns)
	for i, pooled := range pooledVariance(variance, t.columns) {
		c := &cells[i]
		squares := c.unitSpread
		c.place, c.spread, c.referenceSpread, c.unitSpread = t.places[i], math.Sqrt(pooled), math.Sqrt(own[i]), 0
		if golden > 1 {
			between := (squares - golden*c.reference*c.reference) / (golden - 1)
			c.unitSpread = math.Sqrt(max(between-pooled*golden/float64(r.references), 0))
		}
	}
	return cells
}

// estimate is a cell's difference, with a tolerance that golden units may widen.
func (r replicates) estimate(c contrast, tolerance float64) equivalence.Estimate {
	return equivalence.Estimate{
		Difference: c.difference(), StandardError: c.spread * r.errorScale(), Freedom: r.freedom(),
		Systematic: resolution * tolerance, Tolerance: c.widened(tolerance),
	}
}

// allowForPairs raises a variance to what the differences within pairs show. Two oscillators that
// are recorded together keep one distance in phase, and if that is half a cycle, chance moves the
// two sides in opposite directions.
func (r replicates) allowForPairs(variance []float64, rows [][]float32) {
	reference, test := r.sides(rows)
	differences := grid(len(test), len(variance))
	for take, row := range differences {
		copy(row, test[take])
		addScaled(row, reference[take], -1)
	}
	_, scatter := moments(differences)
	for i := range variance {
		variance[i] = max(variance[i], scatter[i]/float64(2*max(len(test)-1, 1)))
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
// cells some have a small variance by chance, and those would raise the false alarms.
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
