package analysis

import (
	"math"
	"testing"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

// inTreble applies an effect to what lies above 2 kHz, and leaves the rest as it is.
func inTreble(change synth.Effect) synth.Effect {
	return func(take audio.Buffer, at synth.Moment) {
		treble := take.Clone()
		synth.Filter(func(sampleRate int) dsp.Biquad { return dsp.HighPass(sampleRate, 2000, math.Sqrt(0.5)) })(treble, at)
		synth.Filter(func(sampleRate int) dsp.Biquad { return dsp.LowPass(sampleRate, 1000, math.Sqrt(0.5)) })(take, at)
		change(treble, at)
		for c, channel := range take.Channels {
			for i := range channel {
				channel[i] += treble.Channels[c][i]
			}
		}
	}
}

func TestTheLeadingFindingNamesTheControlBehindItsSymptoms(t *testing.T) {
	hall, quiet := synth.Room(1.5, 1, 0.08), synth.Gain(-6)
	for name, c := range map[string]struct {
		reference, changed synth.Effect
		finding            string
	}{
		"wet level":      {hall, synth.Room(1.5, 1, 0.16), `^level: another wet/dry mix: the tail is 6\.0 dB louder`},
		"gain is no mix": {hall, synth.Chain(hall, synth.Gain(-3)), `^level: 3\.0 dB quieter`},
		"room size":      {hall, synth.Room(2.2, 1.4, 0.08), `^(echo: |decay: .*a room of another size$)`},
		"only the decay": {hall, synth.Room(2.2, 1, 0.08), `^decay: decay 2\.[1-4].*Hz$`},
		"ducked release": {quiet, synth.Chain(quiet, synth.TransientShaper(0, -1)), `^dynamics: .*quieter \d+ ms after the input steps down`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			expect(t, newBench(1, 1).compare(t, c.reference, c.changed), Different, c.finding)
		})
	}
}

func TestAnotherWaveformIsNotCalledAnotherPace(t *testing.T) {
	t.Parallel()
	sine := func(phase float64) float64 { return (1 + math.Sin(2*math.Pi*phase)) / 2 }
	square := func(phase float64) float64 { return 0.15 + 0.7*math.Round(phase) }
	rack := smallRack(1)
	reference, test := rack.record(10, synth.ShapedTremolo(2, 0.6, 0, sine)), rack.record(10, synth.ShapedTremolo(2, 0.6, 0, square))
	expect(t, judged(t, reference, test, DefaultOptions()), Different, `^modulation: the modulation's waveform has steeper edges`)
}

func TestModulationOfTheTrebleAloneIsHeardUnderAFastVibrato(t *testing.T) {
	t.Parallel()
	horn := func(depth float64) synth.Effect {
		return synth.Chain(synth.Tremolo(1.5, 0.5), inTreble(synth.Chain(synth.Chorus(6, 3, 0.5, 0), synth.Tremolo(6, depth), synth.Gain(3))))
	}
	b := sustainBench(1, 1)
	b.options.Tolerances.LevelDB, b.options.Tolerances.SpectrumDB = 3, 4
	expect(t, b.compare(t, horn(0.9), horn(0.9)), Equivalent, `^$`)
	expect(t, b.compare(t, horn(0.9), horn(0.5)), Different, `^modulation: `)
}

func TestAnAllowedGainDoesNotMakeAReferenceTakeStandApart(t *testing.T) {
	t.Parallel()
	rack, options := smallRack(3), DefaultOptions()
	options.Tolerances.LevelDB = 8
	expect(t, judged(t, rack.record(6), rack.record(6, synth.Gain(6)), options), Equivalent, `^$`)
}

func TestLatencyIsJudgedWhereTheEnvelopeVariesButTheDrySoundIsSteady(t *testing.T) {
	t.Parallel()
	// This chopper keeps time with the recording, so the late takes' envelopes fit best with no shift at all.
	chopper := func(take audio.Buffer, _ synth.Moment) {
		for _, channel := range take.Channels {
			for i := range channel {
				if step := 14 * i / take.SampleRate; step%2 == 1 && step > 1 {
					channel[i] *= 0.1
				}
			}
		}
	}
	rack := smallRack(1)
	result := judged(t, rack.record(3, chopper), rack.record(3, synth.Latency(70, 0), chopper), DefaultOptions())
	if result.LatencyMS != 70 {
		t.Errorf("the latency is %g ms, with the offsets %v", result.LatencyMS, result.TestOffsets)
	}
}
