package analysis

import (
	"testing"
)

// A finding names its tolerance, and widening that one alone lets the difference pass.
func TestWideningTheNamedToleranceLetsTheDifferencePass(t *testing.T) {
	for key, c := range map[string]struct {
		reference, changed stage
		widen              func(*Tolerances)
	}{
		"level_db":         {compressor(-20, 3, 5, 100), chain(compressor(-20, 3, 5, 100), gain(-2)), func(t *Tolerances) { t.LevelDB = 3 }},
		"spectrum_db":      {gain(0), bell(3000, -3), func(t *Tolerances) { t.SpectrumDB = 4 }},
		"decay_percent":    {reverb(1), reverb(1.25), func(t *Tolerances) { t.DecayPercent = 35 }},
		"rate_percent":     {chorus(1.5, 15, 1, 0.7), chorus(1.7, 15, 1, 0.7), func(t *Tolerances) { t.RatePercent = 20 }},
		"depth_percent":    {tremolo(3, 0.6), tremolo(3, 0.45), func(t *Tolerances) { t.DepthPercent = 70 }},
		"pitch_cents":      {shifter(700), shifter(725), func(t *Tolerances) { t.PitchCents = 40 }},
		"echo_percent":     {echo(200), echo(215), func(t *Tolerances) { t.EchoPercent = 12 }},
		"latency_ms":       {gain(0), late(30, 0), func(t *Tolerances) { t.LatencyMS = 40 }},
		"stereo_percent":   {gain(0), mixed(0.92, 0.1, 0.1, 0.92), func(t *Tolerances) { t.StereoPercent = 60 }},
		"dynamics_db":      {compressor(-18, 4, 5, 100), compressor(-15, 4, 5, 100), func(t *Tolerances) { t.DynamicsDB = 4 }},
		"waveform_percent": {shapedTremolo(2, 0.6, 0, fallingRamp), shapedTremolo(2, 0.6, 0, risingRamp), func(t *Tolerances) { t.WaveformPercent = 200 }},
		"dc_offset_dbfs":   {gain(0), shaped(func(sample float64) float64 { return sample + 0.01 }), func(t *Tolerances) { t.DCOffsetDBFS = -30 }},
		"ignore_polarity":  {reverb(1), chain(reverb(1), mixed(-1, 0, 0, -1)), func(t *Tolerances) { t.IgnorePolarity = true }},
	} {
		t.Run(key, func(t *testing.T) {
			t.Parallel()
			b := newBench(1, 2)
			b.takes, b.options.LongestSustain = 5, sustainBench(1, 2).options.LongestSustain
			if result := b.compare(t, c.reference, c.changed); result.Verdict != Different || result.Findings[0].ToleranceKey != key {
				t.Errorf("at the defaults: %v %+v", result.Verdict, result.Findings)
			}
			c.widen(&b.options.Tolerances)
			expect(t, b.compare(t, c.reference, c.changed), Equivalent, `^$`)
		})
	}
}
