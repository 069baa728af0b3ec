package effect

import (
	"math"

	"github.com/quaalm/quaalm/internal/dsp"
)

// Limiter turns both channels down together, at once, so that no sample passes the ceiling.
type Limiter struct{ CeilingDBFS, ReleaseMS float64 }

// Start implements Design.
func (l Limiter) Start(engine Engine) Effect {
	return &limiter{ceiling: float32(dsp.DBToAmplitude(l.CeilingDBFS)), peak: newPeakFollower(engine, l.ReleaseMS)}
}

type limiter struct {
	ceiling float32
	peak    peakFollower
}

func (l *limiter) Process(left, right []float32) {
	for i := range left {
		if peak := l.peak.follow(left[i], right[i]); peak > l.ceiling {
			left[i] *= l.ceiling / peak
			right[i] *= l.ceiling / peak
		}
	}
}

func (*limiter) TailFrames() int   { return 0 }
func (l *limiter) Skip(frames int) { l.peak.skip(frames) }

// peakFollower rises at once to the larger of two channels, and falls exponentially.
type peakFollower struct{ peak, fallPerFrame float32 }

func newPeakFollower(engine Engine, releaseMS float64) peakFollower {
	return peakFollower{fallPerFrame: float32(math.Exp(-1 / engine.frames(releaseMS)))}
}

func (f *peakFollower) follow(left, right float32) float32 {
	f.peak = max(f.peak*f.fallPerFrame, left, -left, right, -right, denormalGuard)
	return f.peak
}

func (f *peakFollower) skip(frames int) {
	f.peak *= float32(math.Pow(float64(f.fallPerFrame), float64(frames)))
}
