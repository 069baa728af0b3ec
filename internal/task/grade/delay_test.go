package grade

import (
	"math"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

func TestAChangingDelayIsNoted(t *testing.T) {
	reference := synth.Melody(rate, 3, 1)
	for note, take := range map[string]audio.Buffer{
		"the delay changes (50.0 ms of samples are missing at 0:01)": synth.Cut(reference, 1.6, 0.05),
		"the delay changes (plays 0.50% fast":                        synth.Speed(reference, 0.5),
	} {
		if g := graded(t, take, &reference); !strings.Contains(strings.Join(g.Notes, "; "), note) {
			t.Errorf("got %s, want a note that %s", shown(t, g), note)
		}
	}
}

func TestTheDelayOfTonalSoundIsThatOfItsOnsets(t *testing.T) {
	// The take shifts the phase of one partial, so the waveforms match best many cycles from the true delay.
	bell := func(phase float64) audio.Buffer {
		sound := audio.New(rate, 1, 2*rate)
		for i := range sound.Channels[0][rate/4:] {
			s := float64(i) / rate
			sound.Channels[0][rate/4+i] = float32(math.Exp(-s) * (0.3*math.Sin(2*math.Pi*1047*s) + 0.2*math.Sin(2*math.Pi*2837*s+phase)))
		}
		return sound
	}
	reference := bell(0)
	g, err := Buffers(t.Context(), synth.Delay(bell(2), 0.0884), &reference, Options{AnyMaterial: true})
	if err != nil || math.Abs(*g.DelaySeconds-0.0884) > 0.0005 || len(g.Notes) > 0 {
		t.Errorf("got %s, %v; want a delay of 88.4 ms", shown(t, g), err)
	}
}
