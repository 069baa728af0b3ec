package library

import "github.com/quaalm/quaalm/rig/virtual/internal/effect"

// named covers each family of effect, with five planted bugs of different kinds.
func named() []Preset {
	return []Preset{
		{Number: Thru, Name: "Thru", Design: effect.Gain{Left: 1, Right: 1}},
		{Number: 11, Name: "Pad", Design: effect.Gain{Left: 0.5, Right: 0.5}},
		{Number: 12, Name: "Presence EQ", Design: effect.Equaliser{Bells: []effect.Bell{
			{CentreHz: 250, Q: 1, GainDB: -5}, {CentreHz: 3000, Q: 1, GainDB: 6},
		}}},
		{
			Number: 13, Name: "Warm EQ", Design: warmEQ(8),
			Bug: "the bell at 200 Hz lifts 3 dB, not 8", Buggy: warmEQ(3),
		},
		{Number: 99, Name: "Mute", Design: effect.Gain{}},
		{Number: 221, Name: "Slow Tremolo", Design: tremolo(1)},
		{Number: 222, Name: "Stereo Chorus", Design: chorus(0.8)},
		{Number: 223, Name: "Jet Flanger", Design: flanger(0.7)},
		{Number: 224, Name: "Phaser", Design: phaser(1.3)},
		{Number: 225, Name: "Auto Pan", Design: effect.Tremolo{RateHz: 2.4, Depth: 0.9, Pan: true}},
		{Number: 410, Name: "Slapback", Design: effect.Delay{LeftMS: 110, RightMS: 110, Wet: 0.7}},
		{
			Number: 411, Name: "Stereo Echo", Design: stereoEcho(false),
			Bug: "the right channel is inverted", Buggy: stereoEcho(true),
		},
		{
			Number: 615, Name: "Concert Hall", Design: hall(2.2),
			Bug: "the decay is 1.5 s, not 2.2", Buggy: hall(1.5),
		},
		{Number: 616, Name: "Small Room", Design: effect.Reverb{DecaySeconds: 0.6, Size: 0.45, Dry: 0.6, Wet: 0.35}},
		{
			Number: 710, Name: "Fifth Up", Design: transposed(700),
			Bug: "the shift is 660 cents, not 700", Buggy: transposed(660),
		},
		{Number: 711, Name: "Micropitch", Design: effect.PitchShift{LeftCents: 18, RightCents: -18, Dry: 0.6, Wet: 0.6}},
		{Number: 810, Name: "Compressor", Design: effect.Compressor{
			ThresholdDBFS: -36, Ratio: 4, MakeUpDB: 4, AttackMS: 10, ReleaseMS: 150,
		}},
		{
			Number: 3524, Name: "Vintage Tremolo", Design: tremolo(4.3),
			Bug: "the tremolo runs at 6.1 Hz, not 4.3", Buggy: tremolo(6.1),
		},
	}
}

func warmEQ(liftDB float64) effect.Design {
	return effect.Equaliser{
		Bells: []effect.Bell{{CentreHz: 200, Q: 0.8, GainDB: liftDB}, {CentreHz: 6000, Q: 0.7, GainDB: -6}},
	}
}

func stereoEcho(invertRight bool) effect.Design {
	return effect.Delay{LeftMS: 250, RightMS: 375, Feedback: 0.4, Wet: 0.5, InvertRight: invertRight}
}

func hall(decaySeconds float64) effect.Design {
	return effect.Reverb{DecaySeconds: decaySeconds, Size: 1, Dry: 0.5, Wet: 0.35}
}

func transposed(cents float64) effect.Design {
	return effect.PitchShift{LeftCents: cents, RightCents: cents, Wet: 1}
}
