// Package blindhasqi estimates, with no reference, how much clipping and compression have cost a
// recording of music, speech or ambience, on HASQI's scale from 0 (bad) to 1 (excellent).
//
// P. Kendrick, I. R. Jackson, F. F. Li, T. J. Cox and B. M. Fazenda, "Perceived Audio Quality of
// Sounds Degraded by Non-linear Distortions and Single-Ended Assessment Using HASQI", J. Audio Eng.
// Soc. 63 (2015). A random forest grades each second from its features, and the seconds are
// weighted by their rms (equation 7). It departs from the paper thus:
//
//   - It is trained on the scores of version 2 of HASQI, not version 1.
//   - The trees split on the five classes, but a leaf answers with the mean HASQI of its examples,
//     and the middle half of the answers is averaged in place of a vote. So the score moves
//     smoothly, also within the best and the worst class.
//   - The histogram is taken at the recording's own rate and the spectra up to 7.5 kHz, so that one
//     model serves every sample rate.
//   - Five groups of features that describe the clipping are added to the paper's seven.
//
// The model knows nothing of noise, filtering or test signals, and its score for those means nothing.
package blindhasqi

import (
	"bytes"
	_ "embed"
	"errors"
	"io"
	"sync"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/model/distortion/feature"
	"github.com/quaalm/quaalm/internal/model/distortion/forest"
)

// These errors say why a recording has no score.
var (
	ErrSilent   = errors.New("it is silent (under -90 dBFS)")
	ErrTooShort = errors.New("it is shorter than half a second")
)

// Class is a score in a word (table 5).
type Class string

// The classes, from the worst to the best.
const (
	Bad       Class = "bad"       // up to 0.125
	Poor      Class = "poor"      // up to 0.375
	Fair      Class = "fair"      // up to 0.625
	Good      Class = "good"      // up to 0.875
	Excellent Class = "excellent" // above that
)

// ClassOf names a score.
func ClassOf(score float64) Class {
	return [forest.Classes]Class{Bad, Poor, Fair, Good, Excellent}[forest.ClassOf(score)]
}

// Result is a recording's grade.
type Result struct {
	// Score is the mean over the channels. One that is 40 dB under the loudest is left out.
	Score float64
	// Seconds holds the score of each second from the start, and NaN for one that is silent or 46 dB under the loudest.
	Seconds []float64
}

// Model is a trained forest. It is safe for concurrent use.
type Model struct{ forest *forest.Forest }

//go:embed distortion.model
var shippedFile []byte

var shipped = sync.OnceValue(func() *Model {
	model, err := ReadModel(bytes.NewReader(shippedFile))
	if err != nil {
		panic("blindhasqi: the built-in model does not fit this build: " + err.Error())
	}
	return model
})

// Shipped returns the built-in model, which the first call unpacks.
func Shipped() *Model { return shipped() }

// ReadModel reads what "quaalm train distortion" wrote.
func ReadModel(in io.Reader) (*Model, error) {
	trees, err := forest.Read(in, feature.Version)
	if err != nil {
		return nil, err
	}
	if trees.Features() != feature.Count() {
		return nil, errors.New("the model was trained on other features: train it again")
	}
	return &Model{trees}, nil
}

// Score grades a recording that is in memory.
func (m *Model) Score(recording audio.Buffer) (Result, error) {
	meter, err := m.NewMeter(recording.SampleRate, len(recording.Channels))
	if err != nil {
		return Result{}, err
	}
	meter.Add(recording)
	return meter.Result()
}
