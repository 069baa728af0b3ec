package timewarp

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	contourFrame, contourHop = 256, 80 // samples of the guide: a hop is 10 ms
	contourBands             = 20
	// A stretch of the reference is looked for this many hops to either side of where the one before it lay.
	stretchHops, searchHops = 100, 200
)

// contours holds for each band the movement of its level, in dB, from hop to hop. Unlike a waveform,
// it survives a wrong phase and a little wow.
type contours [][]float32

// wholeHops counts the frames that lie within a guide. One that ran over its end would hear a click.
func wholeHops(guide *SlidingBuffer) int {
	return dsp.FrameCount(guide.end()-contourHop, contourFrame, contourHop)
}

func measureContours(guide *SlidingBuffer, from, hops int) contours {
	const lowestBin, highestBin, rangeDB, trendHops = 3, 90, 60, 15
	stft, frame := dsp.NewSTFT(dsp.Hann(contourFrame), contourHop), make([]float32, contourFrame)
	edges := make([]int, contourBands+1)
	for band := range edges {
		share := float64(band) / contourBands
		edges[band] = lowestBin + band + int((highestBin-lowestBin-contourBands)*share*share)
	}
	bands := make(contours, contourBands)
	loudest := float32(1e-12)
	for hop := range hops {
		power := stft.PowerAt(guide.Read(frame, from+hop*contourHop), 0)
		for band := range bands {
			level := float32(dsp.Mean(power[edges[band]:edges[band+1]]))
			bands[band], loudest = append(bands[band], level), max(loudest, level)
		}
	}
	floor := loudest * float32(dsp.DBToPower(-rangeDB))
	for band, levels := range bands {
		for hop, level := range levels {
			levels[hop] = dsp.FastPowerToDB(level + floor)
		}
		bands[band] = Detrend(levels, trendHops)
	}
	return bands
}

func (c contours) slice(from, to int) contours {
	part := make(contours, len(c))
	for band := range c {
		part[band] = c[band][from:to]
	}
	return part
}

// energies returns the running sum of squares over the hops. Each hop counts for a little, so that a steady sound
// matches nothing.
func (c contours) energies() []float64 {
	const leastMovementDB = 0.3
	sums := make([]float64, len(c[0])+1)
	for hop := range c[0] {
		sums[hop+1] = sums[hop] + contourBands*leastMovementDB*leastMovementDB
		for _, band := range c {
			sums[hop+1] += float64(band[hop] * band[hop])
		}
	}
	return sums
}

// overallDelay is the delay, in samples, at which most of two guides match, and how well they do from 0 to 1.
func overallDelay(reference contours, test *SlidingBuffer) (delay int, match float64) {
	const leastMatch = 0.1
	hops, testHops := len(reference[0]), wholeHops(test)
	if hops == 0 || testHops == 0 {
		return 0, 0
	}
	testPart := measureContours(test, 0, testHops)
	scale := math.Sqrt(reference.energies()[hops] * testPart.energies()[testHops])
	for band := range testPart {
		testPart[band] = slices.Concat(make([]float32, hops), testPart[band], make([]float32, hops))
	}
	sums := slide(dsp.NewCorrelator(len(testPart[0])), reference, testPart)
	best := slices.Max(sums)
	if match = float64(best) / scale; !(match >= leastMatch) {
		return 0, 0
	}
	return (slices.Index(sums, best) - hops) * contourHop, match
}

// stretchDelays gives the delay, in samples and to the nearest hop, of each of a number of stretches
// of the reference from a position on. A stretch that matches nothing keeps the delay of the one before.
func stretchDelays(reference, test *SlidingBuffer, from, stretches, delay int) []int {
	// A loop matches at each of its repeats: of the lags that are nearly the best, the nearest is taken.
	const leastMatch, nearlyBest = 0.5, 0.1
	referencePart := measureContours(reference, from, stretches*stretchHops)
	testPart := measureContours(test, from+delay-searchHops*contourHop, stretches*stretchHops+2*searchHops)
	referenceEnergies, testEnergies := referencePart.energies(), testPart.energies()
	correlator := dsp.NewCorrelator(stretchHops + 2*searchHops)

	delays, lag := make([]int, stretches), searchHops
	for i := range delays {
		first := i * stretchHops
		matches := slide(correlator, referencePart.slice(first, first+stretchHops),
			testPart.slice(first, first+stretchHops+2*searchHops))
		for at := range matches {
			energy := (referenceEnergies[first+stretchHops] - referenceEnergies[first]) *
				(testEnergies[first+at+stretchHops] - testEnergies[first+at])
			matches[at] /= float32(math.Sqrt(energy))
		}
		if best := slices.Max(matches); best >= leastMatch {
			lag = nearest(matches, lag, best-nearlyBest)
		}
		delays[i] = delay + (lag-searchHops)*contourHop
	}
	return delays
}

// nearest is the index closest to start whose value is at least the given one. There must be one.
func nearest(values []float32, start int, least float32) int {
	for distance := 0; ; distance++ {
		for _, at := range []int{start - distance, start + distance} {
			if at >= 0 && at < len(values) && values[at] >= least {
				return at
			}
		}
	}
}
