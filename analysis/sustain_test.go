package analysis

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/internal/testkit/synth"
)

func TestTheSustainBoundsASlowPreset(t *testing.T) {
	// A take and its gap last about 8.5 s, so the takes meet this cycle at nearly one phase.
	const lockedHz = 1 / 8.5
	slow := synth.Tremolo(lockedHz, 0.7)
	for name, c := range map[string]struct {
		reference, changed synth.Effect
		finding            string
	}{
		"gain":          {slow, synth.Chain(slow, synth.Gain(1.5)), `^level: 1\.5 dB louder.*both channels`},
		"rate":          {slow, synth.Tremolo(1.09*lockedHz, 0.7), `^modulation: modulation at 0\.128 Hz, reference 0\.118 Hz`},
		"a far rate":    {slow, synth.Tremolo(lockedHz/4, 0.7), `^modulation: .*repeats every 8\.5 s`},
		"depth":         {synth.Chorus(0.2, 15, 2, 0.7), synth.Chorus(0.2, 15, 2.9, 0.7), `^modulation: .*deeper: its depth is 1[345]\d`},
		"tone":          {slow, synth.Chain(slow, synth.Bell(2000, -3)), `^spectrum: .*quieter throughout`},
		"direction":     {synth.ShapedTremolo(0.3, 0.8, 0, fallingRamp), synth.ShapedTremolo(0.3, 0.8, 0, risingRamp), `^modulation: .*is a rising ramp`},
		"waveform":      {synth.ShapedTremolo(0.3, 0.8, 0, sineWave), synth.ShapedTremolo(0.3, 0.9, 0, triangle), `^modulation: the modulation's waveform`},
		"stereo phase":  {synth.ShapedTremolo(0.3, 0.8, 0.25, sineWave), synth.ShapedTremolo(0.3, 0.8, 0.75, sineWave), `^stereo: .*runs 27\d° behind.*reference (89|9[01])°`},
		"second of two": {synth.Chain(synth.Tremolo(3, 0.4), synth.Tremolo(0.25, 0.6)), synth.Chain(synth.Tremolo(3, 0.4), synth.Tremolo(0.2, 0.6)), `^modulation: `},
		"none":          {slow, synth.Gain(-3.2), `^modulation: `},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := sustainBench(1, 2)
			expect(t, b.compare(t, c.reference, c.changed), Different, c.finding)
			same := b.compare(t, c.reference, synth.Chain(c.reference, synth.Gain(0.1)))
			if expect(t, same, Equivalent, `^$`); same.SustainSeconds == 0 || slices.Contains(same.Unmeasured, "rate") {
				t.Errorf("after a sustain of %g s: %s", same.SustainSeconds, same.BoundsText())
			}
		})
	}
}

func TestTheSustainGrowsUntilItHoldsACycle(t *testing.T) {
	t.Parallel()
	b, glacial := sustainBench(2, 1), synth.Tremolo(1.0/30, 0.7)
	if result := b.compare(t, glacial, glacial); result.Verdict != Equivalent || result.SustainSeconds != 75 {
		t.Errorf("%v after %g s: %+v", result.Verdict, result.SustainSeconds, result.Findings)
	}
	b.options.LongestSustain = 20 * time.Second
	expect(t, b.compare(t, synth.Tremolo(0.01, 0.7), synth.Tremolo(0.01, 0.7)), Inconclusive, `lengthen sweep\.sustain`)
}

func TestNoSustainIsAskedOfASteadyOrAPlainlyDifferentPreset(t *testing.T) {
	b := sustainBench(3, 1)
	b.takes = 6
	for name, units := range map[string][2]synth.Effect{
		"steady": {synth.Reverb(1), synth.Reverb(1)}, "another rate": {synth.Tremolo(4, 0.5), synth.Tremolo(7, 0.5)}, "hum": {synth.Tremolo(0.2, 0.5), synth.Chain(synth.Tremolo(0.2, 0.5), synth.MainsHum(-50))},
	} {
		if result := b.compare(t, units[0], units[1]); result.SustainSeconds != 0 || result.Verdict == Inconclusive {
			t.Errorf("%s: %v after a sustain of %g s", name, result.Verdict, result.SustainSeconds)
		}
	}
}

func TestAPassGivesItsBoundsAndSaysWhenItWasNear(t *testing.T) {
	b := sustainBench(4, 1)
	for gainDB, near := range map[float64]bool{0.1: false, 0.42: true} {
		result := b.compare(t, synth.Tremolo(2, 0.5), synth.Chain(synth.Tremolo(2, 0.5), synth.Gain(gainDB)))
		if result.Verdict != Equivalent || result.NearTolerance != near || !strings.HasPrefix(result.BoundsText(), "same to within 0.") {
			t.Errorf("%g dB: %v, near %v: %s", gainDB, result.Verdict, result.NearTolerance, result.BoundsText())
		}
		if level := result.Bounds[0]; level.Check != "level" || float64(level.Low) > gainDB || float64(level.High) < gainDB || level.High-level.Low > 0.3 {
			t.Errorf("%g dB: the bound is %+v", gainDB, level)
		}
	}
}

func TestGivenTakesDoNotPassWhereFourTolerancesCouldHide(t *testing.T) {
	for seed := range uint64(4) {
		rack := newRack(seed, 8000, 1, 3*time.Second)
		result := judged(t, rack.record(10, synth.Tremolo(0.05, 0.7)), rack.record(10, synth.Tremolo(0.05, 0.7), synth.Gain(2)), DefaultOptions())
		if result.Verdict != Different {
			expect(t, result, Inconclusive, `^spread: the difference in \w+ lies between`)
		}
	}
}

func TestGivenTakesBoundTheToneUnderASlowSweepByTheirNoise(t *testing.T) {
	t.Parallel()
	// The chirp meets this flanger's few notches at another place in each take.
	rack, flanger := newRack(1, 16_000, 1, 3*time.Second), synth.Chorus(0.4, 0.7, 0.5, 0.7)
	reference := rack.record(10, flanger)
	result := judged(t, reference, rack.record(10, flanger), DefaultOptions())
	expect(t, result, Equivalent, `^$`)
	for _, bound := range result.Bounds {
		if bound.Check == CheckSpectrum && bound.High-bound.Low > 1.5 {
			t.Errorf("the bound is %+v", bound)
		}
	}
	expect(t, judged(t, reference, rack.record(10, flanger, synth.Bell(1200, -4)), DefaultOptions()), Different, `^spectrum: `)
}
