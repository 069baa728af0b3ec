package scan

import "gonum.org/v1/gonum/floats"

// Predictor is the error filter of a linear predictor. Its first weight is 1.
type Predictor []float64

// FitPredictor fits a predictor of the given order to x.
func FitPredictor(x []float64, order int) Predictor { return levinson(autocorrelation(x, order)) }

// FitPredictorAround fits one predictor to the sound on both sides of something.
func FitPredictorAround(before, after []float64, order int) Predictor {
	correlation := autocorrelation(before, order)
	floats.Add(correlation, autocorrelation(after, order))
	return levinson(correlation)
}

func autocorrelation(x []float64, order int) []float64 {
	// A predictor of a band-limited signal could otherwise magnify rounding without bound.
	const noiseFloor = 1e-9
	tapered := make([]float64, len(x))
	for i, sample := range x {
		position := 2*(float64(i)+0.5)/float64(len(x)) - 1
		parabola := 1 - position*position
		tapered[i] = sample * parabola * parabola
	}
	correlation := make([]float64, order+1)
	for lag := range min(len(correlation), len(x)) {
		correlation[lag] = floats.Dot(tapered[lag:], tapered[:len(x)-lag])
	}
	correlation[0] *= 1 + noiseFloor
	return correlation
}

func levinson(correlation []float64) Predictor {
	filter, previous := make(Predictor, len(correlation)), make(Predictor, len(correlation))
	filter[0] = 1
	power := correlation[0]
	for order := 1; order < len(correlation) && power > 0; order++ {
		sum := 0.0
		for lag := range order {
			sum += filter[lag] * correlation[order-lag]
		}
		reflection := -sum / power
		copy(previous, filter)
		for lag := 1; lag <= order; lag++ {
			filter[lag] += reflection * previous[order-lag]
		}
		power *= 1 - reflection*reflection
	}
	return filter
}

// Errors returns the error at each sample of x, which must be longer than p. The first, which would need earlier
// samples, are 0.
func (p Predictor) Errors(x []float64) []float64 {
	order := len(p) - 1
	errs := make([]float64, len(x))
	for lag, weight := range p {
		floats.AddScaled(errs[order:], weight, x[order-lag:len(x)-lag])
	}
	return errs
}

// Spikes returns for each sample the one-sample spike that best explains the errors that follow it:
// Vaseghi and Rayner's matched filter. The last, which would need later errors, are 0.
func (p Predictor) Spikes(errs []float64) []float64 {
	order, gain := len(p)-1, p.Gain()
	spikes := make([]float64, len(errs))
	for lag, weight := range p {
		floats.AddScaled(spikes[:len(errs)-order], weight/gain, errs[lag:len(errs)-order+lag])
	}
	return spikes
}

// Gain is the energy of the errors that a spike of 1 causes.
func (p Predictor) Gain() float64 { return floats.Dot(p, p) }
