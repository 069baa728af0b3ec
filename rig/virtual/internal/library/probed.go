package library

import "github.com/quaalm/quaalm/rig/virtual/internal/effect"

// probed has the presets that the stimulus cannot test. Their bugs show only on sound that is louder
// or quieter than it, or on notes. The last has no bug, but an echo that outlasts the stimulus's silence.
func probed() []Preset {
	bassCut := effect.Equaliser{GainDB: -4, Bells: []effect.Bell{{CentreHz: 120, Q: 0.7, GainDB: -9}}}
	return []Preset{
		{
			Number: 6001, Name: "Peak Limiter", Design: effect.Limiter{CeilingDBFS: -4, ReleaseMS: 80},
			Bug: "the ceiling is -10 dBFS, not -4", Buggy: effect.Limiter{CeilingDBFS: -10, ReleaseMS: 80},
		},
		{
			Number: 6002, Name: "Noise Gate", Design: effect.Gate{ThresholdDBFS: -40, ReleaseMS: 20},
			Bug: "the gate closes at -55 dBFS, not -40", Buggy: effect.Gate{ThresholdDBFS: -55, ReleaseMS: 20},
		},
		{
			Number: 6003, Name: "Diatonic Third", Design: thirdIn(0, 2, 4, 5, 7, 9, 11),
			Bug: "the scale is C minor, not C major", Buggy: thirdIn(0, 2, 3, 5, 7, 8, 10),
		},
		{
			Number: 6004, Name: "Bass Cut", Design: bassCut,
			Bug: "the input wraps around above -8 dBFS", Buggy: effect.Wraparound{CeilingDBFS: -8, Design: bassCut},
		},
		{Number: 6005, Name: "Long Echo", Design: effect.Delay{LeftMS: 4000, RightMS: 4000, Feedback: 0.3, Wet: 0.4}},
	}
}

// thirdIn is a harmony in the scale that has the given semitones above C.
func thirdIn(notes ...int) effect.Design {
	var design effect.DiatonicThird
	for _, note := range notes {
		design.Scale[note] = true
	}
	return design
}
