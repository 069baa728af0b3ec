package effect

// Delay adds repeating echoes to each channel.
type Delay struct {
	LeftMS, RightMS float64
	Feedback, Wet   float32
	// InvertRight turns the right output upside down.
	InvertRight bool
}

// Start implements Design.
func (d Delay) Start(engine Engine) Effect {
	left, right := max(1, engine.frames(d.LeftMS)), max(1, engine.frames(d.RightMS))
	return &delay{Delay: d, loops: [2][]float32{make([]float32, int(left+0.5)), make([]float32, int(right+0.5))}}
}

type delay struct {
	Delay
	loops     [2][]float32
	positions [2]int
}

func (d *delay) Process(left, right []float32) {
	d.echo(left, 0)
	d.echo(right, 1)
	if d.InvertRight {
		scale(right, -1)
	}
}

func (d *delay) echo(samples []float32, channel int) {
	feedback, wet := d.Feedback, d.Wet
	for len(samples) > 0 {
		loop := d.loops[channel][d.positions[channel]:]
		loop = loop[:min(len(loop), len(samples))]
		for i, in := range samples[:len(loop)] {
			samples[i] = in + wet*loop[i]
			loop[i] = in + denormalGuard + feedback*loop[i]
		}
		samples = samples[len(loop):]
		d.positions[channel] = (d.positions[channel] + len(loop)) % len(d.loops[channel])
	}
}

func (d *delay) TailFrames() int {
	return ringingFrames(float64(max(len(d.loops[0]), len(d.loops[1]))), float64(d.Feedback))
}

func (*delay) Skip(int) {}
