// Package hasqi computes version 2 of the Hearing-Aid Speech Quality Index for normal hearing: how
// much a processed signal has lost against its reference, from 0 (bad) to 1 (unchanged).
//
// J. M. Kates and K. H. Arehart, "The Hearing-Aid Speech Quality Index (HASQI) Version 2",
// J. Audio Eng. Soc. 62 (2014). The package follows the model as pyclarity runs it with an all-zero
// audiogram and equalisation mode 2, and is tested against that program's scores. It departs thus:
//
//   - The threshold noise is seeded, so a score can be repeated.
//   - The level is not restored after downsampling, which moves a score by less than 0.0001.
//   - Signals are stored as 32-bit floats, and the two curves that every sample passes are tabulated.
package hasqi

import (
	"errors"
	"fmt"
	"math"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// These errors say why a pair of signals has no score.
var (
	ErrSilent   = errors.New("the reference is silent")
	ErrTooShort = errors.New("the reference sounds for less than 0.1 s")
)

// Result is the index and its terms, each from 0 to 1.
type Result struct {
	// Index is Nonlinear · Linear.
	Index float64
	// Nonlinear, which noise and distortion lower, is CepstralCorrelation² · VibrationCorrelation.
	Nonlinear float64
	// Linear, which filtering lowers, is 0.579·Loudness + 0.421·Slope.
	Linear float64
	// CepstralCorrelation compares how the short-time spectra move.
	CepstralCorrelation float64
	// VibrationCorrelation compares the fine structure on the basilar membrane.
	VibrationCorrelation float64
	// Loudness and Slope compare the long-term spectra and their slopes.
	Loudness, Slope float64
}

// Score compares two mono signals at one sample rate. The longer is cut to the length of the
// shorter, and a delay between them is removed.
//
// The model depends on level, and an rms of 1 stands for 65 dB SPL. Scale the reference to an rms
// of 1, and the processed signal by the same factor if a change of gain is to count as a loss.
// Memory grows with the length, by about 4 MB a second.
func Score(reference, processed []float32, sampleRate int) (Result, error) {
	results, err := ScoreEach(reference, [][]float32{processed}, sampleRate)
	if err != nil {
		return Result{}, err
	}
	return results[0], nil
}

// ScoreEach is Score for several versions of one reference, whose pass through the ear is made
// only once. All are cut to the length of the shortest.
func ScoreEach(reference []float32, versions [][]float32, sampleRate int) ([]Result, error) {
	signals := append([][]float32{reference}, versions...)
	for _, signal := range signals {
		if err := audio.CheckTake(sampleRate, 1, len(signal)); err != nil {
			return nil, fmt.Errorf("hasqi: %w", err)
		}
		if level := dsp.RMS(signal); math.IsNaN(level) || math.IsInf(level, 0) {
			return nil, errors.New("hasqi: a sample is not a finite number")
		}
	}
	signals, err := prepare(signals, sampleRate)
	if err != nil {
		return nil, err
	}
	heard := listen(signals)
	results := make([]Result, len(versions))
	for i := range results {
		results[i] = compare(&heard[0], &heard[i+1])
	}
	return results, nil
}

// percept is what remains of a signal after the ear. The slices run over segments.
type percept struct {
	longTermDB  [bandCount]float64   // above threshold
	envelopeDB  [bandCount][]float64 // above threshold, smoothed
	vibrationDB [bandCount][]float64 // the vibration's amplitude, of the reference only
	correlation [bandCount][]float64 // of the vibration with the reference's, of the versions only
}

// listen passes the reference, signals[0], and its versions through the ear. It works band by
// band, so that only one band's samples are held at a time.
func listen(signals [][]float32) []percept {
	length := len(signals[0])
	heard := make([]percept, len(signals))
	cochlea, segments := newCochlea(length), newSegmenter(length)
	envelopes, vibrations := newLagFinder(length), newLagFinder(length)
	longestDelay := cochlea.longestGroupDelay(signals[0])
	for k, band := range bands() {
		cochlea.tune(band)
		delay := 0
		for i, signal := range signals {
			isReference := i == 0
			response := cochlea.respond(signal)
			heard[i].longTermDB[k] = response.longTermDB
			if isReference {
				delay = longestDelay - band.groupDelay(response.widening)
				envelopes.setReference(response.envelope)
				vibrations.setReference(response.vibration)
			} else {
				advance(response.envelope, envelopes.lagOf(response.envelope))
				advance(response.vibration, vibrations.lagOf(response.vibration))
			}
			adapt(response, k, isReference)
			advance(response.envelope, -delay)
			advance(response.vibration, -delay)
			heard[i].envelopeDB[k] = segments.smooth(response.envelope)
			if isReference {
				heard[i].vibrationDB[k] = segments.setReference(response.vibration)
			} else {
				heard[i].correlation[k] = segments.correlate(response.vibration)
			}
		}
	}
	return heard
}
