package defects

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/defects/internal/timewarp"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	lowestFoldHz = 1500
	// The match at a fold is this many standard deviations above that at its neighbours. A lower bar will do
	// at the few likely sample rates, since chance has fewer tries there.
	foldProminence, likelyFoldProminence = 8.5, 4.3
	// What the test has beyond the reference must reach this against the whole.
	faintestAliasingDB = -70
)

// aliasingComparer finds sound that was folded about half of some sample rate. What the test has
// beyond a filtered reference is then a mirror image of the reference's spectrum, so the convolution
// of the two along frequency peaks at that sample rate.
type aliasingComparer struct {
	channels []foldSums
	binHz    float64
	fft      *dsp.FFT
}

type foldSums struct {
	re, im                []float64 // the transform of the summed convolutions
	testPower, extraPower float64
}

func newAliasingComparer(channels int) comparer {
	return &aliasingComparer{channels: make([]foldSums, channels)}
}

func (c *aliasingComparer) compare(segment *timewarp.Segment) {
	const fewestFrames = 10
	for channel := range c.channels {
		frames := segment.Frames(channel)
		if len(frames) < fewestFrames {
			return
		}
		if c.fft == nil {
			c.fft, c.binHz = dsp.NewFFT(2*(len(frames[0].Test)-1)), segment.BinHz()
		}
		sums := &c.channels[channel]
		reference, extra := sums.separate(frames)
		sums.convolve(c.fft, ripples(reference), ripples(extra))
	}
}

// separate returns the power spectra of the reference, and of what no fixed filter makes of it in the test.
func (s *foldSums) separate(frames []timewarp.Frame) (reference, extra [][]float32) {
	const floorDB = -90 // against a frame's power: below it is rounding
	bins := len(frames[0].Test) - 1
	filter := timewarp.Filter(frames, bins)
	for _, frame := range frames {
		referenceBins, extraBins := make([]float32, bins), make([]float32, bins)
		var referencePower, testPower float64
		for i := range filter {
			referencePower += squaredMagnitude(frame.Reference[i])
			testPower += squaredMagnitude(frame.Test[i])
		}
		referenceFloor, testFloor := referencePower*dsp.DBToPower(floorDB)+1e-20, testPower*dsp.DBToPower(floorDB)+1e-20
		for i := range filter {
			power := squaredMagnitude(frame.Test[i] - filter[i]*frame.Reference[i])
			s.extraPower += power
			referenceBins[i] = float32(squaredMagnitude(frame.Reference[i]) + referenceFloor)
			extraBins[i] = float32(power + testFloor)
		}
		s.testPower += testPower
		reference, extra = append(reference, referenceBins), append(extra, extraBins)
	}
	return reference, extra
}

// ripples turns power spectra into levels, less each frame's outline and each bin's mean.
func ripples(spectra [][]float32) [][]float32 {
	const outlineBins = 8
	means := make([]float32, len(spectra[0]))
	for f, spectrum := range spectra {
		for i, power := range spectrum {
			spectrum[i] = dsp.FastPowerToDB(power)
		}
		spectra[f] = timewarp.Detrend(spectrum, outlineBins)
		for i, level := range spectra[f] {
			means[i] += level / float32(len(spectra))
		}
	}
	for _, spectrum := range spectra {
		for i, mean := range means {
			spectrum[i] -= mean
		}
	}
	return spectra
}

func (s *foldSums) convolve(fft *dsp.FFT, reference, extra [][]float32) {
	bins := fft.Bins()
	if s.re == nil {
		s.re, s.im = make([]float64, bins), make([]float64, bins)
	}
	product, factor := dsp.NewSpectrum(bins), dsp.NewSpectrum(bins)
	for f := range reference {
		fft.Forward(product.Re, product.Im, reference[f], nil)
		fft.Forward(factor.Re, factor.Im, extra[f], nil)
		product.Multiply(factor)
		for i := range bins {
			s.re[i] += float64(product.Re[i])
			s.im[i] += float64(product.Im[i])
		}
	}
}

func (c *aliasingComparer) defects(alignment timewarp.Result) []Defect {
	// Wow puts side bands on both sides of every partial, and those are mirror images too.
	if len(wowDefects(alignment)) > 0 {
		return nil
	}
	var found []Defect
	for channel, sums := range c.channels {
		extraDB := dsp.FiniteDB(sums.extraPower) - dsp.FiniteDB(sums.testPower)
		if sums.re == nil || extraDB < faintestAliasingDB {
			continue
		}
		if foldHz, folded := c.fold(sums); folded {
			found = append(found, throughout(alignment, Defect{
				Kind: Aliasing, Channel: channel + 1, Size: extraDB, Unit: "dB",
				Message: fmt.Sprintf("aliasing of up to %.0f dB, mirrored about %.1f kHz", extraDB, foldHz/1000),
			})...)
		}
	}
	return found
}

// fold returns the lowest frequency about which there is a mirror image: its multiples have them too.
func (c *aliasingComparer) fold(sums foldSums) (hz float64, found bool) {
	const neighbours, deviationOfMedian = 60, 1.48
	re, im, matches := make([]float32, len(sums.re)), make([]float32, len(sums.re)), make([]float32, c.fft.Size())
	for i := range re {
		re[i], im[i] = float32(sums.re[i]), float32(sums.im[i])
	}
	c.fft.Inverse(matches, re, im)
	for sum := max(neighbours, int(2*lowestFoldHz/c.binHz)); sum < len(matches)-neighbours; sum++ {
		near := matches[sum-neighbours : sum+neighbours+1]
		if matches[sum] < dsp.Peak(near) {
			continue
		}
		deviation := deviationOfMedian * medianOf(near, func(match float32) float64 { return math.Abs(float64(match)) })
		prominence := float64(matches[sum]) / deviation
		if prominence > foldProminence || prominence > likelyFoldProminence && c.isLikelyRate(sum) {
			return float64(sum) * c.binHz / 2, true
		}
	}
	return 0, false
}

// isLikelyRate says whether a bin lies at a usual sample rate, or at a whole fraction of the recording's own.
func (c *aliasingComparer) isLikelyRate(bin int) bool {
	const mostDecimation = 12
	ratesHz := []float64{8000, 11_025, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000}
	for factor := 2; factor <= mostDecimation; factor++ {
		ratesHz = append(ratesHz, float64(c.fft.Size())*c.binHz/float64(factor))
	}
	return slices.ContainsFunc(ratesHz, func(hz float64) bool { return math.Abs(hz/c.binHz-float64(bin)) < 1 })
}
