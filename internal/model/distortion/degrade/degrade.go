// Package degrade distorts clean sound at random, to make the examples that blind HASQI learns from.
// Equations and tables are those of Kendrick et al., whom package blindhasqi cites.
//
// It departs from the paper thus:
//   - Equation 1 is printed with 2K² in its linear term. With K² the curve is continuous.
//   - That curve overshoots its threshold for K > 4. It is capped there, as no real stage folds back.
//   - Equations 2 and 5 are printed with a stray release coefficient, which is left out.
//   - A compressor's output is brought back to its input's peak before it is clipped. Otherwise
//     most thresholds would lie above it.
//   - Two conditions are added to the six of table 2.
package degrade

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

// Condition is a way to distort a signal.
type Condition struct {
	Name string
	// InPaper marks the conditions of table 2.
	InPaper bool
	// Apply draws the settings, and returns the result in new memory. The signal should peak near 1.
	Apply func(signal []float32, sampleRate int, random *rand.Rand) []float32
}

// Conditions lists every condition. The first leaves the signal as it is.
var Conditions = []Condition{
	{"clean", true, func(signal []float32, _ int, _ *rand.Rand) []float32 { return slices.Clone(signal) }},
	{"clipped", true, func(signal []float32, _ int, random *rand.Rand) []float32 {
		return drawClipper(random).applyOversampled(signal)
	}},
	{"clipped with aliasing", true, func(signal []float32, _ int, random *rand.Rand) []float32 {
		return drawClipper(random).Apply(signal)
	}},
	{"compressed", true, compressed},
	{"compressed, clipped", true, func(signal []float32, sampleRate int, random *rand.Rand) []float32 {
		return drawClipper(random).applyOversampled(compressed(signal, sampleRate, random))
	}},
	{"compressed, clipped with aliasing", true, func(signal []float32, sampleRate int, random *rand.Rand) []float32 {
		return drawClipper(random).Apply(compressed(signal, sampleRate, random))
	}},
	{"hard clipped to any depth", false, func(signal []float32, _ int, random *rand.Rand) []float32 {
		return Clipper{Threshold: drawDepth(signal, 60, random), Knee: 1}.Apply(signal)
	}},
	{"overdriven, then filtered", false, overdriven},
}

// Peak is the largest magnitude of any sample.
func Peak(signal []float32) float64 {
	return float64(max(slices.Max(signal), -slices.Min(signal)))
}

// Scale multiplies a signal in place.
func Scale(signal []float32, gain float64) {
	for n := range signal {
		signal[n] *= float32(gain)
	}
}

func compressed(signal []float32, sampleRate int, random *rand.Rand) []float32 {
	out := drawCompressor(random).apply(signal, sampleRate)
	if peak := Peak(out); peak > 0 {
		Scale(out, Peak(signal)/peak)
	}
	return out
}

// drawDepth returns a threshold up to deepestDB under the signal's peak, more often a shallow one.
func drawDepth(signal []float32, deepestDB float64, random *rand.Rand) float64 {
	return max(Peak(signal), 1e-9) * dsp.DBToAmplitude(-deepestDB*math.Pow(random.Float64(), 1.7))
}

// overdriven is a hard or a tanh limit, followed by what a line or a converter does to its flat
// tops: a coupling capacitor tilts them, and a band limit makes them ring.
func overdriven(signal []float32, sampleRate int, random *rand.Rand) []float32 {
	threshold := drawDepth(signal, 40, random)
	out := Clipper{Threshold: threshold, Knee: 1}.Apply(signal)
	if random.IntN(3) == 0 {
		for n, sample := range signal {
			out[n] = float32(threshold * math.Tanh(float64(sample)/threshold))
		}
	}
	if random.IntN(2) == 0 {
		pole := float32(math.Exp(-2 * math.Pi * math.Pow(50, random.Float64()) / float64(sampleRate))) // 1 to 50 Hz
		var low float32
		for n, sample := range out {
			low = pole*low + (1-pole)*sample
			out[n] = sample - low
		}
	}
	if narrowRate := 16000 + 2000*random.IntN(10); narrowRate < sampleRate && random.IntN(2) == 0 {
		out = dsp.Resample(dsp.Resample(out, sampleRate, narrowRate), narrowRate, sampleRate)[:len(signal)]
	}
	return out
}
