package panel

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// A pattern along the frequency axis has a value every stepCents.
	stepCents = 5.0
	// widestShift is in steps: a little over an octave.
	widestShift = 260
	// peakSteps is how far a peak of the correlation of two patterns reaches.
	peakSteps = 5
)

// lagged is the sum of a[i]·b[i+lag].
func lagged(a, b []float32, lag int) float32 {
	if lag < 0 {
		return dsp.Dot(b[:len(b)+lag], a[-lag:])
	}
	return dsp.Dot(a[:len(a)-lag], b[lag:])
}

// moveFinder looks for a voice that lies elsewhere in the test unit's patterns than in the
// reference's, and gives the distance in steps. A preset may mix such a voice with the dry sound,
// which stays where it is.
type moveFinder func(referenceRows, testRows [][]float32) (lag int, found bool)

// shifts reads how far each take's pattern lies above the reference's, in cents. It finds nothing
// where no voice has moved and the sides' patterns are less alike than leastSimilarity.
func (r replicates) shifts(patterns [][]float32, leastSimilarity float32, findMove moveFinder) (rows [][]float32, found bool) {
	referenceRows, testRows := r.sides(patterns)
	reference, test := average(referenceRows), average(testRows)
	scale := float32(math.Sqrt(float64(dsp.Dot(reference, reference)) * float64(dsp.Dot(test, test))))
	if !(scale > 0) || len(reference) <= 2*widestShift ||
		min(sharedByTakes(referenceRows, reference), sharedByTakes(testRows, test)) < 2*leastSimilarity {
		return nil, false
	}
	lag, moved := findMove(referenceRows, testRows)
	if !moved {
		near := make([]float32, 2*peakSteps+1)
		for i := range near {
			near[i] = lagged(reference, test, i-peakSteps)
		}
		if lag = dsp.IndexOfMax(near) - peakSteps; slices.Max(near) < leastSimilarity*scale {
			return nil, false
		}
	}
	centre := peakNear(reference, test, lag)
	rows = grid(len(patterns), 1)
	for take, pattern := range patterns {
		if take < r.references {
			rows[take][0] = float32(centre - peakNear(pattern, test, lag))
		} else {
			rows[take][0] = float32(peakNear(reference, pattern, lag))
		}
	}
	return rows, true
}

// movedNoise is the moveFinder for fingerprints. The difference between the sides holds a moved
// voice twice, with opposite signs, so its autocorrelation has one deep and lone dip.
func movedNoise(referenceRows, testRows [][]float32) (lag int, found bool) {
	const ofDifference, ofPattern = 0.2, 0.04
	reference, test := average(referenceRows), average(testRows)
	difference := slices.Clone(test)
	addScaled(difference, reference, -1)
	energy := dsp.Dot(difference, difference)
	least := max(ofDifference*energy, ofPattern*dsp.Dot(test, test))
	if energy < 2*least {
		return 0, false
	}
	opposed := make([]float32, widestShift)
	for at := range opposed {
		opposed[at] = -lagged(difference, difference, at)
	}
	lag = dsp.IndexOfMax(opposed)
	// A comb that differs has dips and peaks in turn.
	if opposed[lag] < least || slices.Min(opposed[min(lag+1, len(opposed)-1):]) < -opposed[lag]/2 {
		return 0, false
	}
	lean := func(a, b []float32) float32 { return lagged(a, b, lag) - lagged(a, b, -lag) }
	// Every take must have the voice there, as none of a vibrato's or a sweep's do.
	usual := lean(reference, test)
	if dsp.Abs(usual) < opposed[lag]/2 ||
		slices.ContainsFunc(referenceRows, func(row []float32) bool { return lean(row, test)/usual < 0.5 }) ||
		slices.ContainsFunc(testRows, func(row []float32) bool { return lean(reference, row)/usual < 0.5 }) {
		return 0, false
	}
	return either(usual > 0, lag, -lag), true
}

// movedNote is the moveFinder for notes. Each side must have, in every take, harmonics where no
// take of the other has any, and the two sets must have one shape. A filter only weighs harmonics anew.
func movedNote(referenceRows, testRows [][]float32) (lag int, found bool) {
	const leastShare, sameShape = 0.08, 0.6
	only := func(rows, others [][]float32) (peaks []float32, energy float32) {
		peaks = slices.Clone(rows[0])
		for i := range peaks {
			var least, most float32 = peaks[i], 0
			for _, row := range rows {
				least = min(least, row[i])
			}
			for _, row := range others {
				most = max(most, row[i])
			}
			peaks[i] = either(most < least/5, least, 0)
		}
		energy = dsp.Dot(peaks, peaks)
		return peaks, either(energy > leastShare*dsp.Dot(rows[0], rows[0]), energy, 0)
	}
	lost, lostEnergy := only(referenceRows, testRows)
	gained, gainedEnergy := only(testRows, referenceRows)
	if lostEnergy == 0 || gainedEnergy == 0 {
		return 0, false
	}
	best := sameShape * float32(math.Sqrt(float64(lostEnergy)*float64(gainedEnergy)))
	for at := -widestShift; at <= widestShift; at++ {
		if alike := lagged(lost, gained, at); alike > best {
			best, lag, found = alike, at, true
		}
	}
	return lag, found
}

// sharedByTakes is the correlation between two takes of a side, given the mean of them. A vibrato
// bends each take's pattern in its own way, and leaves no one shift to read.
func sharedByTakes(patterns [][]float32, usual []float32) float32 {
	count, energy := float32(len(patterns)), float32(0)
	if count < 2 {
		return 1
	}
	for _, pattern := range patterns {
		energy += dsp.Dot(pattern, pattern) / count
	}
	return (count*dsp.Dot(usual, usual)/energy - 1) / (count - 1)
}

// peakNear is the shift, in cents, at which b is most like a, within a peak's reach of a lag.
func peakNear(a, b []float32, lag int) float64 {
	const reach = peakSteps - 2
	heights := make([]float32, 2*reach+3)
	for i := range heights {
		heights[i] = lagged(a, b, lag+i-reach-1)
	}
	top := 1 + dsp.IndexOfMax(heights[1:len(heights)-1])
	return stepCents * (float64(lag+top-reach-1) + peakOffset(heights[top-1], heights[top], heights[top+1]))
}
