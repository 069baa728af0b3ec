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
