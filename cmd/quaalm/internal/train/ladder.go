package train

import (
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/model/distortion/degrade"
	"github.com/quaalm/quaalm/internal/model/distortion/feature"
)

// A ladder is one passage, hard clipped ever deeper. It shows whether the score falls steadily.
const (
	onLadder      = -1 // in place of a condition
	ladderSeconds = 3
	tolerableRise = 0.02
)

// ladderDepthsDB are under the passage's peak.
var ladderDepthsDB = []float64{0, 1, 3, 6, 10, 15, 20, 30, 45}

// Clipping sums up the ladders of held-out sources.
type Clipping struct {
	Ladders int `json:"ladders"`
	// Falling counts those whose score never rises by more than 0.02 from one depth to the next.
	Falling int    `json:"falling"`
	Rungs   []Rung `json:"rungs"`
}

// Rung holds the mean scores at one depth of clipping.
type Rung struct {
	DepthDB    float64 `json:"depth_db"`
	HASQI      float64 `json:"hasqi"`
	BlindHASQI float64 `json:"blind_hasqi"`
}

func (m *exampleMaker) addLadder(sound []float32) error {
	length := min(ladderSeconds*m.sampleRate, len(sound))
	sound = sound[(len(sound)-length)/2:][:length]
	if !sounds(sound) {
		return nil
	}
	sound = feature.Normalise(nil, sound)
	var examples []example
	var signals [][]float32
	for _, depthDB := range ladderDepthsDB {
		signal := degrade.Clipper{Threshold: degrade.Peak(sound) * dsp.DBToAmplitude(-depthDB), Knee: 1}.Apply(sound)
		signals = append(signals, feature.Normalise(nil, signal))
		examples = append(examples, example{Condition: onLadder, HASQI: 1, Windows: m.describe(signal)})
	}
	err := m.label(examples, signals)
	m.made = append(m.made, examples...)
	return err
}

func summarise(ladders [][]estimate) Clipping {
	c := Clipping{Ladders: len(ladders), Rungs: []Rung{}}
	if len(ladders) == 0 {
		return c
	}
	for _, depthDB := range ladderDepthsDB {
		c.Rungs = append(c.Rungs, Rung{DepthDB: depthDB})
	}
	for _, ladder := range ladders {
		falls := true
		for i, rung := range ladder {
			c.Rungs[i].HASQI += rung.HASQI / float64(len(ladders))
			c.Rungs[i].BlindHASQI += rung.quality / float64(len(ladders))
			falls = falls && (i == 0 || rung.quality <= ladder[i-1].quality+tolerableRise)
		}
		if falls {
			c.Falling++
		}
	}
	return c
}
