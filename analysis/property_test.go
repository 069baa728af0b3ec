package analysis

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

// randomCase draws a rack and a preset from a seed.
func randomCase(seed uint64) (rack, synth.Effect) {
	random := rand.New(rand.NewPCG(seed, 1))
	r := newRack(seed, 8000, 1+random.IntN(2), time.Duration(400+random.IntN(600))*time.Millisecond)
	rateHz := 2 + 8*random.Float64()
	presets := []synth.Effect{
		synth.Tremolo(rateHz, random.Float64()), synth.Chorus(rateHz, 12, 0.5, 0.7), synth.Chorus(rateHz, 3, 1, 0), synth.PitchShifter(100 * rateHz),
		synth.Echo(30 * rateHz), synth.Reverb(rateHz / 5), synth.Bell(200*rateHz, 9),
	}
	return r, presets[int(seed)%len(presets)]
}

func TestASetIsNeverDifferentFromItself(t *testing.T) {
	for seed := range uint64(14) {
		r, preset := randomCase(seed)
		flaw := []synth.Effect{synth.Gain(0), synth.InTake(2, synth.RandomClick(0.5)), synth.InTake(3, synth.Gain(-20)), synth.NoiseFloor(-40)}[seed%4]
		takes := r.record(3+r.random.IntN(8), preset, flaw)
		for _, method := range []Method{MethodPanel, MethodKL} {
			if result := judged(t, takes, takes, with(method, FeaturesMFCC)); result.Verdict == Different {
				t.Errorf("seed %d, %s: %+v", seed, method, result.Findings)
			}
		}
	}
}

func TestTheOrderOfTakesDoesNotMatter(t *testing.T) {
	for seed := range uint64(14) {
		r, preset := randomCase(seed)
		fault := []synth.Effect{synth.Gain(0), synth.InTake(4, synth.RandomDropout(40)), synth.Bell(700, 9)}[seed%3]
		reference, test := r.record(10, preset), r.record(10, preset, fault)
		want := judged(t, reference, test, DefaultOptions())
		for _, takes := range [][]audio.Buffer{reference, test} {
			r.random.Shuffle(len(takes), func(i, j int) { takes[i], takes[j] = takes[j], takes[i] })
		}
		if got := judged(t, reference, test, DefaultOptions()); got.Verdict != want.Verdict || (seed%3 == 0) != (got.Verdict == Equivalent) {
			t.Errorf("seed %d: %v %+v, and shuffled %v %+v (closest %+v)", seed, want.Verdict, want.Findings, got.Verdict, got.Findings, got.Closest)
		}
	}
}

func TestALargerFaultNeverTurnsAFailureIntoAPass(t *testing.T) {
	faults := []func(size float64) synth.Effect{
		func(size float64) synth.Effect { return synth.Gain(-size * size * 60) },
		func(size float64) synth.Effect { return synth.NoiseFloor(-90 + 80*size) },
		func(size float64) synth.Effect { return synth.InTake(3, synth.Gain(size*size*40)) },
		func(size float64) synth.Effect { return synth.InTake(5, synth.RandomClick(float32(size*size*size))) },
		func(size float64) synth.Effect { return synth.RandomDropout(size * size * 400) },
		func(size float64) synth.Effect { return synth.Latency(size*size*400, 0) },
	}
	for seed := range uint64(12) {
		r, preset := randomCase(seed)
		reference := r.record(8, preset)
		var passes []bool
		for _, size := range []float64{0.05, 0.15, 0.3, 0.5, 0.75, 1} {
			test := r.after(seed).record(8, preset, faults[int(seed)%len(faults)](size))
			passes = append(passes, judged(t, reference, test, DefaultOptions()).Verdict == Equivalent)
		}
		if first := slices.Index(passes, false); first < 0 || slices.Contains(passes[first:], true) {
			t.Errorf("seed %d: as the fault grows, the passes are %v", seed, passes)
		}
	}
}
