package measure

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/stimulus"
)

func TestHeadroomFollowsTheClippingLevel(t *testing.T) {
	probe, err := stimulus.GenerateProbe(stimulus.DefaultProbe(), 48_000, 1)
	if err != nil {
		t.Fatal(err)
	}
	channel := newBench(t, 48_000).measure(delayFrames, -100)[0]
	headroom := func(clipDBFS, noiseDBFS float64) (float64, bool) {
		ceiling, noise, random := float32(dsp.DBToAmplitude(clipDBFS)), dsp.DBToAmplitude(noiseDBFS), rand.New(rand.NewPCG(1, 2))
		take := make([]float32, delayFrames, delayFrames+probe.Frames())
		for _, sample := range probe.Channels[0] {
			take = append(take, min(max(sample, -ceiling), ceiling)+float32(noise*random.NormFloat64()))
		}
		return channel.HeadroomDBFS(&probe, take)
	}
	for _, clipDBFS := range []float64{-4, -6, -9, -12, -18, -24} {
		got, atLeast := headroom(clipDBFS, -90)
		// The peaks must be somewhat over the ceiling before 1% is lost.
		if t.Logf("clipping at %g dBFS reads as %.1f dBFS", clipDBFS, got); atLeast ||
			!(got > clipDBFS && got < clipDBFS+3) {
			t.Fail()
		}
	}
	if got, atLeast := headroom(0, -80); !atLeast || math.Abs(got+1) > 1e-9 {
		t.Errorf("a clean unit reads as %g, %v", got, atLeast)
	}
	if got, _ := headroom(0, -30); !math.IsNaN(got) {
		t.Errorf("a unit whose noise hides 1%% reads as %g", got)
	}
}
