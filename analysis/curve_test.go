package analysis

import (
	"math"
	"slices"
	"testing"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/testkit/synth"
	"github.com/quaalm/quaalm/stimulus"
)

func gathered(t *testing.T, signal *stimulus.Signal, reference, test []audio.Buffer) (*Comparison, Result) {
	t.Helper()
	options := DefaultOptions()
	options.Stimulus, options.Latency = signal, LatencyJudged
	comparison, err := NewComparison(options)
	if err == nil {
		err = comparison.AddAll(sourcesOf(reference), sourcesOf(test))
	}
	if err != nil {
		t.Fatal(err)
	}
	result, err := comparison.Result()
	if err != nil {
		t.Fatal(err)
	}
	return comparison, result
}

// at reads a series where the axis is nearest to x.
func (c Curve) at(series []float64, x float64) float64 {
	nearest := 0
	for i := range c.X {
		if math.Abs(c.X[i]-x) < math.Abs(c.X[nearest]-x) {
			nearest = i
		}
	}
	return series[nearest]
}

// peakAfter is where a series is highest, from x on.
func (c Curve) peakAfter(series []float64, x float64) float64 {
	from, _ := slices.BinarySearch(c.X, x)
	return c.X[from+slices.Index(series[from:], slices.Max(series[from:]))]
}

func TestAFindingsCurveShowsWhatWasPlanted(t *testing.T) {
	type reading struct{ got, want, within float64 }
	for _, test := range []struct {
		check, curve    string
		reference, test []synth.Effect
		read            func(Curve) []reading
	}{
		{"level", "response", []synth.Effect{synth.Gain(-6)}, []synth.Effect{synth.Gain(-4)}, func(c Curve) []reading {
			return []reading{{c.at(c.Reference, 200), -6, 0.2}, {c.at(c.Reference, 4000), -6, 0.2}, {c.at(c.Test, 1000), -4, 0.2}, {c.at(c.High, 1000), -5.5, 0.2}}
		}},
		{"spectrum", "response", nil, []synth.Effect{synth.Bell(1000, 6)}, func(c Curve) []reading {
			return []reading{{c.at(c.Test, 1000), 6, 0.7}, {c.at(c.Test, 100), 0, 0.3}, {c.at(c.High, 1000), 1, 0.2}}
		}},
		{"stereo", "impulse", nil, []synth.Effect{synth.Matrix(1, 0, 0, -1)}, func(c Curve) []reading {
			return []reading{{c.at(c.Reference, 0), 1, 0.1}, {c.at(c.Test, 0), -1, 0.1}}
		}},
		{"stereo", "phase", nil, []synth.Effect{synth.Matrix(1, 0, 0, -1)}, func(c Curve) []reading {
			return []reading{{slices.Min(c.Test), 180, 2}, {slices.Max(c.Test), 180, 2}}
		}},
		{"latency", "impulse", nil, []synth.Effect{synth.Latency(30, 0)}, func(c Curve) []reading {
			return []reading{{c.peakAfter(c.Reference, -5), 0, 0.1}, {c.peakAfter(c.Test, -5), 30, 0.2}}
		}},
		{"echo", "impulse", []synth.Effect{synth.Echo(200)}, []synth.Effect{synth.Echo(240)}, func(c Curve) []reading {
			return []reading{{c.peakAfter(c.Reference, 50), 200, 2}, {c.peakAfter(c.Test, 50), 240, 2}}
		}},
		{"decay", "decay", []synth.Effect{synth.Reverb(1.2)}, []synth.Effect{synth.Reverb(0.8)}, func(c Curve) []reading {
			fall := func(series []float64) float64 { return c.at(series, 0.1) - c.at(series, 0.4) }
			return []reading{{fall(c.Reference), 60 * 0.3 / 1.2, 3}, {fall(c.Test), 60 * 0.3 / 0.8, 3}}
		}},
		{"modulation", "modulation-waveform", []synth.Effect{synth.Tremolo(5, 0.5)}, []synth.Effect{synth.Tremolo(8, 0.5)}, func(c Curve) []reading {
			// Each starts as it rises, so it has its first trough after three quarters of its own cycle.
			return []reading{{c.at(c.Reference, 0.75/5), slices.Min(c.Reference), 1}, {c.at(c.Test, 0.75/8), slices.Min(c.Test), 1}}
		}},
		{"transient", "moment", nil, []synth.Effect{synth.InTake(3, synth.RandomDropout(30))}, func(c Curve) []reading {
			middle := (c.MarkFrom + c.MarkTo) / 2
			return []reading{{min(c.at(c.Low, middle)-c.at(c.Test, middle), 10), 10, 0}, {c.Test[0], c.Reference[0], 1}}
		}},
	} {
		t.Run(test.check+" "+test.curve, func(t *testing.T) {
			t.Parallel()
			r := smallRack(1)
			comparison, result := gathered(t, &r.signal, r.record(6, test.reference...), r.record(6, test.test...))
			found := slices.IndexFunc(result.Findings, func(f Finding) bool { return f.Check == test.check })
			if found < 0 {
				t.Fatalf("got %+v", result.Findings)
			}
			curves := comparison.Curves(result.Findings[found])
			drawn := slices.IndexFunc(curves, func(c Curve) bool { return c.Name == test.curve })
			if drawn < 0 {
				t.Fatalf("%q has %d curves, and not this one", result.Findings[found].Message, len(curves))
			}
			for i, reading := range test.read(curves[drawn]) {
				if !(math.Abs(reading.got-reading.want) <= reading.within) {
					t.Errorf("reading %d is %+v", i+1, reading)
				}
			}
		})
	}
}

// A stored finding may be from another release, or from takes that were judged on other settings.
func TestAnyFindingCanBeAskedForItsCurves(t *testing.T) {
	r := smallRack(2)
	for _, takes := range [][]audio.Buffer{r.record(6), r.record(6, synth.Gain(-200)), {
		r.signal.Slice(0, 4000), r.signal.Slice(1, 4001), r.signal.Slice(2, 4002), r.signal.Slice(3, 4003), r.signal.Slice(4, 4004), r.signal.Slice(5, 4005),
	}} {
		for _, signal := range []*stimulus.Signal{&r.signal, nil} {
			comparison, _ := gathered(t, signal, takes[:3], takes[3:])
			for _, check := range []string{
				"level", "spectrum", "noise", "distortion", "decay", "modulation", "dynamics", "pitch", "stereo", "echo", "latency", "dc-offset", "transient", "vote",
			} {
				for _, finding := range []Finding{
					{}, {Unit: "Hz", Value: number(1e4), Reference: number(0.01), Channel: 9, ToleranceKey: "stereo_percent"},
					{Unit: "ms", Value: number(1e6), Reference: number(1), LowHz: 1e5, HighHz: 1e6, StartSeconds: 50, EndSeconds: 60},
					{Unit: "dBFS", Take: 9, EndSeconds: 0.01, Signal: stimulus.KindSustain},
				} {
					finding.Check = check
					for _, c := range comparison.Curves(finding) {
						if !slices.IsSorted(c.X) || len(c.Test) != len(c.X) || len(c.Low) != len(c.High) || c.Logarithmic && c.X[0] <= 0 {
							t.Errorf("%+v gives %+v", finding, c)
						}
					}
				}
			}
		}
	}
}

func TestASecondBandIsAmongTheFurtherFindings(t *testing.T) {
	r := smallRack(3)
	_, result := gathered(t, &r.signal, r.record(3), r.record(3, synth.Bell(200, -9), synth.Bell(5000, 4)))
	all := slices.Concat(result.Findings, result.FurtherFindings)
	for _, hz := range []float64{200, 5000} {
		if !slices.ContainsFunc(all, func(f Finding) bool {
			return f.Check == "spectrum" && f.LowHz < hz && hz < f.HighHz && f.Tolerances > 2
		}) {
			t.Errorf("nothing is found at %g Hz: %+v", hz, all)
		}
	}
}
