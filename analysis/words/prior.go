package words

// noiseToSignal is the variance of a rating's noise over that of its true value, for the paper's
// listeners, whose two ratings of one probe correlated at 0.69.
const noiseToSignal = (1 - 0.69) / 0.69

// smoothness describes words' curves as broad swells plus some finer detail. Widths are the
// standard deviations, in bands, of two Gaussian covariances.
type smoothness struct{ broadWidth, fineWidth, fineShare float64 }

// fitted is the likeliest smoothness for every second curve that SocialEQ's contributors taught it
// (Cartwright and Pardo). TestThePriorIsTheFitToItsOwnHalf repeats the fit.
var fitted = smoothness{broadWidth: 6, fineWidth: 2, fineShare: 0.1}

var prior = fitted.covariance()

// covariance is between the weights of each two bands.
type covariance [Bands]Curve

// covariance is that of a curve less its mean, since a listener at a fixed rms cannot hear the mean.
func (s smoothness) covariance() *covariance {
	var between covariance
	var means Curve
	var grandMean float64
	for a := range Bands {
		for b := range Bands {
			between[a][b] = (1-s.fineShare)*gaussian(float64(a-b), s.broadWidth) + s.fineShare*gaussian(float64(a-b),
				s.fineWidth)
			means[a] += between[a][b] / Bands
		}
		grandMean += means[a] / Bands
	}
	for a := range Bands {
		for b := range Bands {
			between[a][b] += grandMean - means[a] - means[b]
		}
	}
	return &between
}

func (c *covariance) times(curve *Curve) (product Curve) {
	for b := range c {
		product[b] = c[b].dot(curve)
	}
	return product
}
