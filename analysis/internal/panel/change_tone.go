package panel

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/quaalm/quaalm/internal/dsp"
)

// toneCues listens to the loud span for each channel's level and spectrum, and for the balance and
// correlation of neighbouring channels.
func toneCues(s *changeSet) iter.Seq[cue] {
	return func(yield func(cue) bool) {
		whole := s.tabulate(func(take int) []float32 { return s.tone(take, s.loud) })
		limits, courses := s.toneLimits(), s.toneCourses()
		clustered := slices.ContainsFunc(courses, course.isClustered)
		for i, c := range s.contrasts(whole) {
			figures := cueAt(whole, i)
			excess, spread, care := s.gap(figures)-limits[i].tolerance, c.spread, quickCaution
			if excess > 0 && !s.isStill() {
				var drift float64
				spread, drift, care = courses[i].uncertainty(clustered || limits[i].isNarrow)
				excess -= drift
			}
			if s.isReal(excess, spread, care) && !yield(figures) {
				return
			}
		}
	}
}

// tone gives each channel's level and each of its groups' share of that, and then each pair's
// balance and correlation. All but the correlation are in dB.
func (s *changeSet) tone(take int, stretch span) (figures []float32) {
	floor := float32(dsp.DBToPower(changeFloorDBFS) + dsp.DBToPower(-maskedDB)*float64(s.power(take, stretch)))
	totals := make([]float32, s.channels)
	for c, groups := range s.powers[take] {
		totals[c] = mean(within(s.takes[take].channels[c].total, framesOfSlices(stretch))) + floor
		figures = append(figures, decibels(totals[c]))
		for _, powers := range groups {
			figures = append(figures, decibels((mean(within(powers, stretch))+floor)/totals[c]))
		}
	}
	for i, pair := range s.pairs {
		var cross float32
		for _, region := range s.takes[take].cross[i] {
			cross += mean(within(region, framesOfSlices(stretch)))
		}
		a, b := totals[pair[0]], totals[pair[1]]
		figures = append(figures, decibels(a/b), cross/float32(math.Sqrt(float64(a)*float64(b))))
	}
	return figures
}

// toneLimit says how one figure of the tone is judged.
type toneLimit struct {
	tolerance float64
	// isNarrow marks a group of so few bins that the noise's own flicker hides an LFO's drift in it.
	isNarrow bool
}

// toneLimits is in the order of tone. A sweep's own tolerances do not apply, since they say what
// matters to a listener and not what proves a recall.
func (s *changeSet) toneLimits() (limits []toneLimit) {
	const levelDB, shareDB, correlation = 0.5, 0.3, 0.25
	const standardErrors, fewestBins = 3, 8
	for range s.channels {
		limits = append(limits, toneLimit{tolerance: levelDB})
		for _, bands := range s.groups {
			// A low group has few independent values, so another latency alone changes its power.
			bins := s.bands[bands.to-1].to - s.bands[bands.from].from
			latencyDB := dsp.PowerToDB(1 + standardErrors*math.Sqrt(2/float64(bins*framesOfSlices(s.loud).length())))
			limits = append(limits, toneLimit{shareDB + latencyDB, bins < fewestBins})
		}
	}
	for range s.pairs {
		limits = append(limits, toneLimit{tolerance: levelDB}, toneLimit{tolerance: correlation})
	}
	return limits
}

// course is one figure of the tone through the loud span. Its table has a cell for each slice.
type course struct {
	replicates
	table
	cells []contrast
}

func (s *changeSet) toneCourses() (courses []course) {
	var rows [][][]float32 // by figure, take and slice
	for take := range s.references + s.tests {
		for slice := range s.loud.length() {
			for i, figure := range s.tone(take, span{s.loud.from + slice, s.loud.from + slice + 1}) {
				if i == len(rows) {
					rows = append(rows, grid(s.references+s.tests, s.loud.length()))
				}
				rows[i][take][slice] = figure
			}
		}
	}
	for _, figure := range rows {
		courses = append(courses, newCourse(s.replicates, figure))
	}
	return courses
}

func newCourse(r replicates, rows [][]float32) course {
	c := course{replicates: r}
	c.add(noChannel, rows)
	c.cells = r.contrasts(c.table)
	return c
}

// inParts averages a course into so many equal parts.
func (c course) inParts(count int) course {
	rows := grid(len(c.rows), count)
	for take, row := range c.rows {
		for part := range count {
			rows[take][part] = mean(row[part*len(row)/count : (part+1)*len(row)/count])
		}
	}
	return newCourse(c.replicates, rows)
}

// uncertainty says how far one preset could move the course's mean by itself: by a spread that is
// to be taken with some caution, and by a drift. The caller says whether it may be slow however it looks.
func (c course) uncertainty(mayBeSlow bool) (spread, drift float64, care caution) {
	const (
		// A difference drifts when its thirds vary this many times as much as its roughness explains.
		driftingRatio = 3
		// The difference between two phases of an LFO swings as the LFO does. At 0.05 Hz it seldom
		// moves by less than one part in so many within 2 s.
		swingOverDrift = 30
	)
	if len(c.cells) < 3 {
		return c.spread(), 0, slowCaution
	}
	thirds := c.inParts(3)
	wander := stat.Variance(thirds.differences(), nil)
	if !mayBeSlow && wander < driftingRatio*roughness(c.differences())/float64(len(c.cells)/3) && c.fluctuatesQuickly() {
		return c.inParts(1).spread(), 0, quickCaution
	}
	// At the top of a swing takes agree however their phases differ, but not in all three thirds.
	return thirds.spread(), swingOverDrift * math.Sqrt(wander), slowCaution
}

// spread is the standard deviation from take to take, pooled over the cells.
func (c course) spread() float64 {
	var variance float64
	for _, cell := range c.cells {
		variance += cell.spread * cell.spread / float64(len(c.cells))
	}
	return math.Sqrt(variance)
}

func (c course) differences() []float64 {
	differences := make([]float64, len(c.cells))
	for i, cell := range c.cells {
		differences[i] = cell.difference()
	}
	return differences
}

// isClustered says whether takes keep much closer to their own side's course than the sides do to
// each other's, as takes that met a slow LFO at nearly one phase would.
func (c course) isClustered() bool {
	// The means of independent takes fluctuate about each other with less than this many times the variance of a take.
	const clusteredRatio = 4
	spread := c.spread()
	return len(c.cells) > 1 && stat.Variance(c.differences(), nil) > clusteredRatio*spread*spread
}

// fluctuatesQuickly says whether each take's distance from its side's mean changes many times in the course.
func (c course) fluctuatesQuickly() bool {
	var squares, stepSquares float64
	for take, row := range c.rows {
		var last float64
		for i, cell := range c.cells {
			distance := float64(row[i]) - either(take < c.references, cell.reference, cell.test)
			squares += distance * distance
			if i > 0 {
				stepSquares += (distance - last) * (distance - last)
			}
			last = distance
		}
	}
	// The ratio of the sums is 2 for white noise, 0.25 for a sine of 1 Hz, and 12/n² for a straight
	// line through zero over n slices.
	return stepSquares > squares*max(0.25, 50/float64(len(c.cells)*len(c.cells)))
}

// roughness is the variance of a series' white noise, which a slow trend hardly adds to.
func roughness(series []float64) float64 {
	var squares float64
	for i := 2; i < len(series); i++ {
		bend := series[i] - 2*series[i-1] + series[i-2]
		squares += bend * bend
	}
	return squares / (6 * float64(len(series)-2))
}
