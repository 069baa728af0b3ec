package signature

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

const (
	// A difference drifts when its thirds vary this many times as much as its roughness explains.
	driftingRatio = 3
	// Sets of independent takes fluctuate about each other with less than this many times the variance within them.
	clusteredRatio = 4
	// driftFactor is how wide a gap a drift accounts for. The difference between two phases of an
	// LFO swings as the LFO does, and one of 0.05 Hz seldom moves less than this share in 2 s.
	driftFactor = 30
)

// course is one quantity, slice by slice.
type course []readings

// allowance is how wide a gap one preset could open by itself in the course's mean. The caller
// says whether any quantity of the same takes is clustered.
func (c course) allowance(clustered bool) float64 {
	if len(c) < 3 {
		return slow.allowance(c...)
	}
	thirds := course{c[:len(c)/3].mean(), c[len(c)/3 : 2*len(c)/3].mean(), c[2*len(c)/3:].mean()}
	drift := stat.Variance(thirds.differences(), nil)
	if !clustered && drift < driftingRatio*roughness(c.differences())/float64(len(c)/3) && c.takesPartQuickly() {
		return quick.allowance(thirds.mean())
	}
	// At the top of a swing takes agree however their phases differ, but not in all three thirds.
	return slow.allowance(thirds...) + driftFactor*math.Sqrt(drift)
}

func (c course) mean() readings {
	mean := readings{make([]float64, len(c[0][0])), make([]float64, len(c[0][1]))}
	for _, slice := range c {
		for set, takes := range slice {
			for take, value := range takes {
				mean[set][take] += value / float64(len(c))
			}
		}
	}
	return mean
}

// differences is the course of the one set's mean less the other's.
func (c course) differences() []float64 {
	differences := make([]float64, len(c))
	for i, slice := range c {
		differences[i] = stat.Mean(slice[1], nil) - stat.Mean(slice[0], nil)
	}
	return differences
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

// clustered reports whether takes keep much closer to their own set's course than the sets do to
// each other's, as takes that met a slow LFO at nearly one phase would.
func (c course) clustered() bool {
	var variance float64
	for _, slice := range c {
		variance += slice.variance() / float64(len(c))
	}
	return stat.Variance(c.differences(), nil) > clusteredRatio*variance
}

// takesPartQuickly reports whether each take's deviation from its set changes many times in the course.
func (c course) takesPartQuickly() bool {
	var squares, stepSquares float64
	var last []float64
	for _, slice := range c {
		deviations := slice.deviations()
		for take, deviation := range deviations {
			squares += deviation * deviation
			if last != nil {
				stepSquares += (deviation - last[take]) * (deviation - last[take])
			}
		}
		last = deviations
	}
	// The ratio of the sums is 2 for white noise, 0.25 for a sine of 1 Hz, and 12/n² for a straight
	// line through zero over n slices.
	return stepSquares > squares*max(0.25, 50/float64(len(c)*len(c)))
}
