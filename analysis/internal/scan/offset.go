package scan

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Offset is the constant in a channel, in units of full scale.
type Offset struct {
	Value, StandardError float64
	// QuietRMS is the level of the quietest moments, which the offset is heard against.
	QuietRMS float64
}

// Offset reads the constant in the quiet moments: a lopsided waveform has an offset too, but one that
// comes and goes with the notes. It is the zero value where there is too little sound to tell.
func (l Levels) Offset() Offset {
	const fewestStretches, quietestShare, faintestRMS = 3, 0.02, 1e-4
	// A stretch's weight is the inverse of its rms raised to this power.
	const quietPreference = 8
	// Digital silence is padding, which did not come through the converter.
	l = slices.DeleteFunc(slices.Clone(l), func(level Level) bool { return level.Peak == 0 })
	if len(l) < fewestStretches {
		return Offset{}
	}
	offset := Offset{QuietRMS: l.RMS(quietestShare)}
	means := Column(l, func(level Level) float64 { return float64(level.Mean) })
	weights := Column(l, func(level Level) float64 {
		return math.Pow(1+float64(level.RMS)/max(offset.QuietRMS, faintestRMS), -quietPreference)
	})
	floats.Scale(1/floats.Sum(weights), weights)
	offset.Value = floats.Dot(weights, means)
	floats.AddConst(-offset.Value, means)
	floats.Mul(means, weights)
	offset.StandardError = floats.Norm(means, 2)
	return offset
}
