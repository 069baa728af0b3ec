package effect

// Tremolo swings the gain between 1 and 1 - Depth.
type Tremolo struct {
	RateHz, Depth float64
	// Pan swings the right channel against the left.
	Pan bool
}

// Start implements Design.
func (t Tremolo) Start(engine Engine) Effect {
	t.Depth = min(engine.depth(t.Depth), 1)
	return &tremolo{Tremolo: t, lfo: engine.modulator(t.RateHz), step: engine.controlStep()}
}

type tremolo struct {
	Tremolo
	lfo  lfo
	step int
}

func (t *tremolo) Process(left, right []float32) {
	swing := float32(t.Depth / 2)
	rightSwing := swing
	if t.Pan {
		rightSwing = -swing
	}
	t.lfo.sweep(left, right, t.step, func(left, right []float32, sin, _ ramp) {
		l, r := sin.scaled(1-swing, swing), sin.scaled(1-swing, rightSwing)
		for i := range left {
			left[i] *= l.value
			right[i] *= r.value
			l.value += l.perFrame
			r.value += r.perFrame
		}
	})
}

func (*tremolo) TailFrames() int   { return 0 }
func (t *tremolo) Skip(frames int) { t.lfo.advance(frames) }
