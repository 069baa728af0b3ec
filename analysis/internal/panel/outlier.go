package panel

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/equivalence"
)

// fewestUsual is the fewest takes that can show what is usual.
const fewestUsual = 3

// withOutliers returns a question about a table's means, and a second that holds each single take
// against the other side's. An intermittent fault would only widen the spread in the first. A take
// may lie apart by so many tolerances.
func (r replicates) withOutliers(q question, t table, tolerances float64, tolerance toleranceFunc) []question {
	outliers := q
	outliers.Family = equivalence.Family{Tests: len(q.cells) * len(t.rows), Look: r.tests}
	outliers.cells, outliers.phaseAllowance = nil, nil
	if len(q.cells) == 0 {
		return nil
	}
	for _, suspects := range r.suspects() {
		usual := slices.Concat(t.rows[:suspects.from], t.rows[suspects.to:])
		count := float64(len(usual))
		means, variance := moments(usual)
		if len(r.units) > 2 {
			for i, c := range q.cells {
				variance[i] = c.referenceSpread * c.referenceSpread * (count - 1)
			}
		}
		// A preset that scatters widely in some bands may, once in a while, do so in any at that time.
		together := either(t.columns > 1, t.columns, len(variance))
		var spreads, widests []float64
		for row := range slices.Chunk(variance, together) {
			for _, scatter := range pooledVariance(row, min(t.columns, 1)) {
				spreads = append(spreads, math.Sqrt(scatter/(count-1)))
			}
			widests = append(widests, slices.Max(spreads[len(spreads)-len(row):]))
		}
		for take := suspects.from; take < suspects.to; take++ {
			for i, value := range t.rows[take] {
				widest := widests[i/together]
				if math.Abs(float64(value)-means[i]) < 2*widest+q.Estimates[i].Tolerance/2 {
					continue
				}
				c := q.cells[i]
				c.reference, c.test, c.spread, c.take = means[i], float64(value), spreads[i], &take
				allowed := tolerance(c)
				outliers.cells = append(outliers.cells, c)
				outliers.Estimates = append(outliers.Estimates, equivalence.Estimate{
					Difference: c.difference(), StandardError: c.spread * math.Sqrt(1+1/count), Freedom: count - 1,
					Systematic: resolution * allowed, Tolerance: c.widened(allowed) + (tolerances-1)*allowed + 2*widest,
				})
			}
		}
	}
	return []question{q, outliers}
}

// suspects lists the sides whose takes can be held against the other's. A few test takes, or a test
// unit against several golden ones, are no measure of the reference.
func (r replicates) suspects() (sides []span) {
	if r.references >= fewestUsual {
		sides = append(sides, span{r.references, r.references + r.tests})
	}
	if r.tests >= max(r.references, 2*fewestUsual) && len(r.units) == 2 {
		sides = append(sides, span{0, r.references})
	}
	return sides
}

// withSteadyOutliers is withOutliers for a figure in which a preset that varies has rare turns of its
// own, as a pitch tracker has in its delay. One take of such a preset then shows nothing.
func (s *takeSet) withSteadyOutliers(q question, t table, tolerances float64, tolerance toleranceFunc) []question {
	if s.varies {
		return []question{q}
	}
	return s.withOutliers(q, t, tolerances, tolerance)
}
