package feature

import (
	"math"
	"slices"
	"testing"

	"github.com/quaalm/quaalm/internal/model/distortion/degrade"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

func clippedSecond(rate int, threshold float64) []float32 {
	return degrade.Clipper{Threshold: threshold, Knee: 1}.Apply(synth.Melody(rate, 1, 1).Channels[0])
}

// valuesOf picks one group's values out of a vector.
func valuesOf(vector []float32, name string) []float32 {
	for _, group := range Groups {
		if group.Name == name {
			return vector[:group.Size]
		}
		vector = vector[group.Size:]
	}
	return nil
}

func TestEveryGroupGivesItsSizeOfFiniteValues(t *testing.T) {
	for _, rate := range []int{8000, 22050, 44101, 192000} {
		click, step := make([]float32, rate/2), make([]float32, rate)
		click[len(click)-1] = 1
		copy(step, slices.Repeat([]float32{-1}, rate/3))
		extractor := NewExtractor(rate)
		for _, signal := range [][]float32{clippedSecond(rate, 1e-4), clippedSecond(rate, 1), click, step} {
			for i, value := range extractor.Describe(signal) {
				if math.IsNaN(float64(value)) || math.IsInf(float64(value), 0) {
					t.Errorf("%d Hz: feature %d is %g", rate, i, value)
				}
			}
			for _, group := range Groups {
				if got := len(group.describe(nil, &extractor.window)); got != group.Size {
					t.Errorf("%s gives %d values, not %d", group.Name, got, group.Size)
				}
			}
		}
	}
}

func TestFeaturesIgnoreGainAndPolarity(t *testing.T) {
	signal, extractor := clippedSecond(44100, 0.1), NewExtractor(44100)
	signal[1000] = 0.11 // makes one peak the greater
	want := extractor.Describe(signal)
	degrade.Scale(signal, -1.0/1024)
	for i, got := range extractor.Describe(signal) {
		if math.Abs(float64(got-want[i])) > 1e-3*(1+math.Abs(float64(want[i]))) {
			t.Errorf("feature %d moves from %g to %g", i, want[i], got)
		}
	}
}

func TestSineHasItsKnownFeatures(t *testing.T) {
	sine := make([]float32, 48000)
	for n := range sine {
		sine[n] = float32(math.Sin(2 * math.Pi * 997 * float64(n) / 48000))
	}
	vector := NewExtractor(48000).Describe(sine)
	for name, want := range map[string]float64{"zero crossings": 2 * 997.0 / spectrumRateHz, "flux": 0} {
		if got := float64(valuesOf(vector, name)[0]); math.Abs(got-want) > 0.002 {
			t.Errorf("%s: %g, want %g", name, got, want)
		}
	}
	// The arcsine law gives the share of samples in the top bin.
	if got, want := float64(valuesOf(vector, "histogram")[histogramBins-1]), math.Acos(1-0.5/127)/math.Pi; math.Abs(got-want) > 0.001 {
		t.Errorf("the top bin holds %g, want %g", got, want)
	}
}

func TestRailsAreFoundUnderRinging(t *testing.T) {
	signal, atRail := clippedSecond(44100, 0.1), 0.0
	for n, sample := range signal {
		if max(sample, -sample) == 0.1 {
			atRail += 1.0 / 44100
		}
		if n%5000 == 0 {
			signal[n] *= 1.15
		}
	}
	if got := float64(valuesOf(NewExtractor(44100).Describe(signal), "rails")[6]); math.Abs(got-atRail) > 0.03 {
		t.Errorf("%.2f of the samples are found at the rails, of %.2f", got, atRail)
	}
}

func BenchmarkDescribe(b *testing.B) {
	signal, extractor := clippedSecond(44100, 0.2), NewExtractor(44100)
	for b.Loop() {
		extractor.Describe(signal)
	}
}
