package measure

import (
	"math"
	"testing"

	"github.com/quaalm/quaalm/internal/dsp"
)

func TestHumIsNamedAndLeavesTheResponseFlat(t *testing.T) {
	for _, mainsHz := range []float64{50, 49.87, 60.11} {
		b := newBench(t, 48_000)
		for _, channel := range b.take.Channels {
			for i := range channel {
				phase := 2 * math.Pi * mainsHz * float64(i) / 48_000
				channel[i] += float32(math.Sqrt2 * dsp.DBToAmplitude(-50) * (math.Sin(phase+1) + 0.5*math.Sin(3*phase)))
			}
		}
		channel, worstDB := b.measure(0, -100)[0], 0.0
		for hz := 20.0; hz < 1000; hz *= 1.02 {
			worstDB = max(worstDB, math.Abs(channel.GainDB(hz)))
		}
		bandDBFS := channel.NoiseBandsDBFS([]float64{mainsHz}, 1)[0]
		t.Logf("hum at %g Hz and -50 dBFS bends the response by %.3f dB", mainsHz, worstDB)
		if channel.HumHz() != math.Round(mainsHz) || !(worstDB < 0.1) || math.Abs(channel.NoiseDBFS()+49) > 0.3 ||
			math.Abs(bandDBFS+50) > 0.3 {
			t.Errorf("it reads as hum at %g Hz, in noise of %.1f dBFS, of which %.1f in its band",
				channel.HumHz(), channel.NoiseDBFS(), bandDBFS)
		}
	}
	if hiss := newBench(t, 48_000).measure(delayFrames, -60)[0]; hiss.HumHz() != 0 || hiss.hum.power() != 0 {
		t.Errorf("hiss reads as %+v", hiss.hum)
	}
}
