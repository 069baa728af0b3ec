package riaa

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/model/classify"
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

// featureSets are those that training tries, the preferred one first.
var featureSets = []FeatureSet{PlaybackContrasts, BarkRatios}

// Examples is all that training needs of a track.
type Examples map[FeatureSet][]classify.Example

// Examples describes what has been written. The playback contrasts are too many to fit to a hundred
// tracks, so a track's halves and quarters are examples too.
func (t *Track) Examples() Examples {
	examples := Examples{}
	for class, meter := range t.Meters {
		for _, set := range featureSets {
			examples[set] = append(examples[set], classify.Example{Features: meter.Features(set), Class: class})
		}
		heard, played := meter.bands.kept.heard, meter.bands.kept.played
		for _, quarters := range [][2]int{{0, 2}, {1, 3}, {2, 4}, {0, 1}, {1, 2}, {2, 3}, {3, 4}} {
			from, to := quarters[0]*len(heard)/4, quarters[1]*len(heard)/4
			part := classify.Example{Features: contrasts(heard[from:to], played[from:to]), Class: class, Unscored: true}
			examples[PlaybackContrasts] = append(examples[PlaybackContrasts], part)
		}
	}
	return examples
}

// Candidate is one way to build the model.
type Candidate struct {
	Features   FeatureSet `json:"features"`
	Classifier string     `json:"classifier"`
	// AccuracyPercent is from stratified 10-fold cross-validation on whole tracks, with all of a track's examples
	// in one fold.
	AccuracyPercent float64 `json:"accuracy_percent"`
	// Model is trained on all the tracks.
	Model *Model `json:"-"`
}

// Train builds each classifier on each feature set, and returns them best first.
func Train(tracks []Examples) ([]Candidate, error) {
	if len(tracks) < classify.Folds {
		return nil, fmt.Errorf("training needs at least %d tracks of music, and there are %d", classify.Folds, len(tracks))
	}
	var candidates []Candidate
	for _, set := range featureSets {
		var examples []classify.Example
		var folds []int
		for i, track := range tracks {
			examples = append(examples, track[set]...)
			folds = append(folds, slices.Repeat([]int{i % classify.Folds}, len(track[set]))...)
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
