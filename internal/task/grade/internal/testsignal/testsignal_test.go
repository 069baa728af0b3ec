package testsignal

import (
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/internal/testkit/gradetest"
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
			for _, parts := range [][2]time.Duration{{length, length}, {length, 0}, {0, length}, {length, 3 * time.Second}, {3 * time.Second, length}} {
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
		"clipped":     gradetest.Clipped(dry, 30),
		"turned down": gradetest.Scaled(dry, 0.05),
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
		sine.Channels[0][n], hiss.Channels[0][n] = float32(0.5*math.Sin(2*math.Pi*997*float64(n)/48000)), float32(0.1*random.NormFloat64())
	}
	rumble := withFeedback(hiss, 0.9, 1, 1)
	for i, c := range []struct {
		sound audio.Buffer
		want  Kind
	}{
		{sine, Tone}, {gradetest.Clipped(sine, 20), Tone}, {hiss, Noise},
		{gradetest.Scaled(rumble, 1e-4), NoiseFloor}, {rumble, ""}, {audio.New(48000, 1, 96000), ""},
	} {
		if got := kindOf(c.sound); got != c.want {
			t.Errorf("case %d is %q, want %q", i, got, c.want)
		}
	}
}

func TestDistortedMusicAndSpeechPass(t *testing.T) {
	for _, sound := range []audio.Buffer{gradetest.Melody(44100, 4, 1), gradetest.Vowels(16000, 4, 1)} {
		for _, depthDB := range []float64{0, 20, 40, 70} {
			if kind := kindOf(gradetest.Clipped(sound, depthDB)); kind != "" {
				t.Errorf("%d Hz, clipped by %g dB, is taken for %s", sound.SampleRate, depthDB, kind)
			}
		}
	}
}

// TestRealAudioPasses is run by "make grade-material".
func TestRealAudioPasses(t *testing.T) {
	root := os.Getenv("QUAALM_AUDIO_DATA")
	if root == "" {
		t.Skip("needs real audio: run 'make grade-material'")
	}
	for kind, stride := range map[string]int{"music": 1, "speech": 10, "ambience": 1} {
		var paths []string
		if err := filepath.WalkDir(filepath.Join(root, kind), func(path string, entry fs.DirEntry, err error) error {
			if err == nil && audiofile.IsAudio(entry.Name()) {
				paths = append(paths, path)
			}
			return err
		}); err != nil {
			t.Fatal(err)
		}
		tried, refused := 0, 0
		for i := 0; i < len(paths); i += stride {
			sound, err := audiofile.ReadPart(paths[i], 0, 20*time.Second)
			if err != nil {
				t.Fatal(err)
			}
			sound.Channels = sound.Channels[:1]
			if sound = sound.Slice(max(sound.Frames()-5*sound.SampleRate, 0), sound.Frames()); sound.Peak() < 0.01 {
				continue
			}
			for _, depthDB := range []float64{0, 20, 60} {
				clipped := gradetest.Clipped(sound, depthDB)
				tried++
				if found := kindOf(gradetest.Scaled(clipped, 0.5/clipped.Peak())); found != "" {
					refused++
					t.Logf("%s, clipped by %g dB: %s", paths[i][len(root):], depthDB, found)
				}
			}
		}
		t.Logf("%s: %d of %d are taken for test signals", kind, refused, tried)
		if refused > tried/100 {
			t.Errorf("over 1%% of the %s is refused", kind)
		}
	}
}
