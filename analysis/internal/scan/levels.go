package scan

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

// LevelSeconds is the length of the stretch that a Level describes.
const LevelSeconds = 0.1

// Level describes a short stretch of a channel.
type Level struct {
	Mean, Peak float32
	// RMS leaves out the mean.
	RMS float32
}

// Levels is a channel's level over time: 1.3 MB for three hours.
type Levels []Level

// Levels returns the channel's levels, which fill as it streams past.
func (c *Channel) Levels() *Levels {
	if c.levels == nil {
		c.levels = new(Levels)
		c.Windows(c.Count(LevelSeconds), 0, func(w Window) { *c.levels = append(*c.levels, levelOf(w.Samples)) })
	}
	return c.levels
}

// LevelsOf is Channel.Levels for samples that are all at hand.
func LevelsOf(samples []float32, sampleRate int) (levels Levels) {
	tap := Tap{Rate: sampleRate}
	for stretch := range slices.Chunk(samples, tap.Count(LevelSeconds)) {
		levels = append(levels, levelOf(stretch))
	}
	return levels
}

func levelOf(samples []float32) Level {
	var sum, squares float64
	for _, sample := range samples {
		sum += float64(sample)
		squares += float64(sample) * float64(sample)
	}
	count := float64(len(samples))
	mean := sum / count
	return Level{Mean: float32(mean), Peak: dsp.Peak(samples), RMS: float32(math.Sqrt(max(0, squares/count-mean*mean)))}
}

// RMS is the rms that the given share of the stretches lie below.
func (l Levels) RMS(share float64) float64 {
	return dsp.Quantile(Column(l, func(level Level) float64 { return float64(level.RMS) }), share)
}
