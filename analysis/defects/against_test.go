package defects_test

import (
	"math"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/analysis/defects"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

func rerecord(recording audio.Buffer) audio.Buffer { return synth.Rerecord(recording, seeded(9)) }

func TestEachDefectIsFoundAgainstAReferenceAndNoOther(t *testing.T) {
	reference := synth.Strike(synth.Hiss(tune(), -45, seeded(1)), 0, seeded(1), 2.1, 4.3, 6.5)
	for _, test := range []struct {
		kind            defects.Kind
		damaged         audio.Buffer
		size, tolerance float64
		says            string
	}{
		{defects.Speed, synth.Speed(reference, -2), -2, 0.005, "2.00% slow"},
		{defects.Speed, audio.Buffer{SampleRate: 48000, Channels: reference.Channels},
			8.8435, 0.005, "44.1 kHz played at 48 kHz"},
		{defects.Wow, synth.Wow(reference, 0.3, 2), 0.3, 0.03, "at 2.0 Hz"},
		{defects.Gap, synth.Cut(reference, 5, 0.001), 1, 0.05, "missing"},
		{defects.Gap, synth.Cut(reference, 5, 0.7), 700, 0.05, "missing"},
		{defects.Crosstalk, synth.Mix(reference, 1, 0.03, 0, 1), -30.5, 1, "channel 2 leaks into channel 1"},
		{defects.Aliasing, synth.Alias(reference, 3), -20, 10, "about 7.4 kHz"},
		{defects.PreEcho, synth.Quantise(reference, -12), -25, 10, "attacks"},
	} {
		found := defects.Against(reference, rerecord(test.damaged), defects.Options{}).Defects
		if len(found) == 0 {
			t.Errorf("no %s found", test.kind)
		}
		for _, got := range found {
			if got.Kind != test.kind || math.Abs(got.Size-test.size) > test.tolerance ||
				!strings.Contains(got.Message, test.says) {
				t.Errorf("got %+v, want %s of %g, %q", got, test.kind, test.size, test.says)
			}
			if got.Kind == defects.Gap &&
				(got.StartSeconds > 5.35 || got.EndSeconds < 5.29 || got.EndSeconds-got.StartSeconds > 0.2) {
				t.Errorf("got %+v, want it at 5.32 s", got)
			}
		}
	}
}

func sine(hz float64, sampleRate int) audio.Buffer {
	tone := audio.New(sampleRate, 1, 5*sampleRate)
	for i := range tone.Channels[0] {
		tone.Channels[0][i] = float32(math.Round(16384*math.Sin(2*math.Pi*hz*float64(i)/float64(sampleRate))) / 32768)
	}
	return tone
}

func TestSpeedOfAnySound(t *testing.T) {
	long := synth.Tune(8000, 50, seeded(4))
	at22k := audio.Buffer{SampleRate: 22050, Channels: [][]float32{dsp.Resample(tune().Channels[0], 44100, 22050)}}
	for name, pair := range map[string][2]audio.Buffer{
		"a take":          {take(t, 16000, 2), take(t, 16000, 2)},
		"a tone":          {sine(1000, 16000), sine(1000, 16000)},
		"a late start":    {long, synth.Cut(long, 0, 7)},
		"an inverted one": {long, synth.Mix(long, -1, 0, 0, -1)},
		"another format":  {tune(), at22k},
	} {
		for _, percent := range []float64{0, 5} {
			got := defects.Against(pair[0], rerecord(synth.Speed(pair[1], percent)), defects.Options{})
			if !got.Aligned || !(math.Abs(got.SpeedPercent-percent) < 0.01) || len(got.Defects) != int(math.Min(percent, 1)) {
				t.Errorf("%s at %+g%%: %+v", name, percent, got)
			}
		}
	}
}

func TestWowOfATestTone(t *testing.T) {
	got := defects.Against(sine(3150, 16000), synth.Wow(sine(3150, 16000), 0.2, 0.55), defects.Options{})
	if len(got.Defects) != 1 || got.Defects[0].Kind != defects.Wow || math.Abs(got.Defects[0].Size-0.2) > 0.03 {
		t.Errorf("got %+v", got)
	}
}

func TestOtherSoundHasNoSpeed(t *testing.T) {
	reference := synth.Tune(8000, 10, seeded(1))
	for name, other := range map[string]audio.Buffer{
		"another tune": synth.Tune(8000, 10, seeded(2)), "silence": audio.New(8000, 1, 80000),
		"no samples": audio.New(48000, 2, 0), "one sample": reference.Slice(500, 501), "no channels": {SampleRate: 8000},
	} {
		for _, got := range []defects.Comparison{defects.Against(reference, other, defects.Options{}),
			defects.Against(other, reference, defects.Options{})} {
			if !math.IsNaN(got.SpeedPercent) || got.Aligned || len(got.Defects) > 0 {
				t.Errorf("%s: %+v", name, got)
			}
		}
	}
}

func TestSwappedChannelsOfATake(t *testing.T) {
	noise := take(t, 16000, 2).Slice(0, 32000)
	found := defects.Against(noise, synth.Mix(noise, 0, 1, 1, 0), defects.Options{}).Defects
	if len(found) != 2 || found[0].Message != "channel 1 carries the reference's channel 2" {
		t.Errorf("got %+v", found)
	}
}

func TestAReferenceTooShortToMatch(t *testing.T) {
	test := synth.Tune(8000, 1, seeded(1))
	for frames := 5400; frames < 5600; frames += 40 {
		if got := defects.Against(test.Slice(0, 7), test.Slice(0, frames), defects.Options{}); got.Aligned {
			t.Errorf("got %+v", got)
		}
	}
}
