package dsp

// Dot is the sum of a[i]·b[i] over a. B is at least as long.
func Dot(a, b []float32) float32 {
	var sum float32
	for i, value := range a {
		sum += value * b[i]
	}
	return sum
}
