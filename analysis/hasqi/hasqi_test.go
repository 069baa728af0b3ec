package hasqi

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/quaalm/quaalm/internal/dsp"
)

func unitSecond(rate int, wave func(t float64) float64) []float32 {
	signal := make([]float32, rate)
	for n := range signal {
		signal[n] = float32(wave(float64(n) / float64(rate)))
	}
	level := float32(dsp.RMS(signal))
	return mapped(signal, func(x float32) float32 { return x / level })
}

// vibrato is a harmonic complex with vibrato and amplitude modulation.
func vibrato(rate int) []float32 {
	return unitSecond(rate, func(t float64) (sum float64) {
		for k := 1.0; k <= 40; k++ {
			sum += (1 + 0.9*math.Sin(2*math.Pi*(2+math.Mod(k, 5))*t+k)) / k * math.Sin(2*math.Pi*k*(173*t+1.5*math.Sin(2*math.Pi*3*t))+0.7*k*k)
		}
		return sum * (0.55 + 0.45*math.Sin(2*math.Pi*4*t))
	})
}

// notes is five decaying notes.
func notes(rate int) []float32 {
	return unitSecond(rate, func(t float64) (sum float64) {
		for j, pitchHz := range []float64{220, 277, 330, 440, 554} {
			for k, age := 1.0, t-0.2*float64(j); k <= 12 && age >= 0; k++ {
				sum += math.Exp(-(3+k)*age) / k * math.Sin(2*math.Pi*k*pitchHz*age)
			}
		}
		return sum
	})
}

func mapped(signal []float32, change func(float32) float32) []float32 {
	out := make([]float32, len(signal))
	for n, sample := range signal {
		out[n] = change(sample)
	}
	return out
}

func clipped(signal []float32, limit float32) []float32 {
	return mapped(signal, func(x float32) float32 { return min(max(x, -limit), limit) })
}

func lowPassed(signal []float32, pole float32) []float32 {
	var y float32
	return mapped(signal, func(x float32) float32 { y = (1-pole)*x + pole*y; return y })
}

func noisy(signal []float32, snrDB float64) []float32 {
	state := uint32(1)
	return mapped(signal, func(x float32) float32 {
		state = 1664525*state + 1013904223
		return x + float32(math.Pow(10, -snrDB/20)*math.Sqrt(3)*(float64(state)/(1<<31)-1))
	})
}

// The expected values are pyclarity's (commit 9df6486), with a zero audiogram and equalisation mode 2.
func TestScoresMatchPyclarity(t *testing.T) {
	a, b, a48, a44 := vibrato(24000), notes(24000), vibrato(48000), vibrato(44100)
	halvedAndLate := mapped(append(make([]float32, 240), a...)[:len(a)], func(x float32) float32 { return x / 2 })
	var worst float64
	for i, pair := range []struct {
		x, y []float32
		want Result
	}{
		{a, a, Result{0.9981, 0.9990, 0.9991, 0.9996, 0.9997, 0.9996, 0.9985}},
		{a, clipped(a, 2), Result{0.8869, 0.9270, 0.9568, 0.9727, 0.9797, 0.9792, 0.9259}},
		{a, clipped(a, 1), Result{0.6527, 0.7102, 0.9190, 0.8704, 0.9374, 0.9506, 0.8757}},
		{a, clipped(a, 0.5), Result{0.3920, 0.4494, 0.8722, 0.7061, 0.9015, 0.9124, 0.8169}},
		{a, clipped(a, 0.1), Result{0.1439, 0.1842, 0.7811, 0.4740, 0.8197, 0.8286, 0.7158}},
		{a, lowPassed(a, 0.6), Result{0.8857, 0.9255, 0.9571, 0.9655, 0.9928, 0.9590, 0.9544}},
		{a, lowPassed(a, 0.95), Result{0.3841, 0.4870, 0.7888, 0.7115, 0.9621, 0.8296, 0.7326}},
		{a, noisy(a, 30), Result{0.7972, 0.7985, 0.9984, 0.8998, 0.9863, 0.9989, 0.9976}},
		{a, noisy(a, 10), Result{0.3648, 0.3767, 0.9686, 0.6634, 0.8559, 0.9692, 0.9677}},
		{a, halvedAndLate, Result{0.9112, 0.9538, 0.9554, 0.9807, 0.9916, 0.9628, 0.9451}},
		{b, clipped(b, 2), Result{0.8021, 0.8090, 0.9914, 0.9059, 0.9858, 0.9930, 0.9892}},
		{b, clipped(b, 0.5), Result{0.2094, 0.2358, 0.8879, 0.5236, 0.8601, 0.9404, 0.8156}},
		{b, noisy(b, 20), Result{0.3083, 0.3138, 0.9827, 0.5761, 0.9454, 0.9818, 0.9839}},
		{b, lowPassed(clipped(b, 1), 0.8), Result{0.3842, 0.4257, 0.9024, 0.6825, 0.9140, 0.9186, 0.8801}},
		{a48, clipped(a48, 1), Result{0.6505, 0.7077, 0.9191, 0.8689, 0.9374, 0.9506, 0.8758}},
		{a44, clipped(a44, 1), Result{0.6471, 0.7041, 0.9191, 0.8665, 0.9376, 0.9506, 0.8756}},
	} {
		got, err := Score(pair.x, pair.y, len(pair.x))
		if err != nil {
			t.Fatal(err)
		}
		for j, term := range terms(got) {
			miss := math.Abs(term - terms(pair.want)[j])
			if worst = max(worst, miss); !(miss <= 0.002) {
				t.Errorf("pair %d: got %.4f, want %.4f", i+1, got, pair.want)
				break
			}
		}
	}
	t.Logf("the greatest difference in any term is %.4f", worst)
}

func terms(r Result) []float64 {
	return []float64{r.Index, r.Nonlinear, r.Linear, r.CepstralCorrelation, r.VibrationCorrelation, r.Loudness, r.Slope}
}

func TestScoreEachEqualsScore(t *testing.T) {
	x := notes(16000)
	original := slices.Clone(x)
	versions := [][]float32{clipped(x, 0.3), noisy(x, 20), make([]float32, len(x))}
	results, err := ScoreEach(x, versions, 16000)
	if err != nil {
		t.Fatal(err)
	}
	for i, version := range versions {
		if alone, _ := Score(x, version, 16000); alone != results[i] {
			t.Errorf("version %d: %v together, %v alone", i, results[i], alone)
		}
	}
	if results[2].Index != 0 {
		t.Errorf("silence scores %g, want 0", results[2].Index)
	}
	if !slices.Equal(x, original) {
		t.Error("the reference was changed")
	}
}

func TestUnscorablePairsAreRefused(t *testing.T) {
	x := notes(24000)
	if _, err := Score(make([]float32, 24000), x, 24000); !errors.Is(err, ErrSilent) {
		t.Errorf("a silent reference: %v", err)
	}
	for _, length := range []int{0, 1, 2000} {
		if _, err := Score(x, x[:length], 24000); !errors.Is(err, ErrTooShort) {
			t.Errorf("%d samples: %v", length, err)
		}
	}
	if _, err := Score(x, append(x[:9000:9000], float32(math.NaN())), 24000); err == nil {
		t.Error("NaN was scored")
	}
	if _, err := Score(x, x, 0); err == nil {
		t.Error("a rate of 0 was accepted")
	}
}

func TestLagFinderMatchesThePlainSum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, length := range []int{2400, 30368, 30369, 70000} { // one block, the fullest one, and several
		draw := func(float32) float32 { return float32(random.NormFloat64()) }
		x, y := mapped(make([]float32, length), draw), mapped(make([]float32, length), draw)
		finder := newLagFinder(length)
		finder.setReference(x)
		sums := finder.correlate(y)
		for _, lag := range []int{-bandReach, -777, 0, 1, bandReach - 1} {
			var want float64
			for n := max(0, -lag); n < min(length, length-lag); n++ {
				want += float64(x[n] * y[n+lag])
			}
			if got := float64(sums[lag+bandReach]); math.Abs(got-want) > 0.01 {
				t.Errorf("%d samples, lag %d: %g, want %g", length, lag, got, want)
			}
		}
	}
}

func BenchmarkScoreSecond(b *testing.B) {
	x := vibrato(44100)
	y := clipped(x, 1)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Score(x, y, 44100); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkScoreEachSecondOfSeven(b *testing.B) {
	x := vibrato(44100)
	versions := slices.Repeat([][]float32{clipped(x, 1)}, 7)
	for b.Loop() {
		if _, err := ScoreEach(x, versions, 44100); err != nil {
			b.Fatal(err)
		}
	}
}
