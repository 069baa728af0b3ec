package degrade

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/quaalm/quaalm/internal/dsp"
)

func TestKneeIsContinuousAndNeverFoldsBack(t *testing.T) {
	const step = 1e-4
	for _, knee := range []float64{1, 1.001, 1.5, 2, 4, 10, 101} {
		c := Clipper{Threshold: 0.2, Knee: knee}
		for x := -3.0; x < 3; x += step {
			if rise := c.shape(x+step) - c.shape(x); rise < -1e-7 || rise > 1.001*step {
				t.Fatalf("K = %g: the curve moves by %g at %g", knee, rise, x)
			}
		}
		if c.shape(3) != 0.2 || math.Abs(c.shape(-0.01)+0.01) > 1e-15 {
			t.Errorf("K = %g: %g above the knee, %g below it", knee, c.shape(3), c.shape(-0.01))
		}
	}
}

func TestBiasClipsOneSideFirst(t *testing.T) {
	got := Clipper{Threshold: 0.5, Knee: 1, Bias: 0.25}.Apply([]float32{-1, -0.5, 0, 0.5})
	if want := []float32{-0.75, -0.5, 0, 0.25}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestOversamplingReducesAliasing(t *testing.T) {
	const size, bin = 4096, 700 // the fifth harmonic folds back to bin 596
	sine := make([]float32, size)
	for n := range sine {
		sine[n] = float32(math.Sin(2 * math.Pi * bin * float64(n) / size))
	}
	aliasDB := func(signal []float32) float64 {
		power := make([]float32, size/2+1)
		dsp.NewFFT(size).Power(power, signal, dsp.Hann(size))
		return dsp.PowerToDB(float64(power[size-5*bin] / power[bin]))
	}
	c := Clipper{Threshold: 0.3, Knee: 1}
	if plain, oversampled := aliasDB(c.Apply(sine)), aliasDB(c.applyOversampled(sine)); plain < -25 || oversampled > plain-30 {
		t.Errorf("the alias is at %.0f dB, and at %.0f dB when oversampled", plain, oversampled)
	}
}

func TestEveryDetectorAttacksSettlesAndReleases(t *testing.T) {
	const rate = 10000
	signal := slices.Concat(slices.Repeat([]float32{1}, rate), slices.Repeat([]float32{0.05}, rate))
	for _, c := range []compressor{{}, {smoothed: true}, {decoupled: true}, {decoupled: true, smoothed: true}} {
		c.thresholdDB, c.ratio, c.attackSeconds, c.releaseSeconds = -20, 4, 0.01, 0.1
		out := c.apply(signal, rate)
		gainDB := func(n int) float64 { return dsp.AmplitudeToDB(float64(out[n] / signal[n])) }
		released := math.Exp(-1.0) // the detector's level one release time after the fall
		if c.smoothed {
			released += 0.05 * (1 - released)
		}
		if c.decoupled {
			released *= 1.1 // the attack filter lags it by a tenth of the release time
		}
		for n, want := range map[int]float64{
			0: 0, 99: -0.75 * (20 + dsp.AmplitudeToDB(1-math.Exp(-1))), rate - 1: -15,
			rate + 999: -0.75 * (20 + dsp.AmplitudeToDB(released)), 2*rate - 1: 0,
		} {
			if math.Abs(gainDB(n)-want) > 0.1 {
				t.Errorf("%+v: the gain at sample %d is %.2f dB, want %.2f", c, n, gainDB(n), want)
			}
		}
	}
}

func TestDrawsFollowThePapersTables(t *testing.T) {
	const draws = 20000
	random := rand.New(rand.NewPCG(1, 1))
	var threshold, hard, unbiased, limiting float64
	count := func(share *float64, holds bool) {
		if holds {
			*share += 1.0 / draws
		}
	}
	for range draws {
		clipper, compressor := drawClipper(random), drawCompressor(random)
		threshold += clipper.Threshold / draws
		count(&hard, clipper.Knee == 1)
		count(&unbiased, clipper.Bias == 0)
		count(&limiting, math.IsInf(compressor.ratio, 1))
	}
	for name, miss := range map[string]float64{"threshold": threshold - 0.4, "hard": hard - 0.5,
		"unbiased": unbiased - 0.5, "limiting": limiting - 0.5} {
		if math.Abs(miss) > 0.015 {
			t.Errorf("the mean of %s is off by %g", name, miss)
		}
	}
}
