package effect

import "math"

// Phaser mixes the input with four first-order all-pass stages, whose corner sweeps from LowHz to
// HighHz a quarter of a cycle apart in the two channels.
type Phaser struct{ RateHz, LowHz, HighHz float64 }

// Start implements Design.
func (p Phaser) Start(engine Engine) Effect {
	// A phaser's depth is the number of octaves that it sweeps.
	widening := math.Pow(p.HighHz/p.LowHz, engine.DepthError/2)
	p.LowHz, p.HighHz = p.LowHz/widening, p.HighHz*widening
	coefficient := func(hz float64) float32 {
		tan := math.Tan(math.Pi * engine.audible(hz) / engine.SampleRate)
		return float32((tan - 1) / (tan + 1))
	}
	low, high := coefficient(p.LowHz), coefficient(p.HighHz)
	return &phaser{
		lfo: engine.modulator(p.RateHz), step: engine.controlStep(),
		centre: (low + high) / 2, depth: (high - low) / 2,
		tailFrames: int(engine.frames(20_000 / p.LowHz)),
	}
}

type phaser struct {
	lfo              lfo
	centre, depth    float32
	stages           [2][4]float32
	step, tailFrames int
}

func (p *phaser) Process(left, right []float32) {
	p.lfo.sweep(left, right, p.step, func(left, right []float32, sin, cos ramp) {
		shiftPhase(left, &p.stages[0], sin.scaled(p.centre, p.depth))
		shiftPhase(right, &p.stages[1], cos.scaled(p.centre, p.depth))
	})
}

func shiftPhase(samples []float32, stages *[4]float32, coefficient ramp) {
	s0, s1, s2, s3 := stages[0], stages[1], stages[2], stages[3]
	for i, in := range samples {
		a := coefficient.value
		out := in + denormalGuard
		out, s0 = allPass(out, s0, a)
		out, s1 = allPass(out, s1, a)
		out, s2 = allPass(out, s2, a)
		out, s3 = allPass(out, s3, a)
		samples[i] = 0.6 * (in + out)
		coefficient.value += coefficient.perFrame
	}
	*stages = [4]float32{s0, s1, s2, s3}
}

func allPass(in, state, coefficient float32) (out, nextState float32) {
	out = coefficient*in + state
	return out, in - coefficient*out
}

func (p *phaser) TailFrames() int { return p.tailFrames }
func (p *phaser) Skip(frames int) { p.lfo.advance(frames) }
