package words

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// ErrNothingLearnt is wrapped by the error for ratings that are valid but give no curve yet.
var ErrNothingLearnt = errors.New("nothing can be learnt")

// Meaning is what a listener's ratings say of a word.
type Meaning struct {
	// Curve is the weighting function, scaled so that its largest magnitude is 1.
	Curve Curve `json:"curve"`
	// Consistency is the correlation of each rating with its prediction from the others. Ratings
	// that follow no curve give about 0 or less.
	Consistency float64 `json:"consistency"`
}

// Learn finds the likeliest smooth curve, taking a rating to follow the correlation of the
// curve with the probe (the paper's machine rating) plus noise and the listener's own offset.
func Learn(trials []Trial) (Meaning, error) {
	ratings, err := learnableRatings(trials)
	if err != nil {
		return Meaning{}, err
	}
	count := len(trials)
	shapes, covariances := make([]Curve, count), make([]Curve, count)
	var signal float64
	for i, trial := range trials {
		shapes[i] = trial.ProbeDB.shape()
		covariances[i] = prior.times(&shapes[i])
		signal += shapes[i].dot(&covariances[i]) / float64(count)
	}
	// The offset is practically unconstrained, since its variance is far above the signal's.
	offset := 1e4 * signal
	gram := mat.NewSymDense(count, nil)
	for i := range count {
		for j := range i + 1 {
			gram.SetSym(i, j, shapes[i].dot(&covariances[j])+offset)
		}
		gram.SetSym(i, i, gram.At(i, i)+noiseToSignal*signal)
	}
	var factors mat.Cholesky
	var inverse mat.SymDense
	if !factors.Factorize(gram) || factors.InverseTo(&inverse) != nil {
		return Meaning{}, fmt.Errorf("%w from flat probes", ErrNothingLearnt)
	}
	var weights mat.VecDense
	weights.MulVec(&inverse, mat.NewVecDense(count, ratings))

	var curve Curve
	predicted := make([]float64, count)
	for i := range count {
		floats.AddScaled(curve[:], weights.AtVec(i), covariances[i][:])
		predicted[i] = ratings[i] - weights.AtVec(i)/inverse.At(i, i) // leaving rating i out
	}
	if curve, err = normalised(curve); err != nil {
		return Meaning{}, err
	}
	return Meaning{Curve: curve, Consistency: stat.Correlation(predicted, ratings, nil)}, nil
}

// Slopes is the paper's weighting function (section 3.3): for each band alone, the slope of the
// ratings against the gain, scaled so that the largest magnitude is 1.
func Slopes(trials []Trial) (Curve, error) {
	ratings, err := learnableRatings(trials)
	if err != nil {
		return Curve{}, err
	}
	var slopes Curve
	gains := make([]float64, len(trials))
	for b := range slopes {
		for i := range trials {
			gains[i] = trials[i].ProbeDB[b]
		}
		if floats.Max(gains) > floats.Min(gains) {
			_, slopes[b] = stat.LinearRegression(gains, ratings, nil, false)
		}
	}
	return normalised(slopes)
}

// learnableRatings gives the ratings less their mean.
func learnableRatings(trials []Trial) ([]float64, error) {
	if err := checkTrials(trials); err != nil {
		return nil, err
	}
	if len(trials) < MinRatings {
		return nil, fmt.Errorf("%w from %d ratings: give at least %d", ErrNothingLearnt, len(trials), MinRatings)
	}
	ratings := make([]float64, len(trials))
	for i := range trials {
		ratings[i] = trials[i].Rating
	}
	if floats.Max(ratings)-floats.Min(ratings) < 1e-6 {
		return nil, fmt.Errorf("%w while every rating is the same: rate some sounds higher than others", ErrNothingLearnt)
	}
	floats.AddConst(-stat.Mean(ratings, nil), ratings)
	return ratings, nil
}

func normalised(curve Curve) (Curve, error) {
	peak := curve.peak()
	if !(peak > 1e-12) {
		return Curve{}, fmt.Errorf("%w from ratings that follow no band", ErrNothingLearnt)
	}
	for b := range curve {
		curve[b] /= peak
	}
	return curve, nil
}
