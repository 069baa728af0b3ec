package analysis

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

// BenchmarkLastTake is what a sweep waits for after its last sample: a take of each unit, and the verdict.
func BenchmarkLastTake(b *testing.B) {
	rack, preset := newRack(1, 48_000, 2, 3*time.Second), synth.Chorus(1.25, 18, 2, 0.7)
	reference := rack.record(10, preset)
	for name, test := range map[string][]audio.Buffer{"equivalent": rack.record(10, preset), "different": rack.record(10, preset, synth.MainsHum(-50))} {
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
			takes := slices.Repeat(sourcesOf(rack.record(5, synth.Tremolo(4.3, 0.6))), size.takes/5)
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
