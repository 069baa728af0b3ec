package analysis

import (
	"testing"

	"github.com/quaalm/quaalm/internal/testkit/synth"
)

// A finding names its tolerance, and widening that one alone lets the difference pass.
func TestWideningTheNamedToleranceLetsTheDifferencePass(t *testing.T) {
	for key, c := range map[string]struct {
		reference, changed synth.Effect
		widen              func(*Tolerances)
	}{
		"level_db":         {synth.Compressor(-20, 3, 5, 100), synth.Chain(synth.Compressor(-20, 3, 5, 100), synth.Gain(-2)), func(t *Tolerances) { t.LevelDB = 3 }},
		"spectrum_db":      {synth.Gain(0), synth.Bell(3000, -3), func(t *Tolerances) { t.SpectrumDB = 4 }},
		"decay_percent":    {synth.Reverb(1), synth.Reverb(1.25), func(t *Tolerances) { t.DecayPercent = 35 }},
		"rate_percent":     {synth.Chorus(1.5, 15, 1, 0.7), synth.Chorus(1.7, 15, 1, 0.7), func(t *Tolerances) { t.RatePercent = 20 }},
		"depth_percent":    {synth.Tremolo(3, 0.6), synth.Tremolo(3, 0.45), func(t *Tolerances) { t.DepthPercent = 70 }},
		"pitch_cents":      {synth.PitchShifter(700), synth.PitchShifter(725), func(t *Tolerances) { t.PitchCents = 40 }},
		"echo_percent":     {synth.Echo(200), synth.Echo(215), func(t *Tolerances) { t.EchoPercent = 12 }},
		"latency_ms":       {synth.Gain(0), synth.Latency(30, 0), func(t *Tolerances) { t.LatencyMS = 40 }},
		"stereo_percent":   {synth.Gain(0), synth.Matrix(0.92, 0.1, 0.1, 0.92), func(t *Tolerances) { t.StereoPercent = 60 }},
		"dynamics_db":      {synth.Compressor(-18, 4, 5, 100), synth.Compressor(-15, 4, 5, 100), func(t *Tolerances) { t.DynamicsDB = 4 }},
		"waveform_percent": {synth.ShapedTremolo(2, 0.6, 0, fallingRamp), synth.ShapedTremolo(2, 0.6, 0, risingRamp), func(t *Tolerances) { t.WaveformPercent = 200 }},
		"dc_offset_dbfs":   {synth.Gain(0), synth.Waveshaper(func(sample float64) float64 { return sample + 0.01 }), func(t *Tolerances) { t.DCOffsetDBFS = -30 }},
		"ignore_polarity":  {synth.Reverb(1), synth.Chain(synth.Reverb(1), synth.Matrix(-1, 0, 0, -1)), func(t *Tolerances) { t.IgnorePolarity = true }},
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
