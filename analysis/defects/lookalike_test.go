package defects_test

import (
	"math"
	"testing"

	"github.com/quaalm/quaalm/analysis/defects"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

// These tests set each defect beside the clean sound that is most like it.

func expect(t *testing.T, name string, sound audio.Buffer, kind defects.Kind, want bool) {
	t.Helper()
	if found := defects.Inspect(sound, only(kind)); (len(found) > 0) != want {
		t.Errorf("%s: want %s %t, got %+v", name, kind, want, found)
	}
}

// add returns a recording with a signal added to each channel.
func add(recording audio.Buffer, signal func(channel int, seconds float64) float64) audio.Buffer {
	sum := recording.Clone()
	for c, channel := range sum.Channels {
		for i := range channel {
			channel[i] += float32(signal(c, float64(i)/float64(sum.SampleRate)))
		}
	}
	return sum
}

func TestAWideMixShowsItsPolarityWhereNotesBegin(t *testing.T) {
	// A loud pad, out of phase by a third of a cycle, makes the whole correlate negatively.
	wide := add(tune(), func(c int, s float64) float64 { return 0.4 * math.Sin(2*math.Pi*(220*s+float64(c)/3)) })
	expect(t, "a wide mix", wide, defects.Polarity, false)
	expect(t, "a wide mix, inverted", synth.Mix(wide, 1, 0, 0, -1), defects.Polarity, true)
	for seed := range uint64(10) {
		random := seeded(seed)
		noise := add(audio.New(16000, 2, 16000), func(int, float64) float64 { return 0.1 * random.NormFloat64() })
		expect(t, "unrelated channels", noise, defects.Polarity, false)
	}
}

func TestLopsidedNotesAreNoOffset(t *testing.T) {
	notes := add(take(t, 16000, 1), func(_ int, s float64) float64 {
		if s > 2 {
			return 0
		}
		return 0.3 * max(0, math.Sin(2*math.Pi*110*s))
	})
	expect(t, "half-wave notes", notes, defects.DCOffset, false)
	expect(t, "the same on an offset", synth.Offset(notes, -0.03), defects.DCOffset, true)
}

func TestAFaintDroneIsNotRumble(t *testing.T) {
	steady := synth.Strike(sine(440, 8000), 12, seeded(2), 2.5)
	expect(t, "a faint drone", synth.Tone(steady, 22, -24), defects.Rumble, false)
	expect(t, "noise of that power", synth.Rumble(steady, -27, seeded(1)), defects.Rumble, true)
	expect(t, "a loud drone", synth.Tone(steady, 22, -15), defects.Rumble, true)
}

func TestADrumHitIsNotAClick(t *testing.T) {
	soft := synth.Hiss(sine(220, 44100), -60, seeded(1))
	expect(t, "castanets", synth.Strike(soft, 0, seeded(2), 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4), defects.Click, false)
	expect(t, "a click that rings", synth.Tick(soft, 2.2, 0.5), defects.Click, true)
}

func TestHumIsFoundInTheRestsOfAHeavyBass(t *testing.T) {
	const rate, stretchSeconds = 8000, 8
	random, note, hz := seeded(1), -1, 0.0
	// Legato notes around the mains frequency, in three stretches of every four.
	bass := add(audio.New(rate, 1, 12*stretchSeconds*rate), func(_ int, s float64) float64 {
		if int(s/stretchSeconds)%4 == 3 {
			return 0.1 * math.Sin(2*math.Pi*440*s)
		}
		if int(4*s) != note {
			note, hz = int(4*s), 46+8*random.Float64()
		}
		return 0.5 * math.Sin(2*math.Pi*hz*s)
	})
	expect(t, "the bass alone", bass, defects.Hum, false)
	expect(t, "hum under it", synth.Tone(bass, 50, -30), defects.Hum, true)
}
