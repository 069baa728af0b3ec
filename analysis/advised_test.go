package analysis

import (
	"math"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/testkit/synth"
	"github.com/quaalm/quaalm/stimulus"
)

// bench plays whatever a comparison advises to two simulated units, as a sweep does.
type bench struct {
	rack
	takes   int
	options Options
}

// newBench has the probe and no sustain. Its gaps are a sweep's.
func newBench(seed uint64, channels int) bench {
	b := bench{rack: newRack(seed, 16_000, channels, 2*time.Second), takes: 3, options: DefaultOptions()}
	probe, err := stimulus.GenerateProbe(stimulus.DefaultProbe(), b.signal.SampleRate, channels)
	if err != nil {
		panic(err)
	}
	b.longestGap, b.options.Stimulus, b.options.Probe, b.options.Latency = 1, &b.signal, &probe, LatencyJudged
	return b
}

// sustainBench has the sustain and no probe.
func sustainBench(seed uint64, channels int) bench {
	b := newBench(seed, channels)
	b.options.Probe, b.options.LongestSustain = nil, 3*time.Minute
	return b
}

func (b bench) compare(t testing.TB, reference, test synth.Effect) Result {
	t.Helper()
	comparison, err := NewComparison(b.options)
	if err != nil {
		t.Fatal(err)
	}
	clocks := [2]float64{100 * b.random.Float64(), 100 * b.random.Float64()}
	play := func(signal audio.Buffer, kind stimulus.Kind, number int) {
		var sides [2][]Source
		pause := signal.Duration().Seconds() + b.longestGap*b.random.Float64()
		for side, unit := range []synth.Effect{reference, test} {
			take := signal.Clone()
			synth.Chain(unit, synth.NoiseFloor(-105))(take, synth.Moment{Rand: b.random, Number: number, Seconds: clocks[side]})
			sides[side], clocks[side] = []Source{{Signal: kind, Read: reading(take)}}, clocks[side]+pause
		}
		if err := comparison.AddAll(sides[0], sides[1]); err != nil {
			t.Fatal(err)
		}
	}
	for number := range b.takes {
		play(b.signal.Buffer, stimulus.KindStimulus, number+1)
	}
	for comparison.Advice().Probe {
		play(b.options.Probe.Buffer, stimulus.KindProbe, 0)
	}
	for length := comparison.Advice().Sustain; length > 0; length = comparison.Advice().Sustain {
		sustain, err := stimulus.GenerateSustain(stimulus.Default(), length, b.signal.SampleRate, len(b.signal.Channels))
		if err != nil {
			t.Fatal(err)
		}
		play(sustain, stimulus.KindSustain, 0)
	}
	result, err := comparison.Result()
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func fallingRamp(phase float64) float64 { return phase }
func risingRamp(phase float64) float64  { return 1 - phase }
func sineWave(phase float64) float64    { return (1 + math.Sin(2*math.Pi*phase)) / 2 }
func triangle(phase float64) float64    { return math.Abs(2*phase - 1) }
