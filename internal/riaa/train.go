package riaa

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/classify"
	"github.com/quaalm/quaalm/internal/dsp"
)

// Track measures one piece of music both as it is and through the recording curve.
type Track struct {
	// Meters are indexed by class: as it is, and then lacking the playback curve.
	Meters  [2]*Meter
	filters []dsp.Biquad
}

// NewTrack prepares for a track of the given shape.
func NewTrack(sampleRate, channels int) *Track {
	return &Track{
		Meters:  [2]*Meter{NewMeter(sampleRate, BarkRatios), NewMeter(sampleRate, BarkRatios)},
		filters: slices.Repeat([]dsp.Biquad{RecordingCurve(sampleRate)}, channels),
	}
}

// Write takes the next frames, and leaves them unchanged.
func (t *Track) Write(block audio.Buffer) {
	t.Meters[0].Write(block)
	cut := block.Clone()
	for c, channel := range cut.Channels {
		t.filters[c].Filter(channel)
	}
	t.Meters[1].Write(cut)
}

// Candidate is one way to build the model.
type Candidate struct {
	Features   FeatureSet `json:"features"`
	Classifier string     `json:"classifier"`
	// AccuracyPercent is from stratified 10-fold cross-validation, with both forms of a track in one fold.
	AccuracyPercent float64 `json:"accuracy_percent"`
	// Model is trained on all the tracks.
	Model *Model `json:"-"`
}

// Train builds each classifier on each feature set, and returns them best first.
func Train(tracks []*Track) ([]Candidate, error) {
	if len(tracks) < classify.Folds {
		return nil, fmt.Errorf("training needs at least %d tracks of music, and there are %d", classify.Folds, len(tracks))
	}
	var candidates []Candidate
	for _, set := range []FeatureSet{BandShares, BarkRatios} {
		var examples []classify.Example
		var folds []int
		for i, track := range tracks {
			for class, meter := range track.Meters {
				examples, folds = append(examples, classify.Example{Features: meter.Features(set), Class: class}), append(folds, i%classify.Folds)
			}
		}
		candidates = append(candidates,
			Candidate{set, "svm", 100 * classify.CrossValidate(examples, folds, classify.TrainSVM),
				&Model{Version: modelVersion, Features: set, SVM: classify.TrainSVM(examples)}},
			Candidate{set, "c4.5", 100 * classify.CrossValidate(examples, folds, classify.TrainTree),
				&Model{Version: modelVersion, Features: set, Tree: classify.TrainTree(examples)}},
		)
	}
	slices.SortStableFunc(candidates, func(a, b Candidate) int { return cmp.Compare(b.AccuracyPercent, a.AccuracyPercent) })
	return candidates, nil
}
