package scan

import (
	"math"

	"github.com/quaalm/quaalm/internal/dsp"
)

// SpikeRoughness is the roughness of one wrong sample of size 1.
const SpikeRoughness = 3

// Roughness is the largest third difference that ends in x[from:to]. It shows a click under a tone or music.
func Roughness(x []float32, from, to int) float32 {
	var largest uint32 // magnitudes are ordered as their bits are
	for i := max(from, 3); i < to; i++ {
		largest = max(largest, math.Float32bits(dsp.Abs(x[i]-x[i-3]+3*(x[i-2]-x[i-1]))))
	}
	return math.Float32frombits(largest)
}
