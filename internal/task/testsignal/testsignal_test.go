package testsignal

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/testkit/synth"
	"github.com/quaalm/quaalm/stimulus"
)

func kindOf(sound audio.Buffer) Kind {
	detector := NewDetector(sound.SampleRate, len(sound.Channels))
	for from := 0; from < sound.Frames(); from += 5000 {
		detector.Add(sound.Slice(from, min(from+5000, sound.Frames())))
	}
	return detector.Kind()
}

func generate(t *testing.T, rate int, noise, chirp time.Duration) audio.Buffer {
	t.Helper()
	options := stimulus.Default()
	options.Noise, options.Silence, options.Chirp = noise, time.Second, chirp
	signal, err := stimulus.Generate(options, rate, 1)
	if err != nil {
		t.Fatal(err)
	}
	return signal.Buffer
}

// withFeedback adds to each sample an earlier output: a short delay filters, and a long one echoes.
func withFeedback(sound audio.Buffer, gain float32, delays ...int) audio.Buffer {
	sound = sound.Clone()
	for _, delay := range delays {
		for n, samples := delay, sound.Channels[0]; n < len(samples); n++ {
			samples[n] += gain * samples[n-delay]
		}
	}
	return sound
}

func TestTheStimulusIsKnownAtAnyRateAndLength(t *testing.T) {
	for _, rate := range []int{8000, 44100} {
		for _, length := range []time.Duration{time.Second, 2 * time.Second, 10 * time.Second} {
			for _, parts := range [][2]time.Duration{{length, length}, {length, 0}, {0, length},
				{length, 3 * time.Second}, {3 * time.Second, length}} {
				if kindOf(generate(t, rate, parts[0], parts[1])) == "" {
					t.Errorf("%v of noise and %v of chirp at %d Hz pass for music", parts[0], parts[1], rate)
				}
			}
		}
	}
}

func TestTheStimulusIsKnownAfterAnEffect(t *testing.T) {
	dry := generate(t, 48000, 3*time.Second, 3*time.Second)
	for name, take := range map[string]audio.Buffer{
		"dry":         dry,
		"clipped":     synth.ClipDB(dry, 30),
		"turned down": synth.Scale(dry, 0.05),
		"low-passed":  withFeedback(dry, 0.9, 1),
		"combed":      withFeedback(dry, 0.7, 200),
		"echoed":      withFeedback(dry, 0.4, 12000),
		"reverberant": withFeedback(dry, 0.5, 1427, 1783, 1973, 2099),
	} {
		if kindOf(take) == "" {
			t.Errorf("the stimulus, %s, passes for music", name)
		}
	}
}

func TestTonesAndNoiseFloors(t *testing.T) {
	sine, hiss, random := audio.New(48000, 1, 96000), audio.New(48000, 1, 96000), rand.New(rand.NewPCG(1, 1))
	for n := range sine.Channels[0] {
		sine.Channels[0][n] = float32(0.5 * math.Sin(2*math.Pi*997*float64(n)/48000))
		hiss.Channels[0][n] = float32(0.1 * random.NormFloat64())
	}
	rumble := withFeedback(hiss, 0.9, 1, 1)
	for i, c := range []struct {
		sound audio.Buffer
		want  Kind
	}{
		{sine, Tone}, {synth.ClipDB(sine, 20), Tone}, {hiss, Noise},
		{synth.Scale(rumble, 1e-4), NoiseFloor}, {rumble, ""}, {audio.New(48000, 1, 96000), ""},
	} {
		if got := kindOf(c.sound); got != c.want {
			t.Errorf("case %d is %q, want %q", i, got, c.want)
		}
	}
}

func TestDistortedMusicAndSpeechPass(t *testing.T) {
	for _, sound := range []audio.Buffer{synth.Melody(44100, 4, 1), synth.Vowels(16000, 4, 1)} {
		for _, depthDB := range []float64{0, 20, 40, 70} {
			if kind := kindOf(synth.ClipDB(sound, depthDB)); kind != "" {
				t.Errorf("%d Hz, clipped by %g dB, is taken for %s", sound.SampleRate, depthDB, kind)
			}
		}
	}
}
