package blindhasqi

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

func graded(t *testing.T, sound audio.Buffer) Result {
	t.Helper()
	result, err := Shipped().Score(sound)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestScoreFallsAsClippingDeepensAtAnyLevel(t *testing.T) {
	for name, sound := range map[string]audio.Buffer{
		"melody at 44.1 kHz": synth.Melody(44100, 4, 1), "melody at 96 kHz": synth.Melody(96000, 3, 2),
		"vowels at 16 kHz": synth.Vowels(16000, 4, 1), "vowels at 48 kHz": synth.Vowels(48000, 4, 2),
	} {
		var scores []float64
		for _, depthDB := range []float64{0, 5, 10, 15, 22, 40} {
			clipped := synth.ClipDB(sound, depthDB)
			score := graded(t, clipped).Score
			if other := graded(t, synth.Scale(clipped, -0.123)).Score; math.Abs(other-score) > 0.01 {
				t.Errorf("%s, %g dB: %.3f, but %.3f when inverted and turned down", name, depthDB, score, other)
			}
			scores = append(scores, score)
		}
		t.Logf("%s: %.3f", name, scores)
		if slices.Reverse(scores); !slices.IsSorted(scores) || scores[0] > 0.25 || scores[len(scores)-1] < 0.85 {
			t.Errorf("%s: from the deepest clipping to none, the scores are %.3f", name, scores)
		}
	}
}

func TestTimelineFindsTheClippedAndTheSilentSecond(t *testing.T) {
	const rate = 22050
	sound := synth.Melody(rate, 5.3, 1)
	copy(sound.Channels[0][rate:], synth.ClipDB(sound.Slice(rate, 2*rate), 25).Channels[0])
	clear(sound.Channels[0][3*rate : 4*rate])
	sound.Channels[0][4*rate-1] = 0.02 // the first stir of the next note
	seconds := graded(t, sound).Seconds
	if len(seconds) != 6 || seconds[1] > 0.4 || !math.IsNaN(seconds[3]) ||
		min(seconds[0], seconds[2], seconds[4], seconds[5]) < 0.7 {
		t.Errorf("the seconds score %.2f", seconds)
	}
}

func TestChannelsAreAveragedButForUnusedOnes(t *testing.T) {
	clean := synth.Melody(16000, 2, 1)
	clipped := synth.ClipDB(clean, 20)
	all := audio.Buffer{SampleRate: 16000, Channels: [][]float32{
		clean.Channels[0], clipped.Channels[0], make([]float32, clean.Frames()), synth.Scale(clean, 0.002).Channels[0],
	}}
	if got, want := graded(t, all).Score, (graded(t, clean).Score+graded(t, clipped).Score)/2; math.Abs(got-want) > 1e-9 {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestMeterDoesNotDependOnBlocks(t *testing.T) {
	sound := synth.ClipDB(synth.Vowels(11025, 3.2, 1), 10)
	meter, err := Shipped().NewMeter(11025, 1)
	if err != nil {
		t.Fatal(err)
	}
	var got Result
	for from := 0; from < sound.Frames(); from += 7001 {
		meter.Add(sound.Slice(from, min(from+7001, sound.Frames())))
		got, _ = meter.Result()
	}
	if want := graded(t, sound); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestWhatHasNoScore(t *testing.T) {
	offset := audio.Buffer{SampleRate: 8000, Channels: [][]float32{slices.Repeat([]float32{0.3}, 16000)}}
	for i, c := range []struct {
		sound audio.Buffer
		want  error
	}{
		{audio.New(8000, 2, 16000), ErrSilent}, {offset, ErrSilent},
		{synth.Melody(8000, 0.49, 1), ErrTooShort}, {synth.Melody(8000, 0.5, 1), nil},
	} {
		if _, err := Shipped().Score(c.sound); !errors.Is(err, c.want) {
			t.Errorf("case %d: got %v, want %v", i, err, c.want)
		}
	}
	offset.Channels[0][5] = float32(math.Inf(1))
	if _, err := Shipped().Score(offset); err == nil || errors.Is(err, ErrSilent) {
		t.Errorf("an infinite sample: %v", err)
	}
}

func TestShippedModelIsSmall(t *testing.T) {
	if len(shippedFile) > 5e6 {
		t.Errorf("it has %d bytes", len(shippedFile))
	}
}

func BenchmarkScoreTenSeconds(b *testing.B) {
	sound, model := synth.ClipDB(synth.Melody(44100, 10, 1), 10), Shipped()
	for b.Loop() {
		if _, err := model.Score(sound); err != nil {
			b.Fatal(err)
		}
	}
}
