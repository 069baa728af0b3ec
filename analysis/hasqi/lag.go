package hasqi

import "github.com/quaalm/quaalm/internal/dsp"

const (
	bandReach     = modelRateHz / 10 // a band is aligned within ±100 ms
	bandBlockSize = 1 << 15
)

// lagFinder correlates signals with one reference over the lags -reach … reach-1. It sums the
// cross-spectra of blocks, and keeps the reference's for the next signal.
type lagFinder struct {
	fft        *dsp.FFT
	reach, hop int
	reference  []spectrum // one for each block
	block, sum spectrum
	samples    []float32
}

type spectrum struct{ re, im []float32 }

func newSpectrum(bins int) spectrum { return spectrum{make([]float32, bins), make([]float32, bins)} }

// addCross adds conj(x)·y to s.
func (s spectrum) addCross(x, y spectrum) {
	bins := len(s.re)
	im, xRe, xIm, yRe, yIm := s.im[:bins], x.re[:bins], x.im[:bins], y.re[:bins], y.im[:bins]
	for i := range s.re {
		s.re[i] += xRe[i]*yRe[i] + xIm[i]*yIm[i]
		im[i] += xRe[i]*yIm[i] - xIm[i]*yRe[i]
	}
}

func (s spectrum) clear() {
	clear(s.re)
	clear(s.im)
}

// newLagFinder searches a band's reach.
func newLagFinder(length int) *lagFinder { return newLagFinderOver(length, bandReach) }

func newLagFinderOver(length, reach int) *lagFinder {
	// In a single block, the zeros after the signal also serve as those before it.
	size, hop := dsp.NextPowerOfTwo(length+reach), length
	if size > bandBlockSize && reach <= bandReach {
		size, hop = bandBlockSize, bandBlockSize-2*reach
	}
	f := &lagFinder{fft: dsp.NewFFT(size), reach: reach, hop: hop, samples: make([]float32, size)}
	f.block, f.sum = newSpectrum(f.fft.Bins()), newSpectrum(f.fft.Bins())
	for from := 0; from < length; from += hop {
		f.reference = append(f.reference, newSpectrum(f.fft.Bins()))
	}
	return f
}

func (f *lagFinder) setReference(signal []float32) {
	for i, block := range f.reference {
		f.fft.Forward(block.re, block.im, signal[i*f.hop:min((i+1)*f.hop, len(signal))], nil)
	}
}

// lagOf is the d that maximises Σ reference[n]·signal[n+d].
func (f *lagFinder) lagOf(signal []float32) int {
	return indexOfLargest(f.correlate(signal)) - f.reach
}

// lagOfEitherPolarity maximises the magnitude of that sum.
func (f *lagFinder) lagOfEitherPolarity(signal []float32) int {
	sums := f.correlate(signal)
	for i, sum := range sums {
		sums[i] = max(sum, -sum)
	}
	return indexOfLargest(sums) - f.reach
}

// correlate returns the sums from the lag -reach upwards, valid until the next call.
func (f *lagFinder) correlate(signal []float32) []float32 {
	f.sum.clear()
	for i, reference := range f.reference {
		from := i*f.hop - f.reach
		lead := max(-from, 0)
		clear(f.samples[:lead])
		filled := lead + copy(f.samples[lead:], signal[from+lead:])
		f.fft.Forward(f.block.re, f.block.im, f.samples[:filled], nil)
		f.sum.addCross(reference, f.block)
	}
	f.fft.Inverse(f.samples, f.sum.re, f.sum.im)
	return f.samples[:2*f.reach]
}

func indexOfLargest(values []float32) int {
	best, largest := 0, values[0]
	for i, value := range values {
		if value > largest {
			best, largest = i, value
		}
	}
	return best
}
