package dsp

import (
	"math"
	"slices"
	"testing"
)

var resampleRates = [][2]int{
	{48000, 44100}, {44100, 48000}, {16000, 44100}, {192000, 8000}, {8000, 192000}, {44101, 48000}, {48000, 22051},
}

func secondOfSine(frequencyHz float64, rate int) []float32 {
	samples := make([]float32, rate)
	for i := range samples {
		samples[i] = float32(math.Sin(2 * math.Pi * frequencyHz * float64(i) / float64(rate)))
	}
	return samples
}

func TestResampleKeepsTheBandInPlace(t *testing.T) {
	for _, rates := range resampleRates {
		for _, share := range []float64{0.02, 0.5, 0.89} {
			frequencyHz := share * float64(min(rates[0], rates[1])) / 2
			got := Resample(secondOfSine(frequencyHz, rates[0]), rates[0], rates[1])
			want := secondOfSine(frequencyHz, rates[1])
			if len(got) != len(want) {
				t.Fatalf("%v: %d samples, want %d", rates, len(got), len(want))
			}
			for i := len(got) / 10; i < len(got)*9/10; i++ {
				if math.Abs(float64(got[i]-want[i])) > 1.15e-4 {
					t.Fatalf("%v, %.0f Hz: sample %d is %g, want %g", rates, frequencyHz, i, got[i], want[i])
				}
			}
		}
	}
}

func TestResampleRejectsAliases(t *testing.T) {
	for _, frequencyHz := range []float64{11030, 11100, 15000, 23000} {
		got := Resample(secondOfSine(frequencyHz, 48000), 48000, 22050)
		if peak := slices.Max(got[2000:20000]); peak > 1e-4 {
			t.Errorf("%g Hz comes through at %g", frequencyHz, peak)
		}
	}
}

func TestResamplerDoesNotDependOnBlocks(t *testing.T) {
	for _, rates := range append(resampleRates, [2]int{8000, 8000}) {
		resampler := NewResampler(rates[0], rates[1])
		for _, length := range []int{0, 1, 37, 5003} {
			input := secondOfSine(440, rates[0])[:length]
			var got []float32
			for block := range slices.Chunk(input, 13) {
				got = resampler.Process(got, block)
			}
			got = resampler.Flush(got)
			if want := (length*rates[1] + rates[0] - 1) / rates[0]; len(got) != want {
				t.Errorf("%v: %d samples gave %d, want %d", rates, length, len(got), want)
			}
			if !slices.Equal(got, Resample(input, rates[0], rates[1])) {
				t.Errorf("%v: %d samples differ when streamed", rates, length)
			}
		}
	}
}

func BenchmarkResampleSecond(b *testing.B) {
	input, resampler := secondOfSine(440, 48000), NewResampler(48000, 44100)
	for b.Loop() {
		resampler.Whole(input)
	}
}
