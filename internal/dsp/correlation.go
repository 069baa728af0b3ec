package dsp

// Correlation holds Σ x[n]·y[n+lag] for each lag, so it peaks at the number of samples by which y is later than x.
// It is circular: the lags from 0 upwards come first, and the negative lags are at the end.
type Correlation []float32

// At is the sum at a lag, which may be negative.
func (c Correlation) At(lag int) float32 { return c[lag&(len(c)-1)] }

// Correlator cross-correlates signals through an FFT. It holds scratch memory, so each goroutine needs its own, and
// a result is valid until the next one is asked for. It allocates nothing after its first use.
//
// Correlate serves for one pair of signals. To sum over several pairs, or to weight the frequencies, call Reset,
// add to Cross, and call Result.
type Correlator struct {
	*FFT
	// Cross is the cross-spectrum that has been added since Reset.
	Cross Spectrum

	x, y         Spectrum
	sums, sumsIm Correlation
}

// NewCorrelator prepares a transform of at least length samples. No lag wraps round onto another if length is that
// of both signals together. If only lags up to some limit are read, the longer signal plus that limit is enough.
func NewCorrelator(length int) *Correlator {
	fft := NewFFT(max(NextPowerOfTwo(length), 2))
	return &Correlator{FFT: fft, Cross: NewSpectrum(fft.Bins()), sums: make(Correlation, fft.Size())}
}

// Correlate returns the cross-correlation of two signals.
func (c *Correlator) Correlate(x, y []float32) Correlation {
	c.Reset()
	c.Add(x, y, 1)
	return c.Result()
}

// CorrelateSpectra is Correlate for signals that are already transformed, so that one can be used many times.
func (c *Correlator) CorrelateSpectra(x, y Spectrum) Correlation {
	c.Reset()
	c.Cross.AddCross(x, y, 1)
	return c.Result()
}

// Reset clears Cross.
func (c *Correlator) Reset() { c.Cross.Clear() }

// Add adds the cross-spectrum of two signals, times a weight, to Cross.
func (c *Correlator) Add(x, y []float32, weight float32) {
	c.transformPair(x, y)
	c.Cross.AddCross(c.x, c.y, weight)
}

// Result returns the correlation whose spectrum is Cross. It leaves Cross as it is.
func (c *Correlator) Result() Correlation {
	c.Inverse(c.sums, c.Cross.Re, c.Cross.Im)
	return c.sums
}

// Autocorrelate returns the correlation of a signal with itself. If reshape is not nil, it may first change the
// signal's power spectrum in place, for instance to whiten it. Cross is overwritten.
func (c *Correlator) Autocorrelate(samples []float32, reshape func(power []float32)) Correlation {
	c.Power(c.Cross.Re, samples, nil)
	clear(c.Cross.Im)
	if reshape != nil {
		reshape(c.Cross.Re)
	}
	return c.Result()
}

// AutocorrelateComplex returns the real and imaginary parts of Σ conj(z[n])·z[n+lag], for the complex signal
// z = re + i·im. Cross is overwritten.
func (c *Correlator) AutocorrelateComplex(re, im []float32) (sumsRe, sumsIm Correlation) {
	c.transformPair(re, im)
	a, b := c.x, c.y
	// The real part of the result is even in the lag, so its spectrum is real. The imaginary part is odd.
	even, odd := c.Cross.Re, c.Cross.Im
	for k := range even {
		even[k] = a.Re[k]*a.Re[k] + a.Im[k]*a.Im[k] + b.Re[k]*b.Re[k] + b.Im[k]*b.Im[k]
		odd[k] = 2 * (b.Im[k]*a.Re[k] - b.Re[k]*a.Im[k])
	}
	if c.sumsIm == nil {
		c.sumsIm = make(Correlation, c.Size())
	}
	zeros := a.Re
	clear(zeros)
	c.Inverse(c.sums, even, zeros)
	c.Inverse(c.sumsIm, zeros, odd)
	return c.sums, c.sumsIm
}

func (c *Correlator) transformPair(x, y []float32) {
	if c.x.Re == nil {
		c.x, c.y = NewSpectrum(c.Bins()), NewSpectrum(c.Bins())
	}
	c.Forward(c.x.Re, c.x.Im, x, nil)
	c.Forward(c.y.Re, c.y.Im, y, nil)
}
