package signature

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	modulationToleranceDB = 5
	// Swings of the level under this rms are lost among those of noise itself.
	faintestSwingDB = 0.25
	// A rate can be told from a drift once the loud span holds this many cycles.
	fewestCycles = 2
	fastestHz    = 25
)

// modulationChanged listens to how deeply the level swings at each rate. It is deaf to an LFO's phase.
func modulationChanged(c comparison) bool {
	hops := c.loud.length() * hopsPerSlice
	fft, window := dsp.NewFFT(dsp.NextPowerOfTwo(2*hops)), dsp.Hann(hops)
	binsPerCycle := float64(fft.Size()) / float64(hops)
	lastBin := min(fastestHz*c.hopSeconds*float64(fft.Size()), float64(fft.Bins()-1))
	power := make([]float32, fft.Bins())
	depths := c.measure(func(take pair) (depthsDB []float64) {
		for _, envelope := range take.envelopes {
			fft.Power(power, swings(envelope[c.loud.from*hopsPerSlice:][:hops]), window)
			// Bands are half an octave wide, and overlap by half.
			for from := fewestCycles * binsPerCycle; from*math.Sqrt2 < lastBin; from *= math.Sqrt(math.Sqrt2) {
				var sum float64
				for _, bin := range power[int(from) : int(from*math.Sqrt2)+1] {
					sum += float64(bin)
				}
				const hannPower = 3.0 / 8
				meanSquare := 2 * sum / (hannPower * float64(hops*fft.Size()))
				depthsDB = append(depthsDB, dsp.PowerToDB(meanSquare+faintestSwingDB*faintestSwingDB))
			}
		}
		return depthsDB
	})
	return slices.ContainsFunc(depths, func(depth readings) bool { return depth.gap() > modulationToleranceDB+quick.allowance(depth) })
}

// swings is an envelope in dB, less the straight line that fits it best.
func swings(envelope []float32) []float32 {
	hops, levelsDB := make([]float64, len(envelope)), make([]float64, len(envelope))
	// The floor keeps a deep trough, which a slow LFO reaches in few takes, from looking like a fast swing.
	floor := dsp.DBToPower(floorDBFS) + float64(slices.Max(envelope))/30
	for i, power := range envelope {
		hops[i], levelsDB[i] = float64(i), dsp.PowerToDB(float64(power)+floor)
	}
	intercept, slope := stat.LinearRegression(hops, levelsDB, nil, false)
	swings := make([]float32, len(envelope))
	for i, levelDB := range levelsDB {
		swings[i] = float32(levelDB - intercept - slope*hops[i])
	}
	return swings
}
