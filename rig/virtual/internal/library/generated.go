package library

import (
	"fmt"
	"math"

	"github.com/quaalm/quaalm/rig/virtual/internal/effect"
)

const (
	firstGenerated = 10_000
	generatedCount = 2_000
	// The bugs are in 10007, 10407, 10807, 11207 and 11607: even a short soak meets one.
	firstBug, bugSpacing = 7, 400
	bugDB                = 4
)

// generated is many cheap presets, each one bell. From one to the next the bell turns from a lift
// to a cut and moves by more than an octave, and the gain steps by at least 3 dB.
func generated() []Preset {
	presets := make([]Preset, generatedCount)
	for i := range presets {
		_, place := math.Modf(float64(i) * math.Phi)
		bell := effect.Bell{CentreHz: math.Round(200 * math.Exp2(4*place)), Q: 0.8, GainDB: float64(9 - 18*(i%2))}
		design := effect.Equaliser{GainDB: float64(-3 * (i % 4)), Bells: []effect.Bell{bell}}
		presets[i] = Preset{
			Number: firstGenerated + i, Name: fmt.Sprintf("Bell %d %.0f Hz", i, bell.CentreHz), Design: design,
		}
		if i%bugSpacing == firstBug {
			design.GainDB -= bugDB
			presets[i].Bug, presets[i].Buggy = fmt.Sprintf("the level is %d dB low", bugDB), design
		}
	}
	return presets
}
