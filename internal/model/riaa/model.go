package riaa

import (
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"sync"

	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/model/classify"
)

const modelVersion = 1

//go:embed model.json
var shippedJSON []byte

// Shipped is the model that "make riaa-model" trains.
var Shipped = sync.OnceValue(func() *Model {
	model, err := ParseModel(shippedJSON)
	if err != nil {
		panic("riaa: the built-in model: " + err.Error())
	}
	return model
})

// Model is a trained classifier, as it is stored in JSON. It has an SVM or a tree, whose class 1 lacks the playback
// curve.
type Model struct {
	Version  int            `json:"version"`
	Features FeatureSet     `json:"features"`
	SVM      *classify.SVM  `json:"svm,omitempty"`
	Tree     *classify.Tree `json:"tree,omitempty"`
}

// ParseModel reads a stored model, and checks that it can be used.
func ParseModel(text []byte) (*Model, error) {
	model := new(Model)
	if err := json.Unmarshal(text, model); err != nil {
		return nil, fmt.Errorf("it is no RIAA model: %w", err)
	}
	counts := map[FeatureSet]int{
		PlaybackContrasts: contrastsCount, BandStatistics: statisticsCount, BarkRatios: len(barkPairs),
	}
	features, known := counts[model.Features]
	switch {
	case model.Version != modelVersion:
		return nil, fmt.Errorf("it is no RIAA model of version %d", modelVersion)
	case !known:
		return nil, fmt.Errorf("its features, %q, are none of %q, %q and %q",
			model.Features, PlaybackContrasts, BandStatistics, BarkRatios)
	case (model.SVM == nil) == (model.Tree == nil):
		return nil, errors.New("it must have either an SVM or a tree")
	case model.SVM != nil && len(model.SVM.Weights) != features, model.Tree != nil && !model.Tree.Fits(features):
		return nil, fmt.Errorf("its classifier does not fit the %d features of %q", features, model.Features)
	}
	return model, nil
}

// Missing says whether what a meter heard lacks the playback curve.
func (m *Model) Missing(meter *Meter) bool {
	// The curve tilts the bass against the treble, so sound with neither is no evidence.
	const leastShare = 0.002
	if bass, treble, total := meter.bands.split(); bass+treble < leastShare*total {
		return false
	}
	if m.SVM != nil {
		return m.SVM.Classify(meter.Features(m.Features)) == 1
	}
	return m.Tree.Classify(meter.Features(m.Features)) == 1
}

// TrebleDB is the power above 2.8 kHz against that below 350 Hz. The recording curve raises it by 20 dB or more.
func (m *Meter) TrebleDB() float64 {
	const faintest = 1e-20
	bass, treble, _ := m.bands.split()
	return dsp.PowerToDB((treble + faintest) / (bass + faintest))
}
