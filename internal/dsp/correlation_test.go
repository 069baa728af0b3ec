package dsp

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

// plainCorrelation is Σ x[n]·y[n+lag], term by term.
func plainCorrelation(x, y []float32, lag int) (sum float64) {
	for n := max(-lag, 0); n < min(len(x), len(y)-lag); n++ {
		sum += float64(x[n]) * float64(y[n+lag])
	}
	return sum
}

// checkLags compares a correlation with the wanted sum at each lag from first to last.
func checkLags(t *testing.T, name string, got Correlation, first, last int, want func(lag int) float64) {
	t.Helper()
	for lag := first; lag <= last; lag++ {
		if !(math.Abs(float64(got.At(lag))-want(lag)) < 1e-3) {
			t.Fatalf("%s at lag %d: got %g, want %g", name, lag, got.At(lag), want(lag))
		}
	}
}

func TestCorrelatorAgreesWithPlainSums(t *testing.T) {
	for _, lengths := range [][2]int{{0, 0}, {1, 1}, {3, 5}, {100, 28}, {257, 700}} {
		t.Run(fmt.Sprint(lengths), func(t *testing.T) {
			x, y := fftInput(lengths[0]), fftInput(lengths[1])
			c := NewCorrelator(len(x) + len(y))
			plain := func(lag int) float64 { return plainCorrelation(x, y, lag) }
			checkLags(t, "Correlate", c.Correlate(x, y), 1-len(x), len(y)-1, plain)
			checkLags(t, "CorrelateSpectra", c.CorrelateSpectra(c.Spectrum(x), c.Spectrum(y)), 1-len(x), len(y)-1, plain)

			c.Reset()
			c.Add(x, y, 0.5)
			c.Add(x[:len(x)/2], y, -2)
			checkLags(t, "a weighted sum", c.Result(), 1-len(x), len(y)-1, func(lag int) float64 {
				return 0.5*plain(lag) - 2*plainCorrelation(x[:len(x)/2], y, lag)
			})
		})
	}
}

func TestAutocorrelationAgreesWithPlainSums(t *testing.T) {
	const length, lags = 300, 200
	re, im := fftInput(length), fftInput(length + 1)[:length]
	c := NewCorrelator(length + lags)

	sumsRe, sumsIm := c.AutocorrelateComplex(re, im)
	checkLags(t, "the real part", sumsRe, -lags, lags, func(lag int) float64 {
		return plainCorrelation(re, re, lag) + plainCorrelation(im, im, lag)
	})
	checkLags(t, "the imaginary part", sumsIm, -lags, lags, func(lag int) float64 {
		return plainCorrelation(re, im, lag) - plainCorrelation(im, re, lag)
	})
	checkLags(t, "a real signal", c.Autocorrelate(re, nil), -lags, lags, func(lag int) float64 {
		return plainCorrelation(re, re, lag)
	})

	whiten := func(power []float32) { copy(power, slices.Repeat([]float32{1}, len(power))) }
	checkLags(t, "a whitened signal", c.Autocorrelate(re, whiten), -lags, lags, func(lag int) float64 {
		return plainCorrelation([]float32{1}, []float32{1}, lag)
	})
}

func TestDeconvolveUndoesMultiply(t *testing.T) {
	input, response := fftInput(1000), []float32{0, 0, 1, -0.5, 0, 0.25}
	fft := NewFFT(1024)
	output := fft.Spectrum(input)
	output.Multiply(fft.Spectrum(response))

	filtered, reversed := make([]float32, fft.Size()), slices.Clone(response)
	fft.Inverse(filtered, output.Re, output.Im)
	slices.Reverse(reversed)
	checkLags(t, "the convolution", filtered, 0, fft.Size()-1, func(n int) float64 {
		return plainCorrelation(reversed, input, n+1-len(response))
	})

	want := Excerpt(make([]float32, fft.Size()), response, 0)
	found := fft.Deconvolve(output, fft.Spectrum(input), 1e-6)
	checkLags(t, "the response", found, 0, fft.Size()-1, func(n int) float64 { return float64(want[n]) })
	if peak := Peak(fft.Deconvolve(output, fft.Spectrum(nil), 1e-6)); peak != 0 {
		t.Errorf("the response to silence peaks at %g, want 0", peak)
	}
}

func TestReusedTransformsAllocateNothing(t *testing.T) {
	x, y := fftInput(500), fftInput(400)
	correlator, stft, analyser := NewCorrelator(900), NewSTFT(Hann(64), 16), NewModulationAnalyser(500, Hann)
	spectrum := make([]float32, analyser.Bins())
	allocations := testing.AllocsPerRun(5, func() {
		correlator.Correlate(x, y)
		correlator.AutocorrelateComplex(x, y)
		stft.PowerAt(x, -10)
		analyser.Add(spectrum, y, 1)
	})
	if allocations != 0 {
		t.Errorf("got %g allocations, want none", allocations)
	}
}

func BenchmarkCorrelate(b *testing.B) {
	x, y := fftInput(1024), fftInput(3072)
	b.Run("FFT", func(b *testing.B) {
		c := NewCorrelator(len(x) + len(y))
		for b.Loop() {
			c.Correlate(x, y)
		}
	})
	b.Run("plain", func(b *testing.B) {
		for b.Loop() {
			for lag := 1 - len(x); lag < len(y); lag++ {
				plainCorrelation(x, y, lag)
			}
		}
	})
}
