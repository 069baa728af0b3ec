package pictures

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/plotter"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
)

// record writes takes whose every channel is a function of the take's index and the time.
func record(t testing.TB, count int, shape audio.Buffer, sample func(take int, seconds float64) float64) (paths []string) {
	folder := t.TempDir()
	for take := range count {
		for _, channel := range shape.Channels {
			for i := range channel {
				channel[i] = float32(sample(take, float64(i)/float64(shape.SampleRate)))
			}
		}
		paths = append(paths, filepath.Join(folder, fmt.Sprint(take, ".wav")))
		if err := audiofile.Write(paths[take], shape); err != nil {
			t.Fatal(err)
		}
	}
	return paths
}

func measured(t *testing.T, subject Subject) *scene {
	s, err := measure(t.Context(), subject)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func peakOf(points plotter.XYs) plotter.XY {
	return slices.MaxFunc(points, func(a, b plotter.XY) int { return cmp.Compare(a.Y, b.Y) })
}

func near(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %.3f, want %.3f within %v", what, got, want, within)
	}
}

func sine(hz, seconds float64) float64 { return math.Sin(2 * math.Pi * hz * seconds) }

func TestLevelsAndRatesAreTrue(t *testing.T) {
	shape := audio.New(16000, 2, 4*16000)
	s := measured(t, Subject{
		Reference: record(t, 4, shape, func(_ int, at float64) float64 { return 0.1 * sine(1000, at) }),
		Test: record(t, 4, shape, func(take int, at float64) float64 {
			return 0.1 * sine(1000, at) * (1 + 0.3*sine(4, at+float64(take)/16))
		}),
	})
	near(t, "the sine's frequency", peakOf(s.spectrum(s.reference).mean).X, 1000, 30)
	near(t, "the sine's level", s.level(s.reference).mean[100].Y, 20*math.Log10(0.1/math.Sqrt2), 0.05)
	from, to := s.firstSound()
	tremolo := peakOf(s.modulation(s.test, from, to))
	near(t, "the tremolo's rate", tremolo.X, 4, 0.1)
	// Four takes a quarter of a cycle apart have no mean to take off, which the scale allows for.
	near(t, "the tremolo's depth", tremolo.Y, 30*math.Sqrt(4.0/3), 2)
	near(t, "a steady unit's depth", peakOf(s.modulation(s.reference, from, to)).Y, 0, 0.01)
}

func TestTakesAreDrawnInTheTimeOfTheFindingsTake(t *testing.T) {
	const rate = 8000
	shape := audio.New(rate, 1, 3*rate)
	beep := func(late func(take int) float64) func(int, float64) float64 {
		return func(take int, at float64) float64 {
			return 0.5 * sine(500, at) * math.Exp(-math.Pow(20*(at-1-late(take)), 2))
		}
	}
	s := measured(t, Subject{
		Reference: record(t, 1, shape, beep(func(int) float64 { return 0 })),
		Test:      record(t, 12, shape, beep(func(take int) float64 { return float64(take) / 10 })),
		Result: analysis.Result{
			TestOffsets:      []int{0, 800, 1600, 2400, 3200, 4000, 4800, 5600, 6400, 7200, 8000, 8800},
			ReferenceOffsets: []int{0},
			Findings:         []analysis.Finding{{Take: 12, StartSeconds: 2, EndSeconds: 2.2}},
		},
	})
	near(t, "the reference's beep", peakOf(s.level(s.reference).mean).X, 2.1, 0.03)
	near(t, "the beep in every test take", peakOf(s.level(s.test).least).X, 2.1, 0.03)
}

func TestAnyTakesCanBeDrawn(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	hz := analysis.Number(500)
	outOfRange := analysis.Finding{
		Check: "modulation", Unit: "Hz", Value: &hz, Reference: &hz, Channel: 1, Take: 9,
		HighHz: 1e6, StartSeconds: 50, EndSeconds: 60,
	}
	for name, shape := range map[string]audio.Buffer{"one frame": audio.New(8000, 1, 1),
		"short": audio.New(192000, 3, 9000), "usual": audio.New(44100, 2, 50000)} {
		for _, gain := range []float64{0, 1} {
			takes := record(t, 1, shape, func(int, float64) float64 { return gain * (random.Float64() - 0.5) })
			drawn, err := Draw(t.Context(), Subject{
				Reference: takes, Test: takes, Result: analysis.Result{Findings: []analysis.Finding{outOfRange}},
			})
			// One take of one sound has no modulation and no difference to show.
			if err != nil || len(drawn) != len(kinds)-2 {
				t.Fatalf("%s: %d pictures, %v", name, len(drawn), err)
			}
			for _, picture := range drawn {
				err := xml.Unmarshal([]byte(picture.SVG), new(struct{}))
				if units := strings.Count(picture.SVG, ")</text>"); err != nil ||
					strings.Contains(picture.SVG, ",NaN") || units < 2 {
					t.Errorf("%s, %s: %v; %d axes have units", name, picture.Name, err, units)
				}
			}
		}
	}
	if _, err := Draw(t.Context(), Subject{}); !errors.Is(err, ErrNoTakes) {
		t.Errorf("with no takes: %v", err)
	}
}

// BenchmarkDraw draws ten stereo takes of each unit, 9 s at 48 kHz. Reading them is the baseline.
func BenchmarkDraw(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 1))
	takes := record(b, 20, audio.New(48000, 2, 9*48000), func(int, float64) float64 { return random.Float64() - 0.5 })
	b.Run("read", func(b *testing.B) {
		for b.Loop() {
			for _, path := range takes {
				if _, err := audiofile.Read(path); err != nil {
					b.Fatal(err)
				}
			}
		}
	})
	b.Run("read and draw", func(b *testing.B) {
		for b.Loop() {
			if _, err := Draw(b.Context(), Subject{Reference: takes[:10], Test: takes[10:]}); err != nil {
				b.Fatal(err)
			}
		}
	})
}
