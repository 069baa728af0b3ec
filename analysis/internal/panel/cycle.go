package panel

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// A pilot whose movement is under this share of its power, 0.25 dB rms, is not heard to move.
	faintestMovement = 8e-4
	// The sound repeats at a lag where its normalised difference is under this.
	repeatsUnder = 0.2
)

// cycle is how one unit's sound moves under the sustain. Its period is found as in de Cheveigné and
// Kawahara's YIN: the lag at which the pilots come back to what they were.
type cycle struct {
	*Sustain
	// scales holds the power that each pilot's movement is measured against, by channel and pilot.
	// SmoothScales is the same for a response with no fine structure.
	scales, smoothScales [][]float32
	// distances is how far each pilot is from itself after each lag, as a share of its scale.
	distances [][][]float32
	// normalisedDifference pools those distances into YIN's cumulative mean normalised difference function.
	normalisedDifference []float32
	// period is in steps, and 0 where the sound does not repeat. Closest is the lag at which it repeats best.
	period, closest float64
	// moves is set where the movement can be heard, and drifts where it is too slow for this sustain.
	moves, drifts bool
}

func (l *Layout) measureCycle(s *Sustain) *cycle {
	c := &cycle{Sustain: s}
	lags := s.steps * 2 / 3
	correlator, pooled := dsp.NewCorrelator(s.steps+lags), make([]float32, lags)
	var most float32
	for _, channel := range s.channels {
		scales, smooth := l.pilotScales(channel)
		distances := make([][]float32, len(scales))
		for p, tone := range channel.pilots {
			distances[p] = tone.distances(correlator, lags, scales[p])
			// A pilot that a fast sweep has mixed with noise never repeats, and would hide those that do.
			usual := mean(distances[p])
			miss := slices.Min(cumulativeMeanNormalised(distances[p])) / (repeatsUnder / 2)
			addScaled(pooled, distances[p], 1/(1+miss*miss))
			most = max(most, usual)
		}
		c.scales, c.smoothScales, c.distances = append(c.scales, scales), append(c.smoothScales,
			smooth), append(c.distances, distances)
	}
	c.normalisedDifference = cumulativeMeanNormalised(pooled)
	if c.moves = most > faintestMovement; !c.moves {
		return c
	}
	c.findPeriod()
	c.drifts = c.period < float64(lags)/8 && c.stillDiverges()
	return c
}

// stillDiverges says whether a good part of the moving pilots are further from themselves after
// long lags than after middling ones. A high pilot meets many fringes of a sweep where a low one meets few.
func (c *cycle) stillDiverges() bool {
	const goodPart = 0.2
	var moving, diverging float64
	for _, distances := range slices.Concat(c.distances...) {
		lags := len(distances)
		if early, late := mean(distances[lags/8:lags/4]), mean(distances[lags/2:]); late > faintestMovement {
			moving, diverging = moving+1, diverging+either(early < late/2 && late-early > 2*faintestMovement, 1.0, 0)
		}
	}
	return diverging > goodPart*moving
}

// pilotScales are the pilots' own powers, raised where one lies in a null or under the floor.
func (l *Layout) pilotScales(channel sustainChannel) (own, smooth []float32) {
	const deepNull, underLoudest = 0.02, 1e-4
	for p := range channel.pilots {
		smooth = append(smooth, l.expectedPilot(channel, p))
	}
	floor := l.floor + underLoudest*slices.Max(smooth)
	for p, tone := range channel.pilots {
		own, smooth[p] = append(own, tone.power()+deepNull*smooth[p]+floor), smooth[p]+floor
	}
	return own, smooth
}

// expectedPilot is the power that a pilot would have in a smooth response, given the noise on either side.
func (l *Layout) expectedPilot(channel sustainChannel, p int) float32 {
	// A pilot has the power of six bins, and two thirds of that falls in its own.
	const bins = 4
	bands := l.sustainBands()
	return bins * (mean(channel.bands[p])/float32(bands[p].whole.length()) +
		mean(channel.bands[p+1])/float32(bands[p+1].whole.length())) / 2
}

// distances gives half the mean square distance between the pilot and itself at each lag. Any steady
// turning of its phase is left out, since two clocks or a shift of pitch make that.
func (p pilot) distances(correlator *dsp.Correlator, lags int, scale float32) []float32 {
	sumsRe, sumsIm := correlator.AutocorrelateComplex(p.re, p.im)
	steps := len(p.re)
	energy, distances := float64(sumsRe[0]), make([]float32, lags)
	for lag := 1; lag < lags; lag++ {
		first, last := lag-1, steps-lag
		energy -= float64(p.re[first]*p.re[first]+p.im[first]*p.im[first]+p.re[last]*p.re[last]+p.im[last]*p.im[last]) / 2
		alike := math.Sqrt(float64(sumsRe[lag])*float64(sumsRe[lag]) + float64(sumsIm[lag])*float64(sumsIm[lag]))
		distances[lag] = float32(max(energy-alike, 0)/float64(steps-lag)) / scale
	}
	return distances
}

// cumulativeMeanNormalised divides each distance by the mean of those at shorter lags. Both have a floor, so that noise has no dips.
func cumulativeMeanNormalised(distances []float32) []float32 {
	const floor = faintestMovement / 50
	relative := make([]float32, len(distances))
	relative[0] = 1
	var total float64
	for lag := 1; lag < len(distances); lag++ {
		total += float64(distances[lag])
		relative[lag] = (distances[lag] + floor) / (float32(total/float64(lag)) + floor)
	}
	return relative
}

// dip is the lowest point of the normalised difference within a share of a lag.
func (c *cycle) dip(lag, share float64) (at float64, depth float32) {
	near := around(int(math.Round(lag)), max(int(share*lag), 1), len(c.normalisedDifference)-1)
	if near.from = max(near.from, 1); near.length() < 1 {
		return lag, 1
	}
	best := near.from + slices.Index(within(c.normalisedDifference, near), slices.Min(within(c.normalisedDifference, near)))
	before, lowest, after := c.normalisedDifference[best-1], c.normalisedDifference[best], c.normalisedDifference[best+1]
	if lowest > min(before, after) {
		return float64(best), lowest
	}
	offset := peakOffset(before, lowest, after)
	return float64(best) + offset, max(lowest-(before-after)*float32(offset)/4, 0)
}

// findPeriod takes the first dip that is about as deep as any.
func (c *cycle) findPeriod() {
	const shallowestDip, aboutAsDeep, clearlyDeeper = 0.5, 0.1, 0.02
	deepest := float32(repeatsUnder)
	var lags []float64
	var depths []float32
	for lag := 2; lag < len(c.normalisedDifference)-1; lag++ {
		// The last lags may be the slope into a dip that lies beyond them.
		near := around(lag, max(lag/50, 1), len(c.normalisedDifference))
		isDip := c.normalisedDifference[lag] <= min(c.normalisedDifference[lag-1], c.normalisedDifference[lag+1], shallowestDip)
		if !isDip || near.to == len(c.normalisedDifference) ||
			c.normalisedDifference[lag] > slices.Min(within(c.normalisedDifference, near)) {
			continue
		}
		at, depth := c.dip(float64(lag), 0)
		lags, depths = append(lags, at), append(depths, depth)
		if depth < deepest-clearlyDeeper {
			deepest, c.closest = depth, at
		}
	}
	if c.closest > 0 {
		c.period = c.refine(lags[slices.IndexFunc(depths, func(depth float32) bool { return depth <= deepest+aboutAsDeep })])
	}
}

// refine follows a period to the furthest of its multiples at which the sound still repeats.
func (c *cycle) refine(period float64) float64 {
	for cycles := 2.0; (cycles+0.1)*period < float64(len(c.normalisedDifference)); cycles *= 2 {
		at, depth := c.dip(cycles*period, 0.05/cycles)
		if depth > repeatsUnder {
			break
		}
		period = at / cycles
	}
	return period
}

// batchCount is the number of overlapping stretches of a sustain that serve as its replicates.
const batchCount = 8

// batchLength is in steps. A batch holds whole cycles where there are any, so that its mean does not depend on their phase.
func (c *cycle) batchLength() int {
	steps := float64(c.steps)
	if c.period > 0 {
		return int(math.Round(max(math.Floor(steps/5/c.period), 1) * c.period))
	}
	return int(steps / 3)
}

// batchShare is how much of the sustain a batch counts for.
func (c *cycle) batchShare() float64 {
	const hannShare = 2.0 / 3
	return float64(c.batchLength()) / float64(c.steps) * either(c.period > 0, 1, hannShare)
}

// batches gives the means of a series over overlapping batches. They are Hann-weighted where there is no period.
func (c *cycle) batches(series []float32) []float32 {
	length, means := min(c.batchLength(), len(series)), make([]float32, batchCount)
	weights := slices.Repeat([]float32{1}, length)
	if c.period == 0 {
		weights = dsp.Hann(length)
	}
	total := sum(weights)
	for b := range means {
		means[b] = dsp.Dot(weights, series[b*(len(series)-length)/(batchCount-1):]) / total
	}
	return means
}

// wholeCycles cuts a pilot to as many as it holds, and some steps more.
func (c *cycle) wholeCycles(tone pilot, more int) pilot {
	if cycles := math.Floor(float64(c.steps-more) / c.period); c.period > 0 && cycles > 0 {
		steps := int(math.Round(cycles*c.period)) + more
		return pilot{tone.re[:steps], tone.im[:steps]}
	}
	return tone
}

func (c *cycle) turn(tone pilot, lag int) complex128 { return c.wholeCycles(tone, lag).turn(lag) }

// magnitudeChange is a pilot's magnitude in each step, less its mean.
func (c *cycle) magnitudeChange(tone pilot) []float32 {
	magnitudeChange := make([]float32, len(tone.re))
	for t, re := range tone.re {
		magnitudeChange[t] = float32(math.Sqrt(float64(re*re + tone.im[t]*tone.im[t])))
	}
	usual := float32(dsp.Mean(magnitudeChange[:len(c.wholeCycles(tone, 0).re)]))
	for t := range magnitudeChange {
		magnitudeChange[t] -= usual
	}
	return magnitudeChange
}
