package analysis

import (
	"math"
	"slices"
	"testing"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// room is a bank of combs whose delays are scaled by a size, mixed with the dry sound at a gain.
func room(seconds, size, wet float64) stage {
	return func(take audio.Buffer, _ moment) {
		for _, channel := range take.Channels {
			in := slices.Clone(channel)
			for _, ms := range []float64{23.1, 29.7, 37.1, 41.1, 43.7} {
				delay := int(size * ms * float64(take.SampleRate) / 1000)
				feedback, line := float32(dsp.DBToAmplitude(-60*size*ms/1000/seconds)), slices.Clone(in)
				for i := delay; i < len(line); i++ {
					line[i] += feedback * line[i-delay]
					channel[i] += float32(wet) * line[i-delay]
				}
			}
		}
	}
}

// transientShaper changes the gain by so many dB for each dB by which the level has lately risen or fallen.
func transientShaper(onRise, onFall float64) stage {
	return func(take audio.Buffer, _ moment) {
		rate := float64(take.SampleRate)
		for _, channel := range take.Channels {
			fast, slow := 1e-9, 1e-9
			for i, sample := range channel {
				fast += (float64(sample*sample) + 1e-9 - fast) / (0.01 * rate)
				slow += (fast - slow) / (0.05 * rate)
				changeDB := dsp.PowerToDB(fast / slow)
				channel[i] *= float32(dsp.DBToAmplitude(onRise*max(changeDB, 0) + onFall*max(-changeDB, 0)))
			}
		}
	}
}

// inTreble applies a stage to what lies above 2 kHz, and leaves the rest as it is.
func inTreble(change stage) stage {
	return func(take audio.Buffer, at moment) {
		treble := take.Clone()
		filtered(func(sampleRate int) dsp.Biquad { return dsp.HighPass(sampleRate, 2000, math.Sqrt(0.5)) })(treble, at)
		filtered(func(sampleRate int) dsp.Biquad { return dsp.LowPass(sampleRate, 1000, math.Sqrt(0.5)) })(take, at)
		change(treble, at)
		for c, channel := range take.Channels {
			for i := range channel {
				channel[i] += treble.Channels[c][i]
			}
		}
	}
}

func TestTheLeadingFindingNamesTheControlBehindItsSymptoms(t *testing.T) {
	hall, quiet := room(1.5, 1, 0.08), gain(-6)
	for name, c := range map[string]struct {
		reference, changed stage
		finding            string
	}{
		"wet level":      {hall, room(1.5, 1, 0.16), `^level: another wet/dry mix: the tail is 6\.0 dB louder`},
		"gain is no mix": {hall, chain(hall, gain(-3)), `^level: 3\.0 dB quieter`},
		"room size":      {hall, room(2.2, 1.4, 0.08), `^(echo: |decay: .*a room of another size$)`},
		"only the decay": {hall, room(2.2, 1, 0.08), `^decay: decay 2\.[1-4].*Hz$`},
		"ducked release": {quiet, chain(quiet, transientShaper(0, -1)), `^dynamics: .*quieter \d+ ms after the input steps down`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			expect(t, newBench(1, 1).compare(t, c.reference, c.changed), Different, c.finding)
		})
	}
}

func TestModulationOfTheTrebleAloneIsHeardUnderAFastVibrato(t *testing.T) {
	t.Parallel()
	horn := func(depth float64) stage {
		return chain(tremolo(1.5, 0.5), inTreble(chain(chorus(6, 3, 0.5, 0), tremolo(6, depth), gain(3))))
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
	expect(t, judged(t, rack.record(6), rack.record(6, gain(6)), options), Equivalent, `^$`)
}
