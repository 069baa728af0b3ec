package effect

import "math"

// lfo is a free-running sine.
type lfo struct {
	phase, cyclesPerFrame float64
}

func newLFO(engine Engine, rateHz float64) lfo {
	return lfo{phase: engine.Random.Float64(), cyclesPerFrame: rateHz / engine.SampleRate}
}

func (l *lfo) advance(frames int) {
	l.phase += float64(frames) * l.cyclesPerFrame
	l.phase -= math.Floor(l.phase)
}

// quadrature is the present value, and the value a quarter of a cycle on.
func (l *lfo) quadrature() (sin, cos float32) {
	s, c := math.Sincos(2 * math.Pi * l.phase)
	return float32(s), float32(c)
}

// ramp is a straight line through a control step.
type ramp struct{ value, perFrame float32 }

func rampBetween(from, to float32, frames int) ramp {
	return ramp{value: from, perFrame: (to - from) / float32(frames)}
}

// sweep hands each control step of a block to process, with the course of the sine and cosine through it.
func (l *lfo) sweep(left, right []float32, step int, process func(left, right []float32, sin, cos ramp)) {
	sin, cos := l.quadrature()
	for from := 0; from < len(left); from += step {
		to := min(from+step, len(left))
		l.advance(to - from)
		nextSin, nextCos := l.quadrature()
		process(left[from:to], right[from:to], rampBetween(sin, nextSin, to-from), rampBetween(cos, nextCos, to-from))
		sin, cos = nextSin, nextCos
	}
}

// scaled is centre + depth·r.
func (r ramp) scaled(centre, depth float32) ramp {
	return ramp{value: centre + depth*r.value, perFrame: depth * r.perFrame}
}
