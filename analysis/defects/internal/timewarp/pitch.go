package timewarp

import (
	"cmp"
	"math"
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// Speeds from the inverse of this up to it are looked for. A 33 played at 45 is 1.35.
	widestSpeed = 1.55

	pitchFromHz, pitchToHz = 60, 2800
	pitchStep              = 1e-4 // of the logarithm of frequency
	pitchGuesses           = 4
)

// likelySpeeds returns the factors, best first, that lay the fine structure of the reference's
// long-term spectrum over the test's. Music repeats at a semitone or a fifth, so there are several.
func likelySpeeds(reference, test []float32) []float64 {
	const longestFrame, shortestFrame, apartSteps = 8192, 256, 30
	size := min(longestFrame, dsp.NextPowerOfTwo(min(len(reference), len(test))+1)/2)
	if size < shortestFrame {
		return nil
	}
	referencePart, testPart := fineStructure(reference, size), fineStructure(test, size)
	reach := int(math.Log(widestSpeed) / pitchStep)
	padded := make([]float32, len(testPart)+2*reach)
	copy(padded[reach:], testPart)
	match := slide(dsp.NewCorrelator(len(padded)), [][]float32{referencePart}, [][]float32{padded})

	var peaks []int
	for i := apartSteps; i < len(match)-apartSteps; i++ {
		if match[i] > 0 && match[i] > match[i-1] && match[i] == slices.Max(match[i-apartSteps:i+apartSteps]) {
			peaks = append(peaks, i)
		}
	}
	slices.SortStableFunc(peaks, func(a, b int) int { return cmp.Compare(match[b], match[a]) })
	var speeds []float64
	for _, peak := range peaks[:min(len(peaks), pitchGuesses)] {
		speeds = append(speeds, math.Exp(float64(peak-reach)*pitchStep))
	}
	return speeds
}

// fineStructure is the long-term spectrum in dB on a logarithmic scale of frequency, less its outline.
func fineStructure(guide []float32, size int) []float32 {
	const rangeDB, outlineSteps = 70, 400
	stft := dsp.NewSTFT(dsp.Hann(size), size/4)
	sum := make([]float64, stft.Bins())
	for _, power := range stft.Powers(guide) {
		for i, bin := range power {
			sum[i] += float64(bin)
		}
	}
	floor := slices.Max(sum) * dsp.DBToPower(-rangeDB)
	for i := range sum {
		sum[i] = dsp.FiniteDB(sum[i] + floor)
	}
	levels := make([]float32, int(math.Log(float64(pitchToHz)/pitchFromHz)/pitchStep))
	for i := range levels {
		bin, part := math.Modf(pitchFromHz * math.Exp(float64(i)*pitchStep) * float64(size) / guideRate)
		levels[i] = float32(sum[int(bin)]*(1-part) + sum[int(bin)+1]*part)
	}
	return Detrend(levels, outlineSteps)
}
