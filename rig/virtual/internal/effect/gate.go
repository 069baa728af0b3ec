package effect

import "github.com/quaalm/quaalm/internal/dsp"

// gateFadeMS is how long a gate takes to open or close.
const gateFadeMS = 2

// Gate mutes both channels while their peak level, which falls with ReleaseMS, is under the threshold.
type Gate struct{ ThresholdDBFS, ReleaseMS float64 }

// Start implements Design.
func (g Gate) Start(engine Engine) Effect {
	return &gate{
		threshold: float32(dsp.DBToAmplitude(g.ThresholdDBFS)), fadePerFrame: float32(1 / engine.frames(gateFadeMS)),
		peak: newPeakFollower(engine, g.ReleaseMS),
	}
}

type gate struct {
	threshold, fadePerFrame, gain float32
	peak                          peakFollower
}

func (g *gate) Process(left, right []float32) {
	for i := range left {
		if g.peak.follow(left[i], right[i]) > g.threshold {
			g.gain = min(g.gain+g.fadePerFrame, 1)
		} else {
			g.gain = max(g.gain-g.fadePerFrame, 0)
		}
		left[i] *= g.gain
		right[i] *= g.gain
	}
}

func (*gate) TailFrames() int { return 0 }

func (g *gate) Skip(frames int) {
	if g.peak.skip(frames); g.peak.peak <= g.threshold {
		g.gain = 0
	}
}
