package effect

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

const rate = 48_000

func start(design Design) Effect {
	return design.Start(Engine{SampleRate: rate, Random: rand.New(rand.NewPCG(3, 4))})
}

// answer is the left output for the same input on both channels.
func answer(running Effect, frames int, input func(frame int) float64) []float32 {
	left := make([]float32, frames)
	for i := range left {
		left[i] = float32(input(i))
	}
	right := slices.Clone(left)
	for from := 0; from < frames; from += MaxBlock {
		to := min(from+MaxBlock, frames)
		running.Process(left[from:to], right[from:to])
	}
	return left
}

func sine(hz, peak float64) func(int) float64 {
	return func(frame int) float64 { return peak * math.Sin(2*math.Pi*hz*float64(frame)/rate) }
}

func levelDB(samples []float32) float64 {
	return dsp.AmplitudeToDB(audio.Buffer{Channels: [][]float32{samples}}.RMS())
}

// risesThrough counts the upward crossings of a level.
func risesThrough(samples []float32, level float32) float64 {
	count := 0.0
	for i := 1; i < len(samples); i++ {
		if samples[i-1] < level && samples[i] >= level {
			count++
		}
	}
	return count
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g within %g", what, got, want, tolerance)
	}
}

func TestEqualiserHasItsGainAtTheCentre(t *testing.T) {
	out := answer(start(Equaliser{GainDB: -2, Bells: []Bell{{1000, 1, 6}}}), rate, sine(1000, math.Sqrt2))
	near(t, "gain", levelDB(out[rate/2:]), 4, 0.01)
}

func TestTremoloHasItsRateAndDepth(t *testing.T) {
	out := answer(start(Tremolo{RateHz: 4.3, Depth: 0.7}), 10*rate, func(int) float64 { return 1 })
	near(t, "cycles", risesThrough(out, 0.65), 43, 0)
	near(t, "lowest gain", float64(slices.Min(out)), 0.3, 0.001)
}

func TestDelayRepeats(t *testing.T) {
	out := answer(start(Delay{LeftMS: 250, RightMS: 10, Feedback: 0.4, Wet: 0.5}), rate, func(frame int) float64 { return float64(1 - min(frame, 1)) })
	near(t, "first echo", float64(out[rate/4]), 0.5, 1e-6)
	near(t, "second echo", float64(out[rate/2]), 0.2, 1e-6)
}

func TestChorusSwingsItsDelay(t *testing.T) {
	// A rising line, less its delayed self, is the delay in frames.
	out := answer(start(Chorus{RateHz: 2, DelayMS: 10, DepthMS: 3, Dry: 1, Wet: -1}), rate, func(frame int) float64 { return float64(frame) })
	near(t, "shortest delay", float64(slices.Min(out[rate/10:])), 7*48+1, 0.1)
	near(t, "longest delay", float64(slices.Max(out[rate/10:])), 13*48+1, 0.1)
}

func TestPhaserHasANotchWhereItsStagesTurnHalfACycle(t *testing.T) {
	still := Phaser{LowHz: 500, HighHz: 500}
	notch := levelDB(answer(start(still), rate, sine(500*math.Tan(math.Pi/8), 1))[rate/2:])
	if peak := levelDB(answer(start(still), rate, sine(500, 1))[rate/2:]); notch > peak-40 {
		t.Errorf("the notch is at %.1f dB and the peak at %.1f", notch, peak)
	}
}

func TestPitchShiftTransposes(t *testing.T) {
	for _, cents := range []float64{700, -500} {
		out := answer(start(PitchShift{LeftCents: cents, Wet: 1}), 3*rate, sine(1000, 1))
		near(t, "frequency", risesThrough(out[rate:], 0)/2, 1000*math.Exp2(cents/1200), 2)
	}
}

func TestCompressorHasItsRatio(t *testing.T) {
	design := Compressor{ThresholdDBFS: -40, Ratio: 4, AttackMS: 50, ReleaseMS: 50}
	near(t, "level", levelDB(answer(start(design), rate, sine(1000, 0.1*math.Sqrt2))[rate/2:]), -35, 0.1)
}

func TestReverbHasItsDecay(t *testing.T) {
	random, lowPass := rand.New(rand.NewPCG(5, 6)), dsp.LowPass(rate, 600, dsp.ButterworthQ)
	out := answer(start(Reverb{DecaySeconds: 2.2, Size: 1, Wet: 1}), 3*rate, func(frame int) float64 {
		return lowPass.Next(random.NormFloat64()) * float64(1-min(frame/rate, 1))
	})
	near(t, "decay", 60/(levelDB(out[3*rate/2:2*rate])-levelDB(out[5*rate/2:])), 2.2, 0.15)
}

func TestModulatorsRunOnThroughASkip(t *testing.T) {
	for _, design := range []Design{
		Tremolo{RateHz: 1.3, Depth: 1}, Phaser{RateHz: 1.3, LowHz: 300, HighHz: 2000},
		Chorus{RateHz: 1.3, DelayMS: 5, DepthMS: 2, Wet: 1}, PitchShift{LeftCents: 100, Wet: 1},
	} {
		processed, skipped := start(design), start(design)
		answer(processed, 12_345, sine(0, 0))
		skipped.Skip(12_345)
		want := answer(processed, 5000, sine(440, 1))
		for i, got := range answer(skipped, 5000, sine(440, 1)) {
			if math.Abs(float64(got-want[i])) > 1e-3 {
				t.Fatalf("%T: frame %d is %g after a skip, and %g after silence", design, i, got, want[i])
			}
		}
	}
}
