package effect

import (
	"math"

	"github.com/quaalm/quaalm/internal/dsp"
)

// Compressor turns both channels down together when their rms level is over the threshold.
type Compressor struct {
	ThresholdDBFS, Ratio, MakeUpDB float64
	AttackMS, ReleaseMS            float64
}

// Start implements Design.
func (c Compressor) Start(engine Engine) Effect {
	makeUp := dsp.DBToAmplitude(c.MakeUpDB)
	return &compressor{
		step: engine.controlStep(), attackFrames: engine.frames(c.AttackMS), releaseFrames: engine.frames(c.ReleaseMS),
		thresholdPower: dsp.DBToPower(c.ThresholdDBFS), exponent: (1/c.Ratio - 1) / 2,
		makeUp: makeUp, gain: float32(makeUp),
	}
}

type compressor struct {
	step                             int
	attackFrames, releaseFrames      float64
	thresholdPower, exponent, makeUp float64
	power                            float64
	gain                             float32
}

func (c *compressor) Process(left, right []float32) {
	for from := 0; from < len(left); from += c.step {
		to := min(from+c.step, len(left))
		left, right := left[from:to], right[from:to]
		var energy float32
		for i := range left {
			energy += left[i]*left[i] + right[i]*right[i]
		}
		before := c.gain
		c.follow(float64(energy)/float64(2*len(left)), len(left))
		gain := rampBetween(before, c.gain, len(left))
		for i := range left {
			left[i] *= gain.value
			right[i] *= gain.value
			gain.value += gain.perFrame
		}
	}
}

// follow moves the detector towards a power that lasted some frames, and sets the gain.
func (c *compressor) follow(power float64, frames int) {
	timeConstant := c.releaseFrames
	if power > c.power {
		timeConstant = c.attackFrames
	}
	c.power = power + (c.power-power)*math.Exp(-float64(frames)/timeConstant) + denormalGuard
	c.gain = float32(c.makeUp)
	if c.power > c.thresholdPower {
		c.gain *= float32(math.Exp(c.exponent * math.Log(c.power/c.thresholdPower)))
	}
}

func (*compressor) TailFrames() int   { return 0 }
func (c *compressor) Skip(frames int) { c.follow(0, frames) }
