package prequel

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/quaalm/quaalm/audio"
)

// The listening level, in dB SPL. The paper's music was played at 65 to 90 dB(A).
const (
	defaultLevelDBSPL = 75
	minLevelDBSPL     = 30
	maxLevelDBSPL     = 120
)

// Options sets up a measurement. The zero value is ready for use.
type Options struct {
	// LevelDBSPL is the unweighted rms level at which both recordings are taken to be heard,
	// from 30 to 120. Zero means 75.
	LevelDBSPL float64
	// Calibration, if there is one, adds a 1-to-5 score to the result. It changes nothing else.
	Calibration *Calibration
}

// Result is ψ and its parts. Every number is finite.
type Result struct {
	// Psi is ψ: 0.023 where the test equals the reference, and lower the worse it sounds.
	Psi float64 `json:"psi"`
	// PrintedPsi is equation 17 as printed, which can reward a timbre error. Set no limit on it.
	PrintedPsi float64 `json:"printed_psi"`
	// Score is from 1 (bad) to 5 (excellent), and nil without a calibration.
	Score *float64 `json:"score"`
	// Disturbance[i][j] is the asymmetrical disturbance in sone, under the norm L(i+1) over
	// frequency and then L(j+1) over time.
	Disturbance [norms][norms]float64 `json:"disturbance"`
	// Timbre1 is τ₁, which is over 1 where the test is brighter than the reference, about 3 kHz.
	Timbre1 float64 `json:"timbre_1"`
	// Timbre2 is τ₂, which is over 1 where the test is duller than the reference, about 1 kHz.
	Timbre2 float64 `json:"timbre_2"`
	// ReferenceSone and TestSone are the mean loudness of a channel, before inhibition.
	ReferenceSone float64 `json:"reference_sone"`
	TestSone      float64 `json:"test_sone"`
	// DelaySeconds is how much later the sound comes in the test than in the reference.
	DelaySeconds float64 `json:"delay_seconds"`
	// ComparedSeconds is how much of the reference's sound the test overlaps.
	ComparedSeconds float64 `json:"compared_seconds"`
	// NoiseSuppressed says whether the test began with enough silence to take a print of its noise.
	NoiseSuppressed bool `json:"noise_suppressed"`
}

// Measure grades test against reference, two recordings of the same music or speech. They may
// differ in sample rate, gain, length and delay, and one may be mono where the other is not.
// Background noise is discounted where they begin with half a second of silence.
func Measure(reference, test audio.Buffer, options Options) (Result, error) {
	level, err := listeningLevel(options.LevelDBSPL)
	if err != nil {
		return Result{}, err
	}
	heard, err := analyse(reference, test)
	if err != nil {
		return Result{}, err
	}
	result := published.judge(heard, level, norms)
	if calibration := options.Calibration; calibration != nil {
		if err := calibration.check(); err != nil {
			return Result{}, err
		}
		psi := result.Psi
		if calibration.Constants != published || calibration.LevelDBSPL != level {
			psi = calibration.Constants.judge(heard, calibration.LevelDBSPL, psiNorms).Psi
		}
		result.Score = new(calibration.Cubic.score(psi))
	}
	return result, nil
}

func listeningLevel(levelDBSPL float64) (float64, error) {
	if levelDBSPL == 0 {
		return defaultLevelDBSPL, nil
	}
	if !(levelDBSPL >= minLevelDBSPL && levelDBSPL <= maxLevelDBSPL) {
		return 0, fmt.Errorf("a listening level of %g dB SPL is outside %d to %d", levelDBSPL, minLevelDBSPL, maxLevelDBSPL)
	}
	return levelDBSPL, nil
}

// shortestSound is the least that two recordings must have in common.
const shortestSound = 250 * time.Millisecond

func checkRecording(recording audio.Buffer) error {
	if err := audio.CheckTake(recording.SampleRate, len(recording.Channels), 0); err != nil {
		return fmt.Errorf("cannot be graded: %w", err)
	}
	for _, channel := range recording.Channels {
		if len(channel) != recording.Frames() {
			return errors.New("has channels of different lengths")
		}
	}
	switch rms := recording.RMS(); {
	case recording.Duration() < shortestSound:
		return fmt.Errorf("lasts %v, and PREQUEL needs at least %v", recording.Duration(), shortestSound)
	case math.IsNaN(rms) || math.IsInf(rms, 0):
		return errors.New("holds samples that are not finite numbers")
	case rms == 0:
		return errors.New("is silent")
	}
	return nil
}
