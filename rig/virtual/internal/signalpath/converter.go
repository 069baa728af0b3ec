package signalpath

import (
	"math"
	"math/rand/v2"
	"sync"

	"github.com/quaalm/quaalm/internal/dsp"
)

// gaussian is noise of unit power. Each block takes a stretch from a random place, which is far
// cheaper than a draw for each sample.
var gaussian = sync.OnceValue(func() []float32 {
	random := rand.New(rand.NewPCG(1, 1))
	noise := make([]float32, 1<<16)
	for i := range noise {
		noise[i] = float32(random.NormFloat64())
	}
	return noise
})

// converter adds a noise floor, rounds to a word length, and clips.
type converter struct {
	noiseRMS float32
	// Adding rounder to a float64 and taking it away again leaves a whole number of steps.
	rounder float64
	highest float32
	random  *rand.Rand
}

func newConverter(wordBits int, noiseDBFS float64, random *rand.Rand) converter {
	step := math.Ldexp(1, 1-wordBits)
	return converter{
		noiseRMS: float32(dsp.DBToAmplitude(noiseDBFS)), rounder: 1.5 * (1 << 52) * step,
		highest: float32(1 - step), random: random,
	}
}

func (c converter) convert(block []float32, gain float64) {
	noise := gaussian()
	noise = noise[c.random.IntN(len(noise)-len(block)):][:len(block)]
	factor := float32(gain)
	for i, sample := range block {
		sample = factor*sample + c.noiseRMS*noise[i]
		if sample > c.highest {
			sample = c.highest
		} else if sample < -1 {
			sample = -1
		}
		block[i] = float32(float64(sample) + c.rounder - c.rounder)
	}
}
