package signature

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	levelToleranceDB     = 0.5
	shapeToleranceDB     = 0.3
	correlationTolerance = 0.25
	// Whatever is fainter than floorDBFS, or maskedDB under the whole sound, is not told apart.
	floorDBFS = -85
	maskedDB  = 45
)

// toneChanged listens to the loud span for level, balance, stereo correlation and spectral shape.
func toneChanged(c comparison) bool {
	over := func(s span) []readings { return c.measure(func(take pair) []float64 { return take.tone(s) }) }
	whole := over(c.loud)
	courses := make([]course, len(whole))
	for slice := c.loud.from; slice < c.loud.to; slice++ {
		for i, quantity := range over(span{slice, slice + 1}) {
			courses[i] = append(courses[i], quantity)
		}
	}
	clustered := slices.ContainsFunc(courses, course.clustered)
	for i, tolerance := range toneTolerances(len(c.sets[0][0].octaves), c.loud) {
		allowance := quick.allowance(whole[i])
		if !c.still {
			allowance = courses[i].allowance(clustered)
		}
		if whole[i].gap() > tolerance+allowance {
			return true
		}
	}
	return false
}

// tone is the level and balance in dB, the correlation, and each octave's share of the power in dB.
func (p pair) tone(s span) []float64 {
	var total cell
	octaves := make([]cell, len(p.octaves))
	for octave, cells := range p.octaves {
		for _, c := range cells[s.from:s.to] {
			octaves[octave].add(c, 1/float32(s.length()))
		}
		total.add(octaves[octave], 1)
	}
	floor := dsp.DBToPower(floorDBFS) + total.both()*dsp.DBToPower(-maskedDB)
	left, right := float64(total.power[0])+floor, float64(total.power[1])+floor
	tone := []float64{dsp.PowerToDB(left + right), dsp.PowerToDB(left / right), float64(total.cross) / math.Sqrt(left*right)}
	for _, octave := range octaves {
		tone = append(tone, dsp.PowerToDB((octave.both()+floor)/(left+right)))
	}
	return tone
}

// toneTolerances is in the order of tone.
func toneTolerances(octaves int, s span) []float64 {
	tolerances := []float64{levelToleranceDB, levelToleranceDB, correlationTolerance}
	for octave := range octaves {
		// A low octave has few values, so another latency alone changes its power: allow four standard errors.
		values := float64(s.length() * hopsPerSlice << (octaves - 1 - octave))
		tolerances = append(tolerances, shapeToleranceDB+dsp.PowerToDB(1+4*math.Sqrt(2/values)))
	}
	return tolerances
}
