package dsp

import (
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"
)

// FFT transforms real signals of one size. It holds scratch memory, so each goroutine needs its own.
type FFT struct {
	plan    *fourier.FFT
	samples []float64
	bins    []complex128
}

// NewFFT prepares transforms of size samples, a power of two.
func NewFFT(size int) *FFT {
	return &FFT{plan: fourier.NewFFT(size), samples: make([]float64, size), bins: make([]complex128, size/2+1)}
}

// NextPowerOfTwo is the smallest power of two that is not under n.
func NextPowerOfTwo(n int) int { return 1 << bits.Len(uint(max(n, 1)-1)) }

// Size is the number of samples in a transform.
func (f *FFT) Size() int { return len(f.samples) }

// Bins is the number of bins from 0 Hz to half the sample rate: Size/2 + 1.
func (f *FFT) Bins() int { return len(f.bins) }

// Forward writes the unscaled spectrum of samples·window to re and im, each of Bins values.
// A nil window is rectangular. Fewer samples than Size are followed by zeros.
func (f *FFT) Forward(re, im, samples, window []float32) {
	f.transform(samples, window)
	for i, bin := range f.bins {
		re[i], im[i] = float32(real(bin)), float32(imag(bin))
	}
}

// Power is Forward, giving re² + im².
func (f *FFT) Power(power, samples, window []float32) {
	f.transform(samples, window)
	for i, bin := range f.bins {
		power[i] = float32(real(bin)*real(bin) + imag(bin)*imag(bin))
	}
}

// Inverse undoes Forward, scale included, writing Size samples.
func (f *FFT) Inverse(samples, re, im []float32) {
	for i := range f.bins {
		f.bins[i] = complex(float64(re[i]), float64(im[i]))
	}
	for i, sample := range f.plan.Sequence(f.samples, f.bins) {
		samples[i] = float32(sample / float64(f.Size()))
	}
}

func (f *FFT) transform(samples, window []float32) {
	clear(f.samples)
	for i, sample := range samples {
		if window != nil {
			sample *= window[i]
		}
		f.samples[i] = float64(sample)
	}
	f.plan.Coefficients(f.bins, f.samples)
}
