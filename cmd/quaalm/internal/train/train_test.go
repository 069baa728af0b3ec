package train

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

func TestMCC(t *testing.T) {
	for i, c := range []struct {
		counts confusion
		want   float64
	}{
		{confusion{{5}, {0, 7}, {0, 0, 1}}, 1},
		{confusion{{0, 4}, {4}}, -1},
		{confusion{{6, 2}, {1, 3}}, 16 / math.Sqrt(7*8*4*5)}, // the two-class formula
		{confusion{{3}, {9}}, 0},
	} {
		if got := c.counts.mcc(); math.Abs(got-c.want) > 1e-12 {
			t.Errorf("case %d: %g, want %g", i, got, c.want)
		}
	}
}

// invented gives each of 40 sources a quality of its own. Feature 0 names the source, feature 1
// tells the quality, and feature 2 is noise.
func invented() (data dataset) {
	random := rand.New(rand.NewPCG(1, 1))
	for i := range 40 {
		s, quality := &source{}, float64(random.IntN(5))/4
		s.add(fmt.Sprint(i), fmt.Sprint(i), 0)
		data.sources = append(data.sources, s)
		for range 20 {
			features := []float32{float32(i), float32(quality), random.Float32()}
			data.windows = append(data.windows, sample{example{HASQI: quality, Windows: []describedWindow{{1, features}}}, s})
		}
	}
	return data
}

var inventedGroups = []group{{"source", []int{0}}, {"quality", []int{1}}, {"noise", []int{2}}}

func quietly(string, int, int) {}

func TestKnowingTheSourceIsNoHelpInCrossValidation(t *testing.T) {
	estimates, err := crossValidate(t.Context(), invented(), 4, learner{inventedGroups[:1], 8}, quietly)
	if a := estimates.accuracy(); err != nil || a.Windows != 800 || a.MCC > 0.3 {
		t.Errorf("MCC %.2f over %d windows (%v): sources leak between folds", a.MCC, a.Windows, err)
	}
}

func TestSelectionKeepsOnlyWhatHelps(t *testing.T) {
	chosen, err := selectFeatures(t.Context(), invented(), inventedGroups, quietly)
	if err != nil || len(chosen) != 1 || chosen[0].name != "quality" {
		t.Errorf("chose %v (%v)", chosen, err)
	}
}

func writeMelodies(t *testing.T, seconds map[string]float64) string {
	t.Helper()
	folder := t.TempDir()
	for name, length := range seconds {
		path := filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := audiofile.Write(path, synth.Melody(8000, length, 1)); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func TestShortFilesOfAFolderAreOneSource(t *testing.T) {
	folder := writeMelodies(t, map[string]float64{"a/1.wav": 6, "a/2.wav": 21, "a/3.wav": 7, "b/1.wav": 3, "c/1.wav": 1})
	sources, err := findSources(t.Context(), folder, 0)
	if err != nil {
		t.Fatal(err)
	}
	var lengths, excerpts []float64
	for _, s := range sources {
		sound, err := s.read(rand.New(rand.NewPCG(1, 1)))
		if err != nil {
			t.Fatal(err)
		}
		lengths, excerpts = append(lengths, s.length.Seconds()), append(excerpts, math.Round(float64(len(sound))/8000))
	}
	if !reflect.DeepEqual(lengths, []float64{13, 21, 3}) || !reflect.DeepEqual(excerpts, []float64{10, 10, 3}) {
		t.Errorf("sources of %v s give excerpts of %v s", lengths, excerpts)
	}
}

func TestStoredLabelsStandInForHASQI(t *testing.T) {
	sources, err := findSources(t.Context(), writeMelodies(t, map[string]float64{"a.wav": 3}), 0)
	if err != nil {
		t.Fatal(err)
	}
	e, store := excerpt{source: sources[0]}, cache(t.TempDir())
	made, err := store.examples(e)
	if err != nil || len(made) != 24 {
		t.Fatalf("%d examples (%v)", len(made), err)
	}
	if stored, err := store.examples(e); err != nil || !reflect.DeepEqual(stored, made) {
		t.Errorf("the cache gives other examples (%v)", err)
	}
	made[5].HASQI = 0.4242
	if again, err := e.examples(made); err != nil || !reflect.DeepEqual(again, made) {
		t.Errorf("the labels were not reused, or the draws differ (%v)", err)
	}
}
