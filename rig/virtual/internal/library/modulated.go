package library

import (
	"fmt"

	"github.com/quaalm/quaalm/rig/virtual/internal/effect"
)

const firstModulated = 5000

// modulated is four effects at ten rates each, with no bugs: every alarm on them is false.
func modulated() []Preset {
	kinds := []struct {
		name   string
		design func(rateHz float64) effect.Design
	}{{"Tremolo", tremolo}, {"Chorus", chorus}, {"Flanger", flanger}, {"Phaser", phaser}}
	var presets []Preset
	for _, kind := range kinds {
		for _, rateHz := range []float64{0.05, 0.1, 0.16, 0.25, 0.5, 1, 2, 3.3, 5, 10} {
			presets = append(presets, Preset{
				Number: firstModulated + len(presets), Name: fmt.Sprintf("%s %g Hz", kind.name, rateHz),
				Design: kind.design(rateHz),
			})
		}
	}
	return presets
}

func tremolo(rateHz float64) effect.Design { return effect.Tremolo{RateHz: rateHz, Depth: 0.7} }

func chorus(rateHz float64) effect.Design {
	// A fast chorus is shallower, as a player would set it, or it would be a siren.
	return effect.Chorus{RateHz: rateHz, DelayMS: 18, DepthMS: min(3, 3/rateHz), Dry: 0.7, Wet: 0.6}
}

func flanger(rateHz float64) effect.Design {
	return effect.Chorus{RateHz: rateHz, DelayMS: 2, DepthMS: 1.5, Feedback: 0.6, Dry: 0.7, Wet: 0.7}
}

func phaser(rateHz float64) effect.Design {
	return effect.Phaser{RateHz: rateHz, LowHz: 300, HighHz: 2500}
}
