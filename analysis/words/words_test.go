package words

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

func bump(centreBand, sigma float64) (curve Curve) {
	for b := range curve {
		curve[b] = gaussian(float64(b)-centreBand, sigma)
	}
	return curve
}

var boxy, airy = bump(9, 4), bump(37, 4)

func TestAFlatCurveReturnsTheInput(t *testing.T) {
	for _, rate := range []int{8000, 44100, 192000} {
		for _, frames := range []int{0, 1, 60_000} {
			in := Example().Slice(1000, 1000+frames)
			in.SampleRate = rate
			for _, c := range []struct {
				word     Curve
				amountDB float64
			}{{Curve{}, 20}, {boxy, 0}} {
				out, err := Apply(in, c.word, c.amountDB)
				if err != nil || out.Frames() != frames {
					t.Fatalf("%d frames of %d: %v", out.Frames(), frames, err)
				}
				for i, sample := range in.Channels[0] {
					if math.Abs(float64(out.Channels[0][i]-sample)) > 1e-6 {
						t.Fatalf("%d Hz, frame %d: %g, want %g", rate, i, out.Channels[0][i], sample)
					}
				}
			}
		}
	}
}

func spectrumDB(samples []float32) (frequenciesHz, levelsDB []float64) {
	fft := dsp.NewFFT(dsp.NextPowerOfTwo(len(samples)))
	power := make([]float32, fft.Bins())
	fft.Power(power, samples, nil)
	for k, value := range power {
		frequenciesHz = append(frequenciesHz, float64(k)*48000/float64(fft.Size()))
		levelsDB = append(levelsDB, dsp.PowerToDB(float64(value)))
	}
	return frequenciesHz, levelsDB
}

func TestTheSliderGivesTheCurveAtTheSameRMS(t *testing.T) {
	click := audio.New(48000, 1, 1<<16)
	click.Channels[0][24500] = 1 // at the seam of two blocks
	for _, amountDB := range []float64{-20, 6, 20} {
		out, err := Apply(click, boxy, amountDB)
		if err != nil || math.Abs(out.RMS()/click.RMS()-1) > 1e-4 {
			t.Fatalf("the rms went from %g to %g: %v", click.RMS(), out.RMS(), err)
		}
		frequenciesHz, levelsDB := spectrumDB(out.Channels[0])
		at := func(b int) float64 { return levelsDB[int(centresHz[b]/frequenciesHz[1])] }
		for b := range Bands {
			if got, want := at(b)-at(30), amountDB*boxy[b]; math.Abs(got-want) > 0.05*math.Abs(amountDB) {
				t.Errorf("slider at %g: %.2f dB at %g Hz, want %.2f", amountDB, got, centresHz[b], want)
			}
		}
		match, fits := Describe([]Word{{"airy", airy}, {"boxy", boxy}}, frequenciesHz, levelsDB)
		if !fits || match.Word != "boxy" || math.Abs(match.AmountDB/amountDB-1) > 0.05 {
			t.Errorf("slider at %g is described as %+v", amountDB, match)
		}
	}
	for _, amountDB := range []float64{21, math.NaN()} {
		if _, err := Apply(click, boxy, amountDB); err == nil {
			t.Errorf("an amount of %g is accepted", amountDB)
		}
	}
}

func TestProbesOfTheExamplePlayAtOneLevel(t *testing.T) {
	example := Example()
	for i, probe := range (Lesson{Seed: 1}).probes(UsualRatings) {
		heard, err := Audition(example, probe)
		if levelDB := dsp.AmplitudeToDB(heard.RMS()); err != nil || math.Abs(levelDB+26) > 0.3 || heard.Peak() > 1 {
			t.Errorf("probe %d: %.2f dBFS rms, peak %g: %v", i, levelDB, heard.Peak(), err)
		}
	}
}

func TestTheExampleFillsEveryBand(t *testing.T) {
	_, levelsDB := inBands(spectrumDB(Example().Channels[0]))
	if span := slices.Max(levelsDB) - slices.Min(levelsDB); len(levelsDB) != Bands || span > 45 {
		t.Errorf("%d bands span %.0f dB", len(levelsDB), span)
	}
}

func TestALessonIsTakenStepByStep(t *testing.T) {
	for _, paper := range []bool{false, true} {
		lesson := Lesson{Seed: 7, PaperProbes: paper}
		var heard []Trial
		for range 15 {
			probe, err := lesson.Next()
			if err != nil || slices.ContainsFunc(heard, func(trial Trial) bool { return trial.ProbeDB == probe }) {
				t.Fatalf("a repeated probe, or %v", err)
			}
			heard = append(heard, Trial{probe, byShape(boxy, probe)})
			lesson.Ratings = ratingsOf(heard)
		}
		trials, err := lesson.Trials()
		if err != nil || !slices.Equal(trials, heard) {
			t.Fatalf("the trials are not what was heard: %v", err)
		}
		if meaning, _ := mustLearn(t, trials); correlation(meaning.Curve, boxy) < 0.9 || meaning.Consistency < 0.7 {
			t.Errorf("r = %.2f, consistency %.2f", correlation(meaning.Curve, boxy), meaning.Consistency)
		}
	}
}

func TestThePapersRuleSpreadsGainsMoreThanChance(t *testing.T) {
	worth := func(probes []Curve) float64 {
		var choice spreadChoice
		for i := range probes[1:] {
			choice.take(0, &probes[i+1])
		}
		return choice.worth(0, &probes[0])
	}
	if chosen, drawn := worth(Lesson{Seed: 1, PaperProbes: true}.probes(25)), worth(probeLibrary(1)[:25]); chosen < drawn+3 {
		t.Errorf("%.1f dB against %.1f dB by chance", chosen, drawn)
	}
	for extra, want := range map[float64]float64{0: 1.5, 3: 2.75, 9: 3.5} {
		if got := quantileWith([]float64{2, 4, 6}, extra, 0.25); got != want {
			t.Errorf("the lower quartile with %g is %g", extra, got)
		}
	}
}

func TestSlopesAreOfEachBandAlone(t *testing.T) {
	var trials []Trial
	for _, rating := range []float64{-1, -0.5, 0, 0.5, 1} {
		trials = append(trials, Trial{Curve{10 * rating, -5 * rating, 20 * rating * rating}, rating})
	}
	if _, slopes := mustLearn(t, trials); slopes != (Curve{0.5, -1}) {
		t.Errorf("got %v", slopes[:4])
	}
}

func TestGuessingShowsAsLowConsistency(t *testing.T) {
	probes, random := Lesson{Seed: 1}.probes(UsualRatings), rand.New(rand.NewPCG(1, 1))
	var consistencies []float64
	for range 100 {
		meaning, _ := mustLearn(t, rate(probes, func(Curve) float64 { return 2*random.Float64() - 1 }))
		consistencies = append(consistencies, meaning.Consistency)
	}
	if got := dsp.MidpointMedian(consistencies); got > 0.05 {
		t.Errorf("the median is %.2f", got)
	}
}

func TestBadRatings(t *testing.T) {
	for _, ratings := range [][]float64{{}, {1, 0, -1}, {0.3, 0.3, 0.3, 0.3, 0.3, 0.3}} {
		trials, _ := Lesson{Ratings: ratings}.Trials()
		_, slopesErr := Slopes(trials)
		if _, err := Learn(trials); !errors.Is(err, ErrNothingLearnt) || !errors.Is(slopesErr, ErrNothingLearnt) {
			t.Errorf("%v: %v, and %v", ratings, err, slopesErr)
		}
	}
	for _, ratings := range [][]float64{{1.1}, {math.NaN()}, make([]float64, MaxRatings+1)} {
		if _, err := (Lesson{Ratings: ratings}).Trials(); err == nil {
			t.Errorf("%v are accepted", ratings)
		}
	}
	if _, err := (Lesson{Ratings: make([]float64, MaxRatings)}).Next(); err == nil {
		t.Error("a full lesson has a next probe")
	}
}

func TestDescribe(t *testing.T) {
	var thirdOctavesHz []float64
	for hz := 25.0; hz < 17000; hz *= math.Cbrt(2) {
		thirdOctavesHz = append(thirdOctavesHz, hz)
	}
	bell := func(centreHz, octaves, gainDB float64) func(float64) float64 {
		return func(hz float64) float64 { return 7 + gainDB*gaussian(math.Log2(hz/centreHz), octaves) }
	}
	upTo := func(limitHz float64, difference func(float64) float64) func(float64) float64 {
		return func(hz float64) float64 {
			if hz > limitHz {
				return math.NaN()
			}
			return difference(hz)
		}
	}
	for name, c := range map[string]struct {
		difference func(hz float64) float64
		want       string
	}{
		"a boost":           {bell(450, 1, 3), "more boxy, r = 1.0"},
		"a cut":             {bell(16000, 0.7, -2), "less airy, r = 1.0"},
		"no treble":         {upTo(8000, bell(450, 1, 3)), "more boxy, r = 1.0"},
		"only bass":         {upTo(700, bell(450, 1, 3)), ""},
		"a level change":    {bell(450, 1, 0), ""},
		"a narrow presence": {bell(3000, 0.2, 9), ""},
	} {
		var differenceDB []float64
		for _, hz := range thirdOctavesHz {
			differenceDB = append(differenceDB, c.difference(hz))
		}
		match, fits := Describe([]Word{{"flat", Curve{}}, {"boxy", boxy}, {"airy", airy}}, thirdOctavesHz, differenceDB)
		if fits != (c.want != "") || fits && match.String() != c.want {
			t.Errorf("%s: got %q (%v), want %q", name, match, fits, c.want)
		}
	}
	if _, fits := Describe([]Word{{"boxy", boxy}}, thirdOctavesHz, nil); fits {
		t.Error("a word fits no measurement")
	}
}

func BenchmarkNextProbeAfter24(b *testing.B) {
	lesson := Lesson{Seed: 1, Ratings: make([]float64, 24)}
	for b.Loop() {
		if _, err := lesson.Next(); err != nil {
			b.Fatal(err)
		}
	}
}
