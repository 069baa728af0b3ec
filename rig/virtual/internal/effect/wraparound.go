package effect

import (
	"math"

	"github.com/quaalm/quaalm/internal/dsp"
)

// Wraparound is an effect behind fixed-point arithmetic that overflows: an input sample beyond the
// ceiling comes back from the other end of the range.
type Wraparound struct {
	CeilingDBFS float64
	Design
}

// Start implements Design.
func (w Wraparound) Start(engine Engine) Effect {
	return wraparound{Effect: w.Design.Start(engine), ceiling: float32(dsp.DBToAmplitude(w.CeilingDBFS))}
}

type wraparound struct {
	Effect
	ceiling float32
}

func (w wraparound) Process(left, right []float32) {
	for _, samples := range [][]float32{left, right} {
		for i, sample := range samples {
			if sample > w.ceiling || sample < -w.ceiling {
				samples[i] = float32(math.Remainder(float64(sample), 2*float64(w.ceiling)))
			}
		}
	}
	w.Effect.Process(left, right)
}
