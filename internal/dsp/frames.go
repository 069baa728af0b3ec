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

// PowerWindow is the Hann window, scaled so that the bins of FFT.Power sum to the signal's mean square.
func PowerWindow(size int) []float32 {
	window := Hann(size)
	scale := float32(4 / (math.Sqrt(3) * float64(size)))
	for i := range window {
		window[i] *= scale
	}
	return window
}

// FastPowerToDB is PowerToDB within 0.0001 dB, for a positive, normal power.
func FastPowerToDB(power float32) float32 {
	const rootHalfBits, mantissaBits = 0x3f3504f3, 23
	// Split the power into 2^exponent and a mantissa between √½ and √2, where the series is short.
	bits := int32(math.Float32bits(power))
	exponent := (bits - rootHalfBits) >> mantissaBits
	mantissa := math.Float32frombits(uint32(bits - exponent<<mantissaBits))
	z := (mantissa - 1) / (mantissa + 1)
	square := z * z
	return float32(exponent)*(10*math.Ln2/math.Ln10) + z*(20/math.Ln10)*(1+square*(1.0/3+square*0.2))
}
