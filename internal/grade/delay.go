package grade

import (
	"math"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	openingRateHz = 8000
	openingFrames = 120 * openingRateHz
)

// opening is the first two minutes of a recording from its first sound on, at a low rate.
type opening struct {
	audio.Buffer
	resamplers   []*dsp.Resampler
	startSeconds float64
}

func (o *opening) add(block audio.Buffer, hasSounded bool) {
	if !hasSounded {
		o.startSeconds += float64(block.Frames()) / float64(block.SampleRate)
		return
	}
	if o.resamplers == nil {
		o.Buffer = audio.New(openingRateHz, len(block.Channels), 0)
		for range block.Channels {
			o.resamplers = append(o.resamplers, dsp.NewResamplerWith(block.SampleRate, openingRateHz, dsp.SincKernel{HalfWidth: 8, Cutoff: 0.8, Beta: 6}))
		}
	}
	if o.Frames() < openingFrames {
		for c, channel := range block.Channels {
			o.Channels[c] = o.resamplers[c].Process(o.Channels[c], channel)
		}
	}
}

// findDelay returns how many seconds later the take's sound comes than the reference's, and how
// alike the two are at that delay, from 0 to 1. They overlap by at least half of the shorter opening.
func findDelay(take, reference *survey) (seconds, likeness float64) {
	channel := take.loudestChannel()
	original := mixDown(reference.opening.Buffer).Channels[0]
	if take.channels == reference.channels {
		original = reference.opening.Channels[channel]
	}
	x, y := slopes(original), slopes(take.opening.Channels[channel])
	if len(x) == 0 || len(y) == 0 {
		return 0, 0
	}
	fft := dsp.NewFFT(dsp.NextPowerOfTwo(max(len(x)+len(y), 64)))
	spectra := audio.New(0, 4, fft.Bins()).Channels
	xRe, xIm, re, im := spectra[0], spectra[1], spectra[2], spectra[3]
	fft.Forward(xRe, xIm, x, nil)
	fft.Forward(re, im, y, nil)
	for k := range re {
		re[k], im[k] = xRe[k]*re[k]+xIm[k]*im[k], xRe[k]*im[k]-xIm[k]*re[k]
	}
	sums := make([]float32, fft.Size())
	fft.Inverse(sums, re, im)

	leastOverlap, best, greatest := min(len(x), len(y))/2, 0, 0.0
	for lag := leastOverlap - len(x); lag <= len(y)-leastOverlap; lag++ {
		if sum := math.Abs(float64(sums[lag&(len(sums)-1)])); sum > greatest {
			best, greatest = lag, sum
		}
	}
	from, to := max(0, -best), min(len(x), len(y)-best)
	x, y = x[from:to], y[from+best:to+best]
	likeness = greatest / math.Sqrt(float64(dsp.Dot(x, x))*float64(dsp.Dot(y, y))+1e-60)
	return float64(best)/openingRateHz + take.opening.startSeconds - reference.opening.startSeconds, likeness
}

// slopes takes out a DC offset and tilts the bass down, which would otherwise match a cycle away.
func slopes(signal []float32) []float32 {
	differences := make([]float32, max(len(signal)-1, 0))
	for n := range differences {
		differences[n] = signal[n+1] - signal[n]
	}
	return differences
}
