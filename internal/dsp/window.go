package dsp

import "math"

// Hann returns the periodic Hann window, whose copies sum flat at a hop of half its size.
func Hann(size int) []float32 {
	window := make([]float32, size)
	for i := range window {
		window[i] = float32(0.5 - 0.5*math.Cos(2*math.Pi*float64(i)/float64(size)))
	}
	return window
}

// PowerWindow is the Hann window, scaled so that the bins of FFT.Power sum to the signal's mean square.
func PowerWindow(size int) []float32 {
	window := Hann(size)
	scale := float32(4 / (math.Sqrt(3) * float64(size)))
	for i := range window {
		window[i] *= scale
	}
	return window
}

// SineWindow returns half a cycle of a sine. Its main lobe is narrower than the Hann window's, and it leaks more.
func SineWindow(size int) []float32 {
	window := make([]float32, size)
	for i := range window {
		window[i] = float32(math.Sin(math.Pi * (float64(i) + 0.5) / float64(size)))
	}
	return window
}
