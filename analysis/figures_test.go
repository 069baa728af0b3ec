package analysis

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
)

// TestSmallestChanges measures the table in docs/method.md: the least step at which a change is
// caught for each of three seeds, with 10 takes of the default stimulus.
func TestSmallestChanges(t *testing.T) {
	if os.Getenv("QUAALM_SMALLEST_CHANGES") == "" {
		t.Skip("run by make smallest-changes")
	}
	const seeds = 3
	for _, c := range []struct {
		name   string
		steps  []float64
		preset func(change float64) []stage
	}{
		{"gain under a tremolo, dB", []float64{0.4, 0.6, 0.8, 1.2}, func(db float64) []stage { return []stage{tremolo(4.3, 0.6), gain(db)} }},
		{"rate of a tremolo, %", []float64{2, 4, 6, 8, 12}, func(p float64) []stage { return []stage{tremolo(4.3*(1+p/100), 0.6)} }},
		{"rate of a chorus, %", []float64{5, 10, 20, 40, 80}, func(p float64) []stage { return []stage{chorus(0.8*(1+p/100), 18, 3, 0.7)} }},
		{"depth of a tremolo, %", []float64{10, 15, 20, 30}, func(p float64) []stage { return []stage{tremolo(4.3, 0.6*(1-p/100))} }},
		{"decay of a reverb, %", []float64{5, 10, 15, 20}, func(p float64) []stage { return []stage{reverb(2 * (1 - p/100))} }},
		{"pitch of a shifter, cents", []float64{5, 10, 15, 25}, func(cents float64) []stage { return []stage{shifter(700 + cents)} }},
	} {
		var racks []rack
		var references [][]audio.Buffer
		for seed := range uint64(seeds) {
			racks = append(racks, newRack(seed+1, 48_000, 1, 3*time.Second))
			references = append(references, racks[seed].record(10, c.preset(0)...))
		}
		caught := slices.IndexFunc(c.steps, func(step float64) bool {
			for i, rack := range racks {
				if judged(t, references[i], rack.record(10, c.preset(step)...), DefaultOptions()).Verdict != Different {
					return false
				}
			}
			return true
		})
		if caught < 0 {
			t.Errorf("%s: none of %v is caught every time", c.name, c.steps)
			continue
		}
		t.Logf("%s: %v (of %v)", c.name, c.steps[caught], c.steps)
	}
}

// BenchmarkLastTake is what a sweep waits for after its last sample: a take of each unit, and the verdict.
func BenchmarkLastTake(b *testing.B) {
	rack, preset := newRack(1, 48_000, 2, 3*time.Second), chorus(1.25, 18, 2, 0.7)
	reference := rack.record(10, preset)
	for name, test := range map[string][]audio.Buffer{"equivalent": rack.record(10, preset), "different": rack.record(10, preset, hum(-50))} {
		earlier, _ := NewComparison(DefaultOptions())
		if err := earlier.AddAll(sourcesOf(reference[:9]), sourcesOf(test[:9])); err != nil {
			b.Fatal(err)
		}
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				comparison := *earlier
				if err := errors.Join(comparison.AddReference(reference[9]), comparison.AddTest(test[9])); err != nil {
					b.Fatal(err)
				}
				comparison.Advice()
			}
		})
	}
}

// BenchmarkScale shows time and memory for each second of one channel, which stay level as the work grows.
func BenchmarkScale(b *testing.B) {
	for _, size := range []struct{ takes, seconds, channels int }{{10, 12, 2}, {100, 12, 2}, {10, 120, 2}, {10, 12, 16}} {
		b.Run(fmt.Sprintf("%d takes, %d s, %d channels", size.takes, size.seconds, size.channels), func(b *testing.B) {
			rack := newRack(1, 48_000, size.channels, time.Duration(size.seconds)*time.Second/4)
			options := DefaultOptions()
			options.Stimulus = &rack.signal
			takes := slices.Repeat(sourcesOf(rack.record(5, tremolo(4.3, 0.6))), size.takes/5)
			var before, after runtime.MemStats
			var comparison *Comparison
			runtime.GC()
			runtime.ReadMemStats(&before)
			for b.Loop() {
				comparison, _ = NewComparison(options)
				if err := comparison.AddAll(takes, takes); err != nil {
					b.Fatal(err)
				}
				comparison.Advice()
			}
			runtime.GC()
			runtime.ReadMemStats(&after)
			work := float64(2 * size.takes * size.seconds * size.channels)
			b.ReportMetric(1000*b.Elapsed().Seconds()/float64(b.N)/work, "ms/channel-s")
			b.ReportMetric((float64(after.HeapAlloc)-float64(before.HeapAlloc))/1000/work, "kB/channel-s")
			runtime.KeepAlive(comparison)
			runtime.KeepAlive(takes)
		})
	}
}
