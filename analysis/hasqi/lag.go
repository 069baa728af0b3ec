package hasqi

import "github.com/quaalm/quaalm/internal/dsp"

const (
	bandReach     = modelRateHz / 10 // a band is aligned within ±100 ms
	bandBlockSize = 1 << 15
)

// lagFinder correlates signals with one reference over the lags -reach … reach-1. It sums the
// cross-spectra of blocks, and keeps the reference's for the next signal.
type lagFinder struct {
	correlator *dsp.Correlator
	reach, hop int
	reference  []dsp.Spectrum // one for each block
	block      dsp.Spectrum
	samples    []float32
}

// newLagFinder prepares to search the lags within bandReach, for signals of a length.
func newLagFinder(length int) *lagFinder { return newLagFinderOver(length, bandReach) }

func newLagFinderOver(length, reach int) *lagFinder {
	// In a single block, the zeros after the signal also serve as those before it.
	size, hop := dsp.NextPowerOfTwo(length+reach), length
	if size > bandBlockSize && reach <= bandReach {
		size, hop = bandBlockSize, bandBlockSize-2*reach
	}
	correlator := dsp.NewCorrelator(size)
	f := &lagFinder{
		correlator: correlator, reach: reach, hop: hop,
		block: dsp.NewSpectrum(correlator.Bins()), samples: make([]float32, size),
	}
	for from := 0; from < length; from += hop {
		f.reference = append(f.reference, dsp.NewSpectrum(correlator.Bins()))
	}
	return f
}

func (f *lagFinder) setReference(signal []float32) {
	for i, block := range f.reference {
		f.correlator.Forward(block.Re, block.Im, signal[i*f.hop:min((i+1)*f.hop, len(signal))], nil)
	}
}

// lagOf is the d that maximises Σ reference[n]·signal[n+d].
func (f *lagFinder) lagOf(signal []float32) int {
	return dsp.IndexOfMax(f.correlate(signal)) - f.reach
}

// lagOfEitherPolarity maximises the magnitude of that sum.
func (f *lagFinder) lagOfEitherPolarity(signal []float32) int {
	sums := f.correlate(signal)
	for i, sum := range sums {
		sums[i] = max(sum, -sum)
	}
	return dsp.IndexOfMax(sums) - f.reach
}

// correlate returns the sums from the lag -reach upwards, valid until the next call.
func (f *lagFinder) correlate(signal []float32) []float32 {
	f.correlator.Reset()
	for i, reference := range f.reference {
		f.correlator.Forward(f.block.Re, f.block.Im, dsp.Excerpt(f.samples, signal, i*f.hop-f.reach), nil)
		f.correlator.Cross.AddCross(reference, f.block, 1)
	}
	return f.correlator.Result()[:2*f.reach]
}
