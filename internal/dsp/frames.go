package dsp

import "math"

// FrameSize is the power of two nearest to 43 ms: 2,048 samples at 44.1 and 48 kHz.
func FrameSize(sampleRate int) int {
	return 1 << int(math.Round(math.Log2(float64(sampleRate)*2048/48000)))
}

// FrameCount is the number of whole frames of a size, a hop apart, in so many samples.
func FrameCount(samples, size, hop int) int {
	if samples < size {
		return 0
	}
	return (samples-size)/hop + 1
}

// Excerpt fills to with the samples from start on, and returns it. Silence lies before and after the samples.
func Excerpt(to, samples []float32, start int) []float32 {
	lead := min(max(-start, 0), len(to))
	copied := copy(to[lead:], samples[min(max(start, 0), len(samples)):])
	clear(to[:lead])
	clear(to[lead+copied:])
	return to
}
