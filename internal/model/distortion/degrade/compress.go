package degrade

import (
	"math"
	"math/rand/v2"

	"github.com/quaalm/quaalm/internal/dsp"
)

// compressor is the dynamic range control of Giannoulis, Massberg and Reiss, with a hard knee.
type compressor struct {
	thresholdDB, ratio            float64
	attackSeconds, releaseSeconds float64
	// These choose among the four peak detectors (equations 2 to 5).
	decoupled, smoothed bool
}

// drawCompressor follows table 4, but draws no ratio under 1, which would expand.
func drawCompressor(random *rand.Rand) compressor {
	c := compressor{
		thresholdDB: -40 * random.Float64(), ratio: math.Inf(1),
		attackSeconds: 0.02*random.Float64() + 0.0001, releaseSeconds: 0.5 * random.Float64(),
		decoupled: random.IntN(2) == 0, smoothed: random.IntN(2) == 0,
	}
	if random.IntN(2) == 0 {
		c.ratio = max(1, 40*random.Float64())
	}
	return c
}

func (c compressor) apply(signal []float32, sampleRate int) []float32 {
	attack := math.Exp(-1 / (c.attackSeconds * float64(sampleRate)))
	release := math.Exp(-1 / (c.releaseSeconds * float64(sampleRate)))
	threshold, slope := dsp.DBToAmplitude(c.thresholdDB), 1-1/c.ratio
	settling := 0.0 // a smoothed detector falls towards the signal, and another towards 0
	if c.smoothed {
		settling = 1 - release
	}
	out := make([]float32, len(signal))
	var held, peak float64
	for n, sample := range signal {
		level := math.Abs(float64(sample))
		switch {
		case c.decoupled:
			held = max(level, release*held+settling*level)
			peak = attack*peak + (1-attack)*held
		case level > peak:
			peak = attack*peak + (1-attack)*level
		default:
			peak = release*peak + settling*level
		}
		if out[n] = sample; peak > threshold {
			out[n] *= float32(math.Exp(slope * math.Log(threshold/peak)))
		}
	}
	return out
}
