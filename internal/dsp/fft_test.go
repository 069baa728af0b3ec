package dsp

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
)

func fftInput(length int) []float32 {
	random := rand.New(rand.NewPCG(1, uint64(length)))
	samples := make([]float32, length)
	for i := range samples {
		samples[i] = float32(random.NormFloat64())
	}
	return samples
}

func TestFFTAgreesWithGonum(t *testing.T) {
	for size := 2; size <= 1<<18; size *= 2 {
		samples, window := fftInput(size-size/3), Hann(size)
		windowed := make([]float64, size)
		for i, sample := range samples {
			windowed[i] = float64(sample * window[i])
		}
		fft := NewFFT(size)
		re, im, power := make([]float32, fft.Bins()), make([]float32, fft.Bins()), make([]float32, fft.Bins())
		fft.Power(power, samples, window)
		fft.Forward(re, im, samples, window)
		for k, want := range fourier.NewFFT(size).Coefficients(nil, windowed) {
			limit := 2e-6 * math.Sqrt(float64(size))
			if cmplx.Abs(complex128(complex(re[k], im[k]))-want) > limit ||
				math.Abs(math.Sqrt(float64(power[k]))-cmplx.Abs(want)) > limit {
				t.Fatalf("size %d, bin %d: got %v%+vi with power %v, want %v", size, k, re[k], im[k], power[k], want)
			}
		}
		back := make([]float32, size)
		fft.Inverse(back, re, im)
		for i, want := range windowed {
			if math.Abs(float64(back[i])-want) > 3e-6 {
				t.Fatalf("size %d: sample %d came back as %v, want %v", size, i, back[i], want)
			}
		}
	}
}

func TestFFTOfALongImpulse(t *testing.T) {
	const size, position = 1 << 22, 1_234_567
	samples := make([]float32, size)
	samples[position] = 1
	re, im := make([]float32, size/2+1), make([]float32, size/2+1)
	NewFFT(size).Forward(re, im, samples, nil)
	for k := 0; k < len(re); k += 97 {
		want := cmplx.Rect(1, -2*math.Pi*float64(k)*position/size)
		if got := complex128(complex(re[k], im[k])); cmplx.Abs(got-want) > 1e-5 {
			t.Fatalf("bin %d is %v, want %v", k, got, want)
		}
	}
}

func TestAssemblyGivesThePortableBits(t *testing.T) {
	if !hasVectors {
		t.Skip("no assembly runs on this processor")
	}
	run := func() []float32 {
		samples, fft := fftInput(2043), NewFFT(2048)
		re, im, power, back := make([]float32, 1025), make([]float32, 1025), make([]float32, 1025), make([]float32, 2048)
		fft.Power(power, samples, Hann(2048))
		fft.Forward(re, im, samples, nil)
		fft.Inverse(back, re, im)
		return slices.Concat(re, im, power, back, []float32{Dot(samples, back)})
	}
	fast := run()
	hasVectors = false
	defer func() { hasVectors = true }()
	if !slices.Equal(fast, run()) {
		t.Error("the two differ")
	}
}

func TestFastPowerToDB(t *testing.T) {
	for power := float32(1e-20); power < 1e12; power *= 1.037 {
		if got, want := float64(FastPowerToDB(power)), PowerToDB(float64(power)); math.Abs(got-want) > 1e-4 {
			t.Fatalf("%g gives %v dB, want %v", power, got, want)
		}
	}
}

func BenchmarkFFT2048(b *testing.B) {
	samples, window, power, fft := fftInput(2048), Hann(2048), make([]float32, 1025), NewFFT(2048)
	ours := func(b *testing.B) {
		for b.Loop() {
			fft.Power(power, samples, window)
		}
	}
	b.Run("ours", ours)
	defer func(had bool) { hasVectors = had }(hasVectors)
	hasVectors = false
	b.Run("portable", ours)
	b.Run("gonum", func(b *testing.B) {
		plan, in, out := fourier.NewFFT(2048), make([]float64, 2048), make([]complex128, 1025)
		for b.Loop() {
			plan.Coefficients(out, in)
		}
	})
}
