package dsp

import "slices"

// Spectrum is the bins of a transform, as their real and imaginary parts. Like a slice, it refers to its memory.
type Spectrum struct{ Re, Im []float32 }

// NewSpectrum returns a spectrum of zeros.
func NewSpectrum(bins int) Spectrum {
	both := make([]float32, 2*bins)
	return Spectrum{both[:bins:bins], both[bins:]}
}

// Spectrum is Forward with no window, into new memory.
func (f *FFT) Spectrum(samples []float32) Spectrum {
	s := NewSpectrum(f.Bins())
	f.Forward(s.Re, s.Im, samples, nil)
	return s
}

// Band returns a view of the bins [from, to).
func (s Spectrum) Band(from, to int) Spectrum { return Spectrum{s.Re[from:to], s.Im[from:to]} }

// Clone copies the spectrum into new memory.
func (s Spectrum) Clone() Spectrum { return Spectrum{slices.Clone(s.Re), slices.Clone(s.Im)} }

// Clear sets every bin to zero.
func (s Spectrum) Clear() {
	clear(s.Re)
	clear(s.Im)
}

// Dot is the real part of the cross-spectrum with another spectrum, summed over the bins.
func (s Spectrum) Dot(other Spectrum) float32 { return Dot(s.Re, other.Re) + Dot(s.Im, other.Im) }

// Energy is the sum of the bins' squared magnitudes.
func (s Spectrum) Energy() float32 { return s.Dot(s) }

// Multiply multiplies each bin by that of another spectrum, which convolves the two signals.
func (s Spectrum) Multiply(by Spectrum) {
	for k, re := range s.Re {
		im := s.Im[k]
		s.Re[k], s.Im[k] = re*by.Re[k]-im*by.Im[k], re*by.Im[k]+im*by.Re[k]
	}
}

// AddCross adds the cross-spectrum conj(x)·y, times a weight. Both have at least as many bins as s.
func (s Spectrum) AddCross(x, y Spectrum, weight float32) {
	// Slices of one known length spare the loop its bounds checks.
	bins := len(s.Re)
	re, im, xRe, xIm, yRe, yIm := s.Re, s.Im[:bins], x.Re[:bins], x.Im[:bins], y.Re[:bins], y.Im[:bins]
	for k := range re {
		a, b, c, d := xRe[k], xIm[k], yRe[k], yIm[k]
		re[k] += weight * (a*c + b*d)
		im[k] += weight * (a*d - b*c)
	}
}

// Deconvolve returns the impulse response that turns the input into the output, as Size samples in new memory.
//
// Dividing by a bin that the input hardly reaches would magnify noise. So regularisation, a share of the mean power
// of the input's bins, is added to the power of each (Tikhonov regularisation).
func (f *FFT) Deconvolve(output, input Spectrum, regularisation float32) []float32 {
	const leastFloor = 1e-20 // makes the response to a silent input zero
	response, quotient := make([]float32, f.Size()), NewSpectrum(f.Bins())
	power := response[:f.Bins()]
	SquareMagnitudes(power, input.Re, input.Im)
	floor := regularisation*float32(Mean(power)) + leastFloor
	quotient.AddCross(input, output, 1)
	for k, bin := range power {
		quotient.Re[k] /= bin + floor
		quotient.Im[k] /= bin + floor
	}
	f.Inverse(response, quotient.Re, quotient.Im)
	return response
}
