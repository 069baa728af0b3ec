package sweep

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/quaalm/quaalm/audio"
)

func TestAnAnswerIsToldFromAConvertersFloor(t *testing.T) {
	const rate = 16_000
	random := rand.New(rand.NewPCG(1, 2))
	noise := func(rms, untilSeconds float64) func(float64) float64 {
		return func(seconds float64) float64 {
			if seconds >= untilSeconds {
				return 0
			}
			return rms * random.NormFloat64()
		}
	}
	for name, c := range map[string]struct {
		sound   func(seconds float64) float64
		seconds float64
		want    bool
	}{
		"noise floor":  {noise(0, 0), 12, false},
		"hum and DC":   {func(seconds float64) float64 { return 0.1 + 0.001*math.Sin(2*math.Pi*50*seconds) }, 12, false},
		"one click":    {noise(0.5, 0.001), 12, false},
		"too short":    {noise(0.1, 1), 0.01, false},
		"faint answer": {noise(3e-4, 3), 12, true},
		"short answer": {noise(0.1, 1), 1, true},
	} {
		take := audio.New(rate, 2, int(c.seconds*rate))
		for i := range take.Frames() {
			take.Channels[0][i] = float32(1e-5 * random.NormFloat64())
			take.Channels[1][i] = float32(1e-5*random.NormFloat64() + c.sound(float64(i)/rate))
		}
		if got := answersOf(take); !slices.Equal(got, answers{false, c.want}) || got.isSilent() == c.want {
			t.Errorf("%s: the channels that answer are %v", name, got)
		}
	}
}
