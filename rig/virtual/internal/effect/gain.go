package effect

// Gain multiplies each channel by a factor. The zero value is silent.
type Gain struct{ Left, Right float32 }

// Start implements Design.
func (g Gain) Start(Engine) Effect { return gain(g) }

type gain Gain

func (g gain) Process(left, right []float32) {
	scale(left, g.Left)
	scale(right, g.Right)
}

func (gain) TailFrames() int { return 0 }
func (gain) Skip(int)        {}

func scale(samples []float32, factor float32) {
	if factor == 1 {
		return
	}
	for i := range samples {
		samples[i] *= factor
	}
}
