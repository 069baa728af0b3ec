package hasqi

import (
	"math"
	"math/rand/v2"
	"sync"

	"github.com/quaalm/quaalm/internal/dsp"
)

// cochlea passes signals of one length through one band at a time.
type cochlea struct {
	band     *band
	cos, sin []float32 // of the band's centre frequency
	re, im   []float32 // the filter's output, shifted down to 0 Hz
	power    []float32 // re² + im²
	response response
}

// response is a band's answer to a signal.
type response struct {
	envelope, vibration []float32
	spare               []float32 // scratch memory of the same length
	widening            float64
	longTermDB          float64 // above threshold
}

func newCochlea(length int) *cochlea {
	samples := func() []float32 { return make([]float32, length) }
	return &cochlea{
		cos: samples(), sin: samples(), re: samples(), im: samples(), power: samples(),
		response: response{envelope: samples(), vibration: samples(), spare: samples()},
	}
}

func (c *cochlea) tune(b *band) {
	c.band = b
	stepSin, stepCos := math.Sincos(2 * math.Pi * b.centreHz / modelRateHz)
	cos, sin := 1.0, 0.0
	for n := range c.cos {
		c.cos[n], c.sin[n] = float32(cos), float32(sin)
		cos, sin = cos*stepCos-sin*stepSin, sin*stepCos+cos*stepSin
	}
}

// longestGroupDelay is the greatest delay of any band at the widths that the signal gives them.
// Delay falls with frequency and with width, so only the lowest few bands need be tried.
func (c *cochlea) longestGroupDelay(signal []float32) int {
	longest := 0
	for _, b := range bands() {
		if b.groupDelay(1) <= longest {
			break
		}
		c.tune(b)
		longest = max(longest, b.groupDelay(b.widening(c.gammatone(signal, b.mostWidening))))
	}
	return longest
}

// respond filters a signal and compresses it as the outer hair cells do. The response's memory is
// reused by the next call.
func (c *cochlea) respond(signal []float32) response {
	r, gains := c.response, c.response.spare
	controlDB := c.gammatone(signal, c.band.mostWidening)
	c.band.gainOfPower.apply(gains, c.power)
	r.widening = c.band.widening(controlDB)
	r.longTermDB = max(0, max(0, c.gammatone(signal, r.widening))+c.band.gainDB(controlDB))

	length := len(gains)
	envelope, vibration := r.envelope[:length], r.vibration[:length]
	re, im, power, cos, sin := c.re[:length], c.im[:length], c.power[:length], c.cos[:length], c.sin[:length]
	var gain, previous float32
	for n, target := range gains {
		gain = 0.0951079834*(target+previous) + 0.8097840332*gain // a low-pass at 800 Hz
		previous = target
		envelope[n] = gain * float32(math.Sqrt(float64(power[n])))
		vibration[n] = gain * (re[n]*cos[n] + im[n]*sin[n])
	}
	return r
}

// gammatone fills re, im and power, and returns the envelope's long-term level in dB SPL. The
// filter is G·(1 + 2αz⁻¹)² / (1 − αz⁻¹)⁴ on the signal shifted down to 0 Hz.
func (c *cochlea) gammatone(signal []float32, widening float64) float64 {
	pole := c.band.pole(widening)
	gain := float32(2 * math.Pow(1-pole, 4) / ((1 + 2*pole) * (1 + 2*pole)))
	a, length := float32(pole), len(signal)
	re, im, cos, sin := c.re[:length], c.im[:length], c.cos[:length], c.sin[:length]
	var re1, re2, re3, re4, im1, im2, im3, im4 float32
	for n, sample := range signal {
		sample = gain*sample + denormalGuard
		re1, im1 = sample*cos[n]+a*re1, sample*sin[n]+a*im1
		re2, im2 = re1+a*re2, im1+a*im2
		// A section whose state is v puts out v[n] + 2α·v[n−1], which is its input plus 3α·v[n−1].
		re3, im3 = a*re3, a*im3
		reOut, imOut := re2+3*re3, im2+3*im3
		re3, im3 = re2+re3, im2+im3
		re4, im4 = a*re4, a*im4
		re[n], im[n] = reOut+3*re4, imOut+3*im4
		re4, im4 = reOut+re4, imOut+im4
	}
	dsp.SquareMagnitudes(c.power, re, im)
	var sum float64
	for from := 0; from < length; from += modelRateHz { // a float32 cannot sum minutes of sound
		to := min(from+modelRateHz, length)
		sum += float64(dsp.Dot(re[from:to], re[from:to]) + dsp.Dot(im[from:to], im[from:to]))
	}
	return levelDB(sum / float64(length))
}

// sensationLevel gives an envelope's level in dB above threshold.
var sensationLevel = sync.OnceValue(func() curve {
	return newCurve(dsp.DBToAmplitude(-unitLevelDB), 1e9, func(envelope float64) float64 {
		return max(0, levelDB(envelope*envelope))
	})
})

const noiseLength = 1 << 14

// thresholdNoise is white, and 10 dB under the threshold of hearing.
var thresholdNoise = sync.OnceValue(func() *[noiseLength]float32 {
	random, noise := rand.New(rand.NewPCG(1, 1)), new([noiseLength]float32)
	for n := range noise {
		noise[n] = float32(dsp.DBToAmplitude(-10-unitLevelDB) * random.NormFloat64())
	}
	return noise
})

// adapt turns band k's envelope into dB above threshold with the inner hair cells' adaptation, and
// rescales the vibration to that envelope. The adaptation is a network of resistors and capacitors
// with time constants of 2 ms and 60 ms, in which a step overshoots to twice its height.
func adapt(r response, k int, isReference bool) {
	const determinant = 17658.25
	const (
		fastOfLevel, fastOfFast, fastOfSlow = 480.5 * 0.25 / determinant, 480.5 * 36 / determinant, 0.5 * 480 / determinant
		slowOfLevel, slowOfFast, slowOfSlow = 0.25 * 0.25 / determinant, 0.25 * 36 / determinant, 36.75 * 480 / determinant
	)
	noise, noiseStart := thresholdNoise(), k*noiseLength/(2*bandCount)
	if isReference {
		noiseStart += noiseLength / 2
	}
	levels := r.spare
	sensationLevel().apply(levels, r.envelope)
	envelope, vibration := r.envelope[:len(levels)], r.vibration[:len(levels)]
	var fast, slow float32
	for n, level := range levels {
		level += denormalGuard
		fast, slow = fastOfLevel*level+fastOfSlow*slow+fastOfFast*fast, slowOfLevel*level+slowOfFast*fast+slowOfSlow*slow
		excess := level - fast
		adapted := excess + math.Float32frombits(math.Float32bits(excess)&^(1<<31)) // max(0, 2·excess), with no branch
		// Where alignment has shifted zeros into the envelope, the vibration passes unscaled.
		vibration[n] = vibration[n]*(adapted+denormalGuard)/(envelope[n]+denormalGuard) + noise[(noiseStart+n)&(noiseLength-1)]
		envelope[n] = adapted
	}
}
