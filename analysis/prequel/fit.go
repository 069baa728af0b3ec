package prequel

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/quaalm/quaalm/audio"
)

const (
	// MinRatedPairs is the least that Fit takes: each half then has two for each term of the cubic.
	MinRatedPairs = 16
	// A calibration that predicts the held-out ratings worse than this is refused.
	minHeldOutCorrelation = 0.5
	// The search for constants uses this many frames of each pair. The cubic is then fitted to all of them.
	sampledFrames = 64
)

// RatedPair is a recording that listeners have rated, with its reference.
type RatedPair struct {
	// Name identifies the pair in errors.
	Name string
	// Rating is the mean opinion, from MinRating to MaxRating.
	Rating float64
	// Load is called once or twice, so that only one pair is in memory at a time.
	Load func() (reference, test audio.Buffer, err error)
}

// FitOptions sets up Fit.
type FitOptions struct {
	// LevelDBSPL is the level at which the listeners heard the recordings. Zero means 75.
	LevelDBSPL float64
	// Climbs is the number of hill climbs: one from the paper's constants, and the rest from random
	// ones. With none, only the cubic is fitted.
	Climbs int
	// Seed decides the split into halves and the random starts.
	Seed uint64
	// Progress, if set, is called as each stage advances, never by two goroutines at once.
	Progress func(stage string, done, total int)
}

// Fit calibrates the model to half of the ratings (section 2.3), and tests it on the other half (section 4).
func Fit(ctx context.Context, pairs []RatedPair, options FitOptions) (*Calibration, error) {
	level, err := listeningLevel(options.LevelDBSPL)
	if err != nil {
		return nil, err
	}
	if err := checkRatings(pairs); err != nil {
		return nil, err
	}
	if options.Progress == nil {
		options.Progress = func(string, int, int) {}
	}
	pairs, half := split(pairs, options.Seed)
	ratings := make([]float64, len(pairs))
	for i, pair := range pairs {
		ratings[i] = pair.Rating
	}

	calibration := &Calibration{Version: calibrationVersion, LevelDBSPL: level, Constants: published}
	psis, samples, err := measureAll(ctx, pairs, published, level, options.Progress)
	if err != nil {
		return nil, err
	}
	cubic, squares := fitCubic(psis[:half], ratings[:half])
	if options.Climbs > 0 {
		climbed, err := landscape{samples[:half], ratings[:half], level}.search(ctx, options)
		if err != nil {
			return nil, err
		}
		climbedPsis, _, err := measureAll(ctx, pairs, climbed, level, options.Progress)
		if err != nil {
			return nil, err
		}
		climbedCubic, climbedSquares := fitCubic(climbedPsis[:half], ratings[:half])
		// This is Akaike's criterion: so many free constants fit a few ratings better even by chance.
		if float64(half)*math.Log(squares/climbedSquares) > 2*float64(len(climbed.variables())) {
			calibration.Constants, calibration.Climbed, psis, cubic = climbed, true, climbedPsis, climbedCubic
		}
	}
	calibration.Cubic = cubic
	calibration.Training = cubic.agreement(psis[:half], ratings[:half])
	calibration.HeldOut = cubic.agreement(psis[half:], ratings[half:])
	if r := calibration.HeldOut.Correlation; r < minHeldOutCorrelation {
		return nil, fmt.Errorf("the fit does not predict the held-out ratings (r = %.2f, "+
			"and %.1f is the least accepted): check that 5 means best, "+
			"and rate more recordings over a wider range of quality",
			r, minHeldOutCorrelation)
	}
	return calibration, nil
}

func checkRatings(pairs []RatedPair) error {
	for _, pair := range pairs {
		if !(pair.Rating >= MinRating && pair.Rating <= MaxRating) {
			return fmt.Errorf("%s: a rating of %g is outside %d to %d", pair.Name, pair.Rating, MinRating, MaxRating)
		}
	}
	if len(pairs) < MinRatedPairs {
		return fmt.Errorf("too few recordings (%d) to fit one half and test the other: rate at least %d",
			len(pairs), MinRatedPairs)
	}
	return nil
}

// split puts the training half first. Of each two neighbours by rating, one goes to each half at
// random, so that both span the scale.
func split(pairs []RatedPair, seed uint64) (ordered []RatedPair, half int) {
	random := rand.New(rand.NewPCG(seed, 0))
	sorted := slices.SortedStableFunc(slices.Values(pairs), func(a, b RatedPair) int {
		return cmp.Compare(a.Rating, b.Rating)
	})
	var training, heldOut []RatedPair
	for neighbours := range slices.Chunk(sorted, 2) {
		pick := random.IntN(len(neighbours))
		training = append(training, neighbours[pick])
		if len(neighbours) == 2 {
			heldOut = append(heldOut, neighbours[1-pick])
		}
	}
	return append(training, heldOut...), len(training)
}

// measureAll gives each pair's ψ, and a sample of its frames for the search.
func measureAll(
	ctx context.Context, pairs []RatedPair, constants Constants, levelDBSPL float64, progress func(string, int, int),
) (psis []float64, samples []spectra, err error) {
	for i, pair := range pairs {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		progress("measuring", i, len(pairs))
		reference, test, err := pair.Load()
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", pair.Name, err)
		}
		heard, err := analyse(reference, test)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", pair.Name, err)
		}
		psis = append(psis, constants.judge(heard, levelDBSPL, psiNorms).Psi)
		samples = append(samples, heard.sample(sampledFrames))
	}
	return psis, samples, nil
}

func (c Cubic) agreement(psis, ratings []float64) Agreement {
	scores := make([]float64, len(psis))
	for i, psi := range psis {
		scores[i] = c.score(psi)
	}
	agreement := Agreement{
		Ratings: len(ratings), RMSError: floats.Distance(scores, ratings, 2) / math.Sqrt(float64(len(ratings))),
	}
	if floats.Max(scores)-floats.Min(scores) > 1e-9 && floats.Max(ratings) > floats.Min(ratings) {
		agreement.Correlation = stat.Correlation(scores, ratings, nil)
	}
	return agreement
}
