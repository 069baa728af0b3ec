package degrade

import (
	"math"
	"math/rand/v2"

	"github.com/quaalm/quaalm/internal/dsp"
)

// Clipper is De Man and Reiss's transfer function (equation 1).
type Clipper struct {
	// Threshold is the output's limit, where the input peaks at 1.
	Threshold float64
	// Knee is 1 for a hard clip. Above 1 a cubic joins Threshold/√Knee to Threshold·√Knee.
	Knee float64
	// Bias is added to the input, so that one side clips first.
	Bias float64
}

// drawClipper follows table 3.
func drawClipper(random *rand.Rand) Clipper {
	c := Clipper{Threshold: math.Pow(1-random.Float64(), 1.5), Knee: 1}
	switch random.IntN(4) {
	case 0:
		c.Knee += 100 * random.Float64()
	case 1:
		c.Knee += random.Float64()
	}
	if random.IntN(2) == 0 {
		c.Bias = random.Float64() - 0.5
	}
	return c
}

// Apply clips at the signal's own rate, so that the harmonics alias. Silence stays at 0, whatever the bias.
func (c Clipper) Apply(signal []float32) []float32 {
	out, atRest := make([]float32, len(signal)), c.shape(0)
	for n, sample := range signal {
		out[n] = float32(c.shape(float64(sample)) - atRest)
	}
	return out
}

// applyOversampled clips at four times the rate, as an analogue stage before a converter would.
func (c Clipper) applyOversampled(signal []float32) []float32 {
	kernel := dsp.SincKernel{HalfWidth: 12, Cutoff: 1, Beta: 5}
	return dsp.NewResamplerWith(4, 1, kernel).Whole(c.Apply(dsp.NewResamplerWith(1, 4, kernel).Whole(signal)))
}

func (c Clipper) shape(x float64) float64 {
	k, root, a := c.Knee, math.Sqrt(c.Knee), math.Abs(x+c.Bias)/c.Threshold
	switch {
	case a*root <= 1:
	case a >= root:
		a = 1
	default:
		a = min(1, (((k*a-(2*k*root+k+2*root))*a+(k*k+2*k*root+4*k))*a-(2*root+1))/(k*k+2*k*root-2*root-1))
	}
	return math.Copysign(a*c.Threshold, x+c.Bias)
}
