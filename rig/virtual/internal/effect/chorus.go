package effect

// Chorus mixes the input with a copy whose delay swings by DepthMS about DelayMS, a quarter of a
// cycle apart in the two channels. With a short delay and some feedback it is a flanger.
type Chorus struct {
	RateHz, DelayMS, DepthMS float64
	Feedback, Dry, Wet       float32
}

// Start implements Design.
func (c Chorus) Start(engine Engine) Effect {
	c.DepthMS = min(engine.depth(c.DepthMS), c.DelayMS)
	longest := engine.frames(c.DelayMS+c.DepthMS) + 1
	return &chorus{
		Chorus: c, lfo: engine.modulator(c.RateHz), step: engine.controlStep(),
		// The extra frame keeps the tap behind the sample that is being written.
		centre: float32(engine.frames(c.DelayMS) + 1), depth: float32(engine.frames(c.DepthMS)),
		lines:      [2]line{newLine(longest), newLine(longest)},
		tailFrames: ringingFrames(longest+1, float64(c.Feedback)),
	}
}

type chorus struct {
	Chorus
	lfo                        lfo
	centre, depth              float32
	lines                      [2]line
	position, step, tailFrames int
}

func (c *chorus) Process(left, right []float32) {
	c.lfo.sweep(left, right, c.step, func(left, right []float32, sin, cos ramp) {
		c.voice(left, c.lines[0], sin.scaled(c.centre, c.depth))
		c.voice(right, c.lines[1], cos.scaled(c.centre, c.depth))
		c.position += len(left)
	})
}

func (c *chorus) voice(samples []float32, memory line, delay ramp) {
	position, feedback, dry, wet := c.position, c.Feedback, c.Dry, c.Wet
	for i, in := range samples {
		delayed := memory.tap(position+i, delay.value)
		memory[(position+i)&(len(memory)-1)] = in + denormalGuard + feedback*delayed
		samples[i] = dry*in + wet*delayed
		delay.value += delay.perFrame
	}
}

func (c *chorus) TailFrames() int { return c.tailFrames }
func (c *chorus) Skip(frames int) { c.lfo.advance(frames) }
