package timewarp

import "github.com/quaalm/quaalm/internal/dsp"

// correlator slides short signals along long ones.
type correlator struct {
	fft                              *dsp.FFT
	shortRe, shortIm, longRe, longIm []float32
	re, im                           []float32
}

// newCorrelator prepares for long signals of up to the given length.
func newCorrelator(length int) *correlator {
	fft := dsp.NewFFT(max(dsp.NextPowerOfTwo(length), 64))
	bins := func() []float32 { return make([]float32, fft.Bins()) }
	return &correlator{fft, bins(), bins(), bins(), bins(), bins(), bins()}
}

// correlate returns Σ short[row][i]·long[row][lag+i] for each lag at which the short rows lie within the long ones.
func (c *correlator) correlate(short, long [][]float32) []float32 {
	clear(c.re)
	clear(c.im)
	for row := range short {
		c.fft.Forward(c.shortRe, c.shortIm, short[row], nil)
		c.fft.Forward(c.longRe, c.longIm, long[row], nil)
		for i := range c.re {
			c.re[i] += c.shortRe[i]*c.longRe[i] + c.shortIm[i]*c.longIm[i]
			c.im[i] += c.shortRe[i]*c.longIm[i] - c.shortIm[i]*c.longRe[i]
		}
	}
	sums := make([]float32, c.fft.Size())
	c.fft.Inverse(sums, c.re, c.im)
	return sums[:len(long[0])-len(short[0])+1]
}

// Detrend returns each value less the mean of those within reach of it.
func Detrend(values []float32, reach int) []float32 {
	sums := make([]float64, len(values)+1)
	for i, value := range values {
		sums[i+1] = sums[i] + float64(value)
	}
	detrended := make([]float32, len(values))
	for i, value := range values {
		from, to := max(0, i-reach), min(len(values), i+reach+1)
		detrended[i] = value - float32((sums[to]-sums[from])/float64(to-from))
	}
	return detrended
}
