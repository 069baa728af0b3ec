package grade

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/analysis/hasqi"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/testkit/synth"
	"github.com/quaalm/quaalm/stimulus"
)

const rate = 16000

func graded(t *testing.T, take audio.Buffer, reference *audio.Buffer) Grades {
	t.Helper()
	grades, err := Buffers(t.Context(), take, reference, Options{})
	if err != nil {
		t.Fatal(err)
	}
	return grades
}

func shown(t *testing.T, g Grades) string {
	t.Helper()
	g.Timeline = nil
	text, err := json.Marshal(g)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func channels(samples ...[]float32) audio.Buffer {
	return audio.Buffer{SampleRate: rate, Channels: samples}
}

func TestHASQIIsScaledByTheReferenceAndAveragedOverChannels(t *testing.T) {
	left, right := synth.Melody(rate, 1.5, 1), synth.Scale(synth.Vowels(rate, 1.5, 1), 0.2)
	reference := channels(left.Channels[0], right.Channels[0])
	take := channels(synth.ClipDB(left, 10).Channels[0], synth.Scale(right, 0.1).Channels[0])
	var want float64
	for c, level := range []float64{left.RMS(), right.RMS()} {
		result, err := hasqi.Score(scaled(reference.Channels[c], 1/level), scaled(take.Channels[c], 1/level), rate)
		if err != nil {
			t.Fatal(err)
		}
		want += result.Index / 2
	}
	if g := graded(t, take, &reference); math.Abs(*g.HASQI-want) > 1e-4 || *g.Prequel >= 0.023 || g.PrequelScore != nil {
		t.Errorf("got %s, want a HASQI of %.5f", shown(t, g), want)
	}
}

func TestMismatchedRecordingsGetTheSameGrades(t *testing.T) {
	reference := synth.Melody(rate, 3, 1)
	clean, clipped := reference.Channels[0], synth.ClipDB(reference, 8).Channels[0]
	want, pause := graded(t, channels(clipped), &reference), make([]float32, 4*rate)
	for name, c := range map[string]struct {
		take, reference audio.Buffer
		delaySeconds    float64
		note            string
	}{
		"late and longer":  {channels(slices.Concat(pause, clipped, pause)), reference, 4, ""},
		"early":            {channels(clipped), channels(slices.Concat(pause[:rate], clean)), -1, "covers only 1.0 s to 4.0 s"},
		"a little early":   {channels(clipped[160:]), reference, -0.01, ""},
		"another rate":     {audio.Buffer{SampleRate: 44100, Channels: [][]float32{dsp.Resample(clipped, rate, 44100)}}, reference, 0, "converted from 44100 Hz"},
		"stereo take":      {channels(clipped, clipped), reference, 0, ""},
		"stereo reference": {channels(clipped), channels(clean, clean), 0, "mixed to mono"},
	} {
		g := graded(t, c.take, &c.reference)
		notes := strings.Join(g.Notes, "; ")
		if g.Reason != "" || math.Abs(*g.HASQI-*want.HASQI) > 0.03 || math.Abs(*g.Prequel-*want.Prequel) > 0.02 ||
			math.Abs(*g.DelaySeconds-c.delaySeconds) > 0.001 ||
			!strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%s: got %s, want about %s", name, shown(t, g), shown(t, want))
		}
	}
}

func TestADeadChannelAndAnotherPassageScoreLow(t *testing.T) {
	reference := synth.Melody(rate, 2, 1)
	if g := graded(t, channels(reference.Channels[0], make([]float32, 2*rate)), &reference); *g.HASQI > 0.5 {
		t.Errorf("a dead channel: %s", shown(t, g))
	}
	if g := graded(t, synth.Vowels(rate, 2, 1), &reference); *g.HASQI > 0.1 {
		t.Errorf("another passage: %s", shown(t, g))
	}
}

func TestALongTakeIsHeardToItsEnd(t *testing.T) {
	reference := synth.Melody(8000, 45, 1)
	take := reference.Clone()
	clear(take.Channels[0][30*8000:])
	g := graded(t, take, &reference)
	if math.Abs(*g.HASQI-2.0/3) > 0.04 || g.Prequel != nil && *g.Prequel > 0 ||
		g.ComparedSeconds != 45 || len(g.Timeline) != 45 {
		t.Errorf("a take whose last third is silent: %s", shown(t, g))
	}
}

func TestSilenceAndTestSignalsGetNoGrades(t *testing.T) {
	signal, err := stimulus.Generate(stimulus.Default(), rate, 2)
	if err != nil {
		t.Fatal(err)
	}
	music, silence := synth.Melody(rate, 1, 1), audio.New(rate, 1, rate)
	for _, c := range []struct {
		take      audio.Buffer
		reference *audio.Buffer
		reason    string
	}{
		{silence, nil, "the take is silent"},
		{silence, &music, "the take is silent"},
		{audio.New(rate, 1, 0), &music, "the take is silent"},
		{music.Slice(0, 800), &music, "shorter than half a second"},
		{signal.Buffer, nil, "the take is a test signal (noise and a chirp)"},
		{music, &signal.Buffer, "the reference is a test signal"},
	} {
		if g := graded(t, c.take, c.reference); g.Any() || !strings.Contains(g.Reason, c.reason) {
			t.Errorf("got %s, want no grades as %s", shown(t, g), c.reason)
		}
	}
	g := graded(t, music, &silence)
	if g.BlindHASQI == nil || g.HASQI != nil || g.Prequel != nil || !strings.Contains(g.Reason, "the reference is silent") {
		t.Errorf("a silent reference: %s", shown(t, g))
	}
}

func TestGradesSurviveJSON(t *testing.T) {
	music := synth.Melody(rate, 1, 1)
	for _, reference := range []*audio.Buffer{nil, &music} {
		want, got := graded(t, music, reference), Grades{}
		text, err := json.Marshal(want)
		if err != nil || json.Unmarshal(text, &got) != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s came back as %s (%v)", text, shown(t, got), err)
		}
		if strings.Contains(string(text), `"hasqi"`) != (reference != nil) {
			t.Errorf("the keys of %s do not suit its reference", text)
		}
	}
}

func TestBadInputIsAnError(t *testing.T) {
	stereo := audio.New(rate, 2, rate)
	for want, take := range map[string]audio.Buffer{
		"has 3 channels and the reference has 2": audio.New(rate, 3, rate),
		"a sample rate of 4000 Hz":               audio.New(4000, 2, rate),
		"not a finite number":                    channels([]float32{float32(math.NaN())}),
	} {
		if _, err := Buffers(t.Context(), take, &stereo, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Buffers(ctx, stereo, nil, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("when cancelled: %v", err)
	}
}
