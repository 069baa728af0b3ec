package dsp

import "math"

// ButterworthQ gives a second-order filter its flattest pass band.
const ButterworthQ = math.Sqrt2 / 2

// Biquad is a second-order filter with its state. The designs are Robert Bristow-Johnson's
// "Audio EQ Cookbook" ones.
type Biquad struct {
	B0, B1, B2, A1, A2 float64
	z1, z2             float64
}

// Next filters one sample.
func (b *Biquad) Next(in float64) float64 {
	out := b.B0*in + b.z1
	b.z1 = b.B1*in - b.A1*out + b.z2
	b.z2 = b.B2*in - b.A2*out
	return out
}

// Filter filters samples in place.
func (b *Biquad) Filter(samples []float32) {
	// Far below any converter's floor, and far above the denormals that a decay would otherwise crawl through.
	const offset = 1e-30
	local := *b
	for i, sample := range samples {
		samples[i] = float32(local.Next(float64(sample)+offset) + offset)
	}
	*b = local
}

// LowPass designs a low-pass filter.
func LowPass(sampleRate int, cutoffHz, q float64) Biquad {
	cos, alpha := prewarp(sampleRate, cutoffHz, q)
	return normalised((1-cos)/2, 1-cos, (1-cos)/2, 1+alpha, -2*cos, 1-alpha)
}

// HighPass designs a high-pass filter.
func HighPass(sampleRate int, cutoffHz, q float64) Biquad {
	cos, alpha := prewarp(sampleRate, cutoffHz, q)
	return normalised((1+cos)/2, -1-cos, (1+cos)/2, 1+alpha, -2*cos, 1-alpha)
}

// Peaking designs a bell that has gainDB at its centre.
func Peaking(sampleRate int, centreHz, q, gainDB float64) Biquad {
	cos, alpha := prewarp(sampleRate, centreHz, q)
	a := DBToAmplitude(gainDB / 2)
	return normalised(1+alpha*a, -2*cos, 1-alpha*a, 1+alpha/a, -2*cos, 1-alpha/a)
}

func prewarp(sampleRate int, hz, q float64) (cos, alpha float64) {
	sin, cos := math.Sincos(2 * math.Pi * hz / float64(sampleRate))
	return cos, sin / (2 * q)
}

func normalised(b0, b1, b2, a0, a1, a2 float64) Biquad {
	return Biquad{B0: b0 / a0, B1: b1 / a0, B2: b2 / a0, A1: a1 / a0, A2: a2 / a0}
}
