package effect

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/quaalm/quaalm/internal/dsp"
)

func peakDB(samples []float32) float64 {
	return dsp.AmplitudeToDB(float64(max(slices.Max(samples), -slices.Min(samples))))
}

func TestALimiterAndAGateActOnlyPastTheirThresholds(t *testing.T) {
	limiter, gate := Limiter{CeilingDBFS: -10, ReleaseMS: 80}, Gate{ThresholdDBFS: -40, ReleaseMS: 20}
	for _, c := range []struct {
		design        Design
		inDB, wantOut float64
	}{{limiter, -1, -10}, {limiter, -12, -12}, {gate, -38, -38}, {gate, -42, math.Inf(-1)}} {
		got := peakDB(answer(start(c.design), rate/10, sine(1000, dsp.DBToAmplitude(c.inDB))))
		if got != c.wantOut && !(math.Abs(got-c.wantOut) < 0.01) {
			t.Errorf("%T turns %g dBFS into %g, want %g", c.design, c.inDB, got, c.wantOut)
		}
	}
}

func TestASampleBeyondTheCeilingWrapsAround(t *testing.T) {
	inputs := []float64{0.4, 0.6, -0.7}
	design := Wraparound{CeilingDBFS: dsp.AmplitudeToDB(0.5), Design: Gain{Left: 1, Right: 1}}
	got := answer(start(design), len(inputs), func(frame int) float64 { return inputs[frame] })
	for i, want := range []float64{0.4, -0.4, 0.3} {
		if math.Abs(float64(got[i])-want) > 1e-6 {
			t.Errorf("%g comes out as %g, want %g", inputs[i], got[i], want)
		}
	}
}

func TestADiatonicThirdFollowsItsScale(t *testing.T) {
	cMajor := DiatonicThird{Scale: [12]bool{0: true, 2: true, 4: true, 5: true, 7: true, 9: true, 11: true}}
	// C5 goes to E5, and A4 to C5. The splices move a sine by up to 20 Hz, less than a semitone here.
	for inHz, wantHz := range map[float64]float64{523.25: 659.26, 440: 523.25} {
		out := answer(start(cMajor), 2*rate, sine(inHz, 0.2))
		if got := risesThrough(out[rate:], 0); math.Abs(got-wantHz) > 12 {
			t.Errorf("%g Hz comes out at %g Hz, want %g", inHz, got, wantHz)
		}
	}
}

func TestAnEnginesErrorsScaleATremolo(t *testing.T) {
	for _, c := range []struct{ rateError, depthError, wantHz, wantTrough float64 }{{0.5, 0, 6, 0.5}, {0, 0.2, 4, 0.4}, {0, 2, 4, 0}} {
		engine := Engine{SampleRate: rate, Random: rand.New(rand.NewPCG(3, 4)), RateError: c.rateError, DepthError: c.depthError}
		gains := answer(Tremolo{RateHz: 4, Depth: 0.5}.Start(engine), rate, func(int) float64 { return 1 })
		if hz, trough := risesThrough(gains, 0.8), float64(slices.Min(gains)); hz != c.wantHz || math.Abs(trough-c.wantTrough) > 0.001 {
			t.Errorf("%+v: it runs at %g Hz and falls to %g", c, hz, trough)
		}
	}
}

func TestTheDeepestChorusAndPhaserStayStable(t *testing.T) {
	for _, design := range []Design{Chorus{RateHz: 5, DelayMS: 2, DepthMS: 1.5, Wet: 1}, Phaser{RateHz: 5, LowHz: 300, HighHz: 2500}} {
		engine := Engine{SampleRate: rate, Random: rand.New(rand.NewPCG(3, 4)), DepthError: 2}
		if peak := peakDB(answer(design.Start(engine), rate, sine(200, 0.1))); !(peak < -14) {
			t.Errorf("%T peaks at %g dBFS", design, peak)
		}
	}
}
