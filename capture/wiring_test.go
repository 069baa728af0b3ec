package capture

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

func gain(db float64) effect {
	amplitude := float32(dsp.DBToAmplitude(db))
	return func(sample float32) float32 { return amplitude * sample }
}

// reverb is wholly wet, and falls by 60 dB in the given time.
func reverb(decay time.Duration) effect {
	var combs []effect
	for _, frames := range []int{241, 283, 337, 389, 433, 499} {
		combs = append(combs, delay(frames, float32(dsp.DBToAmplitude(-60*float64(frames)/simulatedRate/decay.Seconds()))))
	}
	return func(sample float32) (sum float32) {
		for _, comb := range combs {
			sum += comb(sample) / 6
		}
		return sum
	}
}

// generator ignores its input, and makes noise under an envelope that is given seconds.
func generator(random *rand.Rand, envelope func(float64) float64) effect {
	seconds := 100 * random.Float64()
	return func(float32) float32 {
		seconds += 1.0 / simulatedRate
		return float32(0.1 * envelope(seconds) * random.NormFloat64())
	}
}

// scrambler keeps its input's level and nothing of its waveform.
func scrambler(random *rand.Rand) effect {
	late := delay(400, 0)
	return func(sample float32) float32 { return late(sample) * float32(random.NormFloat64()) }
}

func blips(period float64) func(float64) float64 {
	return func(seconds float64) float64 { return math.Exp(-30 * math.Mod(seconds, period)) }
}

// presets are the sounds that make a proof hard. One that answers must prove its own inputs.
var presets = []struct {
	name    string
	answers bool
	load    func(*rand.Rand) effect
}{
	{"dry", true, func(*rand.Rand) effect { return gain(0) }},
	{"quiet", true, func(*rand.Rand) effect { return gain(-30) }},
	{"loud", true, func(*rand.Rand) effect { return gain(15) }},
	{"hall", true, func(*rand.Rand) effect { return reverb(4 * time.Second) }},
	{"scrambler", true, scrambler},
	{"wet delay of 1 s", true, func(*rand.Rand) effect { return delay(simulatedRate, 0) }},
	{"wet delay of 1.8 s", true, func(*rand.Rand) effect { return delay(simulatedRate*18/10, 0) }},
	{"echoes of 0.5 s", true, func(*rand.Rand) effect { return delay(simulatedRate/2, 0.7) }},
	{"endless hall", true, func(*rand.Rand) effect { return reverb(2 * time.Minute) }},
	{"echoes of 1.1 s", false, func(*rand.Rand) effect { return delay(simulatedRate*11/10, 0.8) }},
	{"silent", false, func(*rand.Rand) effect { return gain(-200) }},
	{"steady noise", false, func(r *rand.Rand) effect { return generator(r, func(float64) float64 { return 1 }) }},
	{"blips of 1 s", false, func(r *rand.Rand) effect { return generator(r, blips(1)) }},
	{"blips of 4 s", false, func(r *rand.Rand) effect { return generator(r, blips(4)) }},
	{"surf", false, func(r *rand.Rand) effect {
		return generator(r, func(seconds float64) float64 { return 0.5 + 0.5*math.Sin(seconds) })
	}},
}

// analogue adds crosstalk at -55 dB from the other channel's output and input, noise, and an offset.
func analogue(random *rand.Rand, patch wire) wire {
	leak := gain(-55)
	return func(out, in []float32) {
		patch(out, in)
		in[0], in[1] = in[0]+leak(in[1]+out[1]), in[1]+leak(in[0]+out[0])
		for i := range 2 {
			in[i] += 0.002 + 3e-5*float32(random.NormFloat64())
		}
	}
}

func prove(t *testing.T, card *simulation) (Wiring, error) {
	return mustOpen(t, card.rig()).ProveWiring(t.Context(), -12)
}

func TestSoundWiringIsNeverAccused(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for _, first := range presets {
		for _, second := range presets {
			a, b := first.load(random), second.load(random)
			wiring, err := prove(t, &simulation{wire: analogue(random, func(out, in []float32) { in[0], in[1] = a(out[0]), b(out[1]) })})
			if err != nil {
				t.Errorf("%s and %s: %v", first.name, second.name, err)
			} else if first.answers && second.answers && !wiring.Proved() {
				t.Errorf("%s and %s: %+v", first.name, second.name, wiring)
			}
		}
	}
}

func TestOneUnitOnBothInputsIsNeverProved(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for _, preset := range presets {
		for source := range 2 {
			for _, trimDB := range []float64{0, -9, 6} {
				unit, trim := preset.load(random), gain(trimDB)
				wiring, err := prove(t, &simulation{wire: analogue(random, func(out, in []float32) {
					in[source] = unit(out[source])
					in[1-source] = trim(in[source])
				})})
				_, refused := errors.AsType[*CrossPatchError](err)
				if !refused && (preset.answers || err != nil || wiring.Proved()) {
					t.Errorf("%s from unit %d, %g dB on the other input: %+v, %v", preset.name, source, trimDB, wiring, err)
				}
			}
		}
	}
}

func TestCrossPatchErrorsNameUnitsAndInputs(t *testing.T) {
	for want, patch := range map[string]wire{
		`unit "a", driven alone, is heard on input 2 of unit "b" and not on its own`:            func(out, in []float32) { in[0], in[1] = out[1], out[0] },
		`unit "b", driven alone, is heard on input 1 of unit "a" as well as on its own input 2`: func(out, in []float32) { in[0], in[1] = out[0]+out[1]/10, out[1] },
	} {
		_, err := prove(t, &simulation{wire: patch})
		wantFault(t, err, want)
	}
}

func TestSilenceProvesNothing(t *testing.T) {
	wiring, err := prove(t, &simulation{wire: func(out, in []float32) { in[0] = out[0] }})
	if err != nil || wiring.Proved() || !wiring.Units[0].Answered || wiring.Units[1].Answered {
		t.Errorf("%+v, %v", wiring, err)
	}
}

func TestWiringMeasuresEachInput(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	late, scramble := delay(123, 0), scrambler(random)
	card := &simulation{wire: func(out, in []float32) {
		in[0] = late(out[2])/2 + 1e-4*float32(random.NormFloat64()) // Left and right are swapped.
		in[1] = scramble(out[1])
	}}
	options := card.rig()
	options.Routes[0].Send, options.Routes[0].Receive = []int{1, 3}, []int{1, 3}
	wiring, err := mustOpen(t, options).ProveWiring(t.Context(), -12)
	if err != nil || card.frames != 2*simulatedRate*12/10 {
		t.Fatalf("%v after %d frames, want 1.2 s for each unit", err, card.frames)
	}
	direct, dead, scrambled := wiring.Units[0].Channels[0], wiring.Units[0].Channels[1], wiring.Units[1].Channels[0]
	misses := []float64{direct.LevelDBFS + 32, direct.GainDB + 6, direct.NoiseFloorDBFS + 80}
	if slices.Max(misses) > 0.7 || slices.Min(misses) < -0.7 || direct.FromOutput != 3 || direct.Latency != audio.DurationOf(123, simulatedRate) {
		t.Errorf("the direct path: %+v", direct)
	}
	if dead.Answered || dead.Input != 3 {
		t.Errorf("the dead input: %+v", dead)
	}
	if scrambled.FromOutput != 0 || (scrambled.Latency-50*time.Millisecond).Abs() > 5*time.Millisecond {
		t.Errorf("the scrambled path: %+v", scrambled)
	}
}
