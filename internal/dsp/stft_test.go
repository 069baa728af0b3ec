package dsp

import (
	"math"
	"math/cmplx"
	"testing"
)

// plainBin is one bin of a transform of a size, of the windowed samples from start on, term by term.
func plainBin(samples, window []float32, start, size, bin int) (sum complex128) {
	for n, weight := range window {
		if at := start + n; at >= 0 && at < len(samples) {
			sum += cmplx.Rect(float64(samples[at])*float64(weight), -2*math.Pi*float64(bin*n)/float64(size))
		}
	}
	return sum
}

func squared(bin complex128) float64 { return real(bin * cmplx.Conj(bin)) }

func TestSTFTYieldsEachWholeFrame(t *testing.T) {
	const hop = 10
	for _, c := range []struct{ samples, window, frames int }{{0, 32, 0},
		{31, 32, 0}, {32, 32, 1}, {101, 32, 7}, {104, 24, 9}} {
		samples, window := fftInput(c.samples), Hann(c.window)
		stft, frames := NewSTFT(window, hop), 0
		spectrum := NewSpectrum(stft.Bins())
		for frame, powers := range stft.Powers(samples) {
			stft.Spectrum(spectrum, samples, frame)
			for bin, power := range powers {
				got, want := complex(spectrum.Re[bin], spectrum.Im[bin]), plainBin(samples, window, frames*hop, 32, bin)
				if cmplx.Abs(complex128(got)-want) > 1e-4 || math.Abs(float64(power)-squared(want)) > 1e-3 {
					t.Fatalf("%+v, frame %d, bin %d: got %g with power %g, want %g", c, frame, bin, got, power, want)
				}
			}
			frames++
		}
		if frames != c.frames {
			t.Errorf("%+v: got %d frames", c, frames)
		}
	}
}

func TestSTFTHearsSilenceBeyondTheEnds(t *testing.T) {
	window := SineWindow(16)
	stft := NewSTFT(window, 8)
	for _, samples := range [][]float32{fftInput(40), fftInput(5), nil} {
		for start := -20; start < 45; start++ {
			for bin, power := range stft.PowerAt(samples, start) {
				if want := squared(plainBin(samples, window, start, 16, bin)); math.Abs(float64(power)-want) > 1e-3 {
					t.Fatalf("%d samples from %d, bin %d: got %g, want %g", len(samples), start, bin, power, want)
				}
			}
		}
	}
}

func TestModulationSpectrumSumsWeightedPeriodograms(t *testing.T) {
	long, short := fftInput(50), fftInput(21)
	analyser := NewModulationAnalyser(len(long), Hann)
	spectrum := make([]float32, analyser.Bins())
	analyser.Add(spectrum, long, 0.5)
	analyser.Add(spectrum, short, 2)
	analyser.Add(spectrum, long, 0.25)
	for bin, got := range spectrum {
		want := 0.75*squared(plainBin(long, Hann(50), 0, 64, bin)) + 2*squared(plainBin(short, Hann(21), 0, 64, bin))
		if math.Abs(float64(got)-want) > 1e-3 {
			t.Errorf("bin %d: got %g, want %g", bin, got, want)
		}
	}
}
