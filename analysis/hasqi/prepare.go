package hasqi

import (
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	modelRateHz = 24000
	// The broadband alignment leaves a version this many samples late; the bands' alignment does the rest.
	slack = 48
	// The ends of the reference are trimmed while they are under this share of its peak.
	trimLevel      = 0.001
	shortestLength = modelRateHz / 10
)

// prepare resamples, aligns and trims the reference, signals[0], and its versions, and passes them
// through the middle ear. The results are in new memory, and of one length.
func prepare(signals [][]float32, sampleRate int) ([][]float32, error) {
	prepared := resample(signals, sampleRate)
	length := len(slices.MinFunc(prepared, func(a, b []float32) int { return len(a) - len(b) }))
	reference := prepared[0][:length]
	from, to := soundingSpan(reference)
	switch {
	case from == to && length >= shortestLength:
		return nil, ErrSilent
	case to-from < shortestLength:
		return nil, ErrTooShort
	}
	lags := newLagFinderOver(length, length)
	lags.setReference(withoutMean(reference))
	for i, signal := range prepared {
		if signal = signal[:length]; i > 0 {
			advance(signal, lags.lagOfEitherPolarity(withoutMean(signal))-slack)
		}
		prepared[i] = signal[from:to]
		middleEar(prepared[i])
	}
	return prepared, nil
}

// resample rounds the rate to whole kilohertz, as the model does: 44.1 kHz is taken for 44.
func resample(signals [][]float32, sampleRate int) [][]float32 {
	fromHz := (sampleRate + 500) / 1000 * 1000
	resampler := dsp.NewResamplerWith(fromHz, modelRateHz, dsp.SincKernel{HalfWidth: 10, Cutoff: 1, Beta: 5})
	resampled := make([][]float32, len(signals))
	for i, signal := range signals {
		resampled[i] = resampler.Whole(signal)
		if level := dsp.RMS(resampled[i]); fromHz < modelRateHz && level > 0 {
			gain := float32(dsp.RMS(signal) / level)
			for n := range resampled[i] {
				resampled[i][n] *= gain
			}
		}
	}
	return resampled
}

func soundingSpan(signal []float32) (from, to int) {
	var peak float32
	for _, sample := range signal {
		peak = max(peak, sample, -sample)
	}
	isQuiet := func(n int) bool { return max(signal[n], -signal[n]) <= trimLevel*peak }
	for to = len(signal); to > 0 && isQuiet(to-1); to-- {
		continue
	}
	for from < to && isQuiet(from) {
		from++
	}
	return from, to
}

// middleEar is a first-order Butterworth low-pass at 5 kHz and a second-order high-pass at 350 Hz.
func middleEar(signal []float32) {
	var previous, low, state1, state2 float64
	for n, sample := range signal {
		low = 0.4341737512*(float64(sample)+previous) + 0.1316524976*low + denormalGuard
		previous = float64(sample)
		out := 0.9372603903*low + state1
		state1 = -1.8745207805*low + 1.8705806407*out + state2
		state2 = 0.9372603903*low - 0.8784609203*out
		signal[n] = float32(out)
	}
}

// advance replaces signal[n] by signal[n+lag], with zeros from beyond the ends.
func advance(signal []float32, lag int) {
	if lag >= 0 {
		kept := copy(signal, signal[min(lag, len(signal)):])
		clear(signal[kept:])
		return
	}
	gap := min(-lag, len(signal))
	copy(signal[gap:], signal)
	clear(signal[:gap])
}

func withoutMean(signal []float32) []float32 {
	centred, mean := make([]float32, len(signal)), float32(dsp.Mean(signal))
	for n, sample := range signal {
		centred[n] = sample - mean
	}
	return centred
}
