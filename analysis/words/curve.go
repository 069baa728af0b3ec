package words

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// Bands is the number of channels in the filter bank.
	Bands = 40
	// MaxGainDB bounds a probe's gains and the slider, either way.
	MaxGainDB = 20
)

// Curve has a value for each band: a probe's gain in dB, or a word's weight from -1 to 1.
type Curve [Bands]float64

var centresHz = [Bands]float64{
	20, 50, 83, 120, 161, 208, 259, 318, 383, 455, 537, 628, 729, 843, 971, 1114, 1273, 1452, 1652, 1875,
	2126, 2406, 2719, 3070, 3462, 3901, 4392, 4941, 5556, 6244, 7014, 7875, 8839,
	9917, 11124, 12474, 13984, 15675, 17566, 19682,
}

// CentresHz gives the bands' centre frequencies, about evenly spaced on the ERB scale.
func CentresHz() [Bands]float64 { return centresHz }

// peak is the largest magnitude, and NaN if any value is.
func (c Curve) peak() (peak float64) {
	for _, value := range c {
		peak = max(peak, math.Abs(value))
	}
	return peak
}

func (c Curve) scaled(factor float64) Curve {
	floats.Scale(factor, c[:])
	return c
}

// shape is the curve with a mean of 0 and a length of 1, so that the product of two shapes is their
// correlation. A flat curve's is all zeros.
func (c Curve) shape() Curve {
	floats.AddConst(-stat.Mean(c[:], nil), c[:])
	length := floats.Norm(c[:], 2)
	if length < 1e-9 {
		return Curve{}
	}
	return c.scaled(1 / length)
}

func (c *Curve) dot(other *Curve) float64 { return floats.Dot(c[:], other[:]) }
