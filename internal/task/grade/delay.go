package grade

import (
	"math"
	"slices"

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
			o.resamplers = append(o.resamplers,
				dsp.NewResamplerWith(block.SampleRate, openingRateHz,
					dsp.SincKernel{HalfWidth: 8, Cutoff: 0.8, Beta: 6}))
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
	fade := min(openingRateHz, len(x), len(y)) / 20
	correlator := dsp.NewCorrelator(len(x) + len(y))
	// The right delay matches both the sound as it is and its whitened form.
	sums := slices.Clone(correlator.Correlate(faded(x, fade), faded(y, fade)))
	whiten(correlator.Cross.Re, correlator.Cross.Im)
	whitened := correlator.Result()

	leastOverlap, best, greatest := min(len(x), len(y))/2, 0, 0.0
	for lag := leastOverlap - len(x); lag <= len(y)-leastOverlap; lag++ {
		if sum := math.Abs(float64(sums.At(lag)) * float64(whitened.At(lag))); sum > greatest {
			best, greatest = lag, sum
		}
	}
	from, to := max(0, -best), min(len(x), len(y)-best)
	x, y = x[from:to], y[from+best:to+best]
	likeness = math.Abs(float64(dsp.Dot(x, y))) / math.Sqrt(float64(dsp.Dot(x, x))*float64(dsp.Dot(y, y))+1e-60)
	return float64(best)/openingRateHz + take.opening.startSeconds - reference.opening.startSeconds, likeness
}

// whiten evens out a cross-spectrum, as the phase transform does (Knapp and Carter, 1976). A few strong
// partials match at many delays; the notes' starts, which are faint but broad, match at one.
func whiten(re, im []float32) {
	// What lies this far under the mean is the two recordings' noise, and is not raised further.
	const floorOfMean = 1e-3
	magnitudes := make([]float64, len(re))
	for k := range magnitudes {
		magnitudes[k] = math.Hypot(float64(re[k]), float64(im[k]))
	}
	floor := floorOfMean*dsp.Mean(magnitudes) + 1e-30
	for k, magnitude := range magnitudes {
		re[k], im[k] = float32(float64(re[k])/(magnitude+floor)), float32(float64(im[k])/(magnitude+floor))
	}
}

// faded returns a signal with its ends faded, since the cuts of two files would match like notes' starts.
func faded(signal []float32, fadeSamples int) []float32 {
	signal = slices.Clone(signal)
	for i, gain := range dsp.Hann(2 * fadeSamples)[:fadeSamples] {
		signal[i] *= gain
		signal[len(signal)-1-i] *= gain
	}
	return signal
}

// slopes takes out a DC offset and tilts the bass down, which would otherwise match a cycle away.
func slopes(signal []float32) []float32 {
	differences := make([]float32, max(len(signal)-1, 0))
	for n := range differences {
		differences[n] = signal[n+1] - signal[n]
	}
	return differences
}
