package report

import (
	"os"
	"testing"
	"time"

	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/testkit/browsertest"
	"github.com/quaalm/quaalm/stimulus"
)

// BenchmarkOpen times Chromium from an HTML report's request to the frame after it has loaded.
// Every preset has failed, and the first twelve have pictures. A report of one is the baseline.
func BenchmarkOpen(b *testing.B) {
	data := openStore(b)
	id := addSweep(b, data, records.Finished, "d")
	addTakes(b, data, id, 0)
	browser := browsertest.Start(b)
	for name, presets := range map[string]int{"1": 1, "2000": 2000, "20000": 20_000} {
		r := must(Load(b.Context(), data, id))
		reference, test := r.Takes(r.Results[0], stimulus.KindStimulus)
		r.Takes = func(records.Result, stimulus.Kind) (_, _ []string) { return reference, test }
		r.Presets, r.Done, r.Counts.Different = presets, presets, presets
		r.Results[0].Findings[0].Message = "82 Hz to 434 Hz up to 4.8 dB quieter from 6.0 to 9.0 s: -31.2 dBFS, reference -26.4 dBFS (right channel)"
		for len(r.Results) < presets {
			r.Results = append(r.Results, r.Results[0])
		}
		path := saved(b, r, "html")
		b.Run(name, func(b *testing.B) {
			var took time.Duration
			for b.Loop() {
				browser.Open("file://" + path)
				took += time.Millisecond * browsertest.Eval[time.Duration](browser,
					"new Promise(done => requestAnimationFrame(() => setTimeout(() => done(Math.round(performance.now())))))")
			}
			b.ReportMetric(float64(took)/float64(b.N), "ns/op")
			b.ReportMetric(float64(must(os.Stat(path)).Size())/1e6, "MB")
		})
	}
}
