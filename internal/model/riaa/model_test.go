package riaa_test

import (
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/model/classify"
	"github.com/quaalm/quaalm/internal/model/riaa"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

func missing(model *riaa.Model, sound audio.Buffer) bool {
	meter := riaa.NewMeter(sound.SampleRate, model.Features)
	meter.Write(sound)
	return model.Missing(meter)
}

func TestAStoredModelOfBandStatisticsStillJudges(t *testing.T) {
	text, err := os.ReadFile("testdata/band-statistics.json")
	if err != nil {
		t.Fatal(err)
	}
	model, err := riaa.ParseModel(text)
	if err != nil {
		t.Fatal(err)
	}
	tune := synth.Tune(44100, 10, rand.New(rand.NewPCG(1, 1)))
	if asItIs, cut := missing(model, tune), missing(model, synth.SkipRIAA(tune)); asItIs || !cut {
		t.Errorf("flagged as it is: %t; flagged through the recording curve: %t", asItIs, cut)
	}
}

func TestOnlySoundWithNeitherBassNorTrebleIsKeptFromTheModel(t *testing.T) {
	flagsAll := &riaa.Model{Features: riaa.PlaybackContrasts, Tree: &classify.Tree{Class: 1}}
	for hz, want := range map[float64]bool{100: true, 1000: false, 8000: true} {
		tone := audio.New(44100, 1, 44100)
		for i := range tone.Channels[0] {
			tone.Channels[0][i] = float32(0.5 * math.Sin(2*math.Pi*hz*float64(i)/44100))
		}
		if got := missing(flagsAll, tone); got != want {
			t.Errorf("%g Hz: flagged %t, want %t", hz, got, want)
		}
	}
}
