package words

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/table"
	"github.com/quaalm/quaalm/internal/testkit/testenv"
)

// socialEQ gives the curves that the prior is fitted to, and the others, which are scored.
func socialEQ(t *testing.T) (fitting, scoring []Curve) {
	var columns []string
	for b := range Bands {
		columns = append(columns, fmt.Sprint("band", b+1))
	}
	descriptors, err := table.Read(testenv.Data(t, "eq-descriptors.csv"), table.Columns{Required: columns})
	if err != nil {
		t.Fatal(err)
	}
	var halves [2][]Curve
	for i, row := range descriptors.Rows {
		var curve Curve
		for b, column := range columns {
			if curve[b], err = row.Float(column); err != nil {
				t.Fatal(err)
			}
		}
		halves[i%2] = append(halves[i%2], curve)
	}
	return halves[0], halves[1]
}

func TestThePriorIsTheFitToItsOwnHalf(t *testing.T) {
	curves, _ := socialEQ(t)
	scatter := mat.NewSymDense(Bands, nil)
	for _, curve := range curves {
		shape := curve.shape()
		scatter.SymRankOne(scatter, 1/float64(len(curves)), mat.NewVecDense(Bands, shape[:]))
	}
	// Twice the negative log likelihood of a shape, with 0.3% of its variance left to white noise.
	surprise := func(s smoothness) float64 {
		between, model := s.covariance(), mat.NewSymDense(Bands, nil)
		for a := range Bands {
			for b := range Bands {
				model.SetSym(a, b, between[a][b])
			}
		}
		model.ScaleSym(1/model.Trace(), model)
		for b := range Bands {
			model.SetSym(b, b, model.At(b, b)+0.003/Bands)
		}
		var factors mat.Cholesky
		var whitened mat.Dense
		if !factors.Factorize(model) || factors.SolveTo(&whitened, scatter) != nil {
			t.Fatalf("%+v is no covariance", s)
		}
		return factors.LogDet() + whitened.Trace()
	}
	best, least := smoothness{}, math.Inf(1)
	for _, broad := range []float64{4, 5, 6, 8, 10, 12} {
		for _, fine := range []float64{1, 1.5, 2, 2.5, 3} {
			for _, share := range []float64{0.02, 0.05, 0.1, 0.2, 0.3, 0.5} {
				if got := surprise(smoothness{broad, fine, share}); got < least {
					best, least = smoothness{broad, fine, share}, got
				}
			}
		}
	}
	if best != fitted {
		t.Errorf("the fit is %+v, but the prior is %+v", best, fitted)
	}
}

// An impression is what a simulated listener hears of a hidden curve in a probe, before noise.
type impression func(hidden, probe Curve) float64

// byShape is the paper's machine rating, which Learn assumes.
func byShape(hidden, probe Curve) float64 { return correlation(hidden, probe) }

// byAmount hears a deeper probe as more of the word, which Learn does not assume.
func byAmount(hidden, probe Curve) float64 {
	shape := hidden.shape()
	return shape.dot(&probe)
}

func correlation(a, b Curve) float64 { return stat.Correlation(a[:], b[:], nil) }

// listener rates a lesson's probes with noise, a multiple of the spread of what it hears in them.
// Ratings stop at the slider's ends.
func listener(hidden Curve, hears impression, noise float64, probes []Curve, random *rand.Rand) func() []Trial {
	heard := rate(probes, func(probe Curve) float64 { return hears(hidden, probe) })
	spread := stat.StdDev(ratingsOf(heard), nil)
	return func() []Trial {
		trials := slices.Clone(heard)
		for i := range trials {
			trials[i].Rating = min(max(0.4*(heard[i].Rating/spread+noise*random.NormFloat64()), -1), 1)
		}
		return trials
	}
}

// simulate has a listener for each curve take each lesson twice. It raises their noise until the
// median correlation between their two sets of ratings is down to 0.69, and returns the first sets.
func simulate(curves []Curve, hears impression, lessons [][]Curve) (runs [][]Trial, retest float64) {
	for noise := 0.68; ; noise += 0.01 {
		random := rand.New(rand.NewPCG(1, 1))
		var retests []float64
		runs = nil
		for _, probes := range lessons {
			for _, hidden := range curves {
				takeLesson := listener(hidden, hears, noise, probes, random)
				first := takeLesson()
				runs = append(runs, first)
				retests = append(retests, stat.Correlation(ratingsOf(first), ratingsOf(takeLesson()), nil))
			}
		}
		if retest = dsp.MidpointMedian(retests); retest < 0.695 {
			return runs, retest
		}
	}
}

func rate(probes []Curve, rating func(Curve) float64) (trials []Trial) {
	for _, probe := range probes {
		trials = append(trials, Trial{probe, rating(probe)})
	}
	return trials
}

func ratingsOf(trials []Trial) (ratings []float64) {
	for _, trial := range trials {
		ratings = append(ratings, trial.Rating)
	}
	return ratings
}

// TestSimulatedListeners prints its table for docs/figures.md.
func TestSimulatedListeners(t *testing.T) {
	_, curves := socialEQ(t)
	for _, model := range []struct {
		name  string
		hears impression
	}{{"shape", byShape}, {"amount", byAmount}} {
		for _, paper := range []bool{false, true} {
			var lessons [][]Curve
			for seed := range uint64(10) {
				lessons = append(lessons, Lesson{Seed: seed, PaperProbes: paper}.probes(UsualRatings))
			}
			runs, retest := simulate(curves, model.hears, lessons)
			var consistency []float64
			learnt, slopes := map[int][]float64{}, map[int][]float64{}
			for i, trials := range runs {
				for _, count := range []int{10, UsualRatings} {
					meaning, slope := mustLearn(t, trials[:count])
					learnt[count] = append(learnt[count], correlation(meaning.Curve, curves[i%len(curves)]))
					slopes[count] = append(slopes[count], correlation(slope, curves[i%len(curves)]))
					if count == UsualRatings {
						consistency = append(consistency, meaning.Consistency)
					}
				}
			}
			t.Logf("listener by %s, paper's probes %v: retest %.3f; prior %.3f after 10, %.3f after 25; slopes %.3f, "+
				"%.3f; consistency %.2f",
				model.name, paper, retest, dsp.MidpointMedian(learnt[10]), dsp.MidpointMedian(learnt[25]),
				dsp.MidpointMedian(slopes[10]), dsp.MidpointMedian(slopes[25]), dsp.MidpointMedian(consistency))
			if got := dsp.MidpointMedian(learnt[25]); got <= dsp.MidpointMedian(slopes[25]) || !paper && got < 0.9 {
				t.Errorf("the median correlation is %.3f", got)
			}
		}
	}
}

func mustLearn(t *testing.T, trials []Trial) (Meaning, Curve) {
	t.Helper()
	meaning, err := Learn(trials)
	if err != nil {
		t.Fatal(err)
	}
	slopes, err := Slopes(trials)
	if err != nil {
		t.Fatal(err)
	}
	if floats.HasNaN(meaning.Curve[:]) || meaning.Curve.peak() != 1 || slopes.peak() != 1 {
		t.Fatalf("the curves peak at %g and %g", meaning.Curve.peak(), slopes.peak())
	}
	return meaning, slopes
}
