package effect

import "math"

// pitchWindowMS is the length of the stretch of delay that a tap slides through.
const pitchWindowMS = 50

// PitchShift transposes each channel with two taps that slide through a delay line, each fading
// out before it jumps back. The splices run free.
type PitchShift struct {
	LeftCents, RightCents float64
	Dry, Wet              float32
}

// Start implements Design.
func (p PitchShift) Start(engine Engine) Effect { return p.start(engine) }

func (p PitchShift) start(engine Engine) *pitchShift {
	window := engine.frames(pitchWindowMS)
	running := &pitchShift{PitchShift: p, window: float32(window)}
	for i, cents := range []float64{p.LeftCents, p.RightCents} {
		running.lines[i] = newLine(window)
		running.splices[i] = newLFO(engine, spliceRateHz(cents))
	}
	return running
}

// spliceRateHz is how often a tap must slide through the window to transpose by an interval.
func spliceRateHz(cents float64) float64 { return (1 - math.Exp2(cents/1200)) * 1000 / pitchWindowMS }

type pitchShift struct {
	PitchShift
	window   float32
	lines    [2]line
	splices  [2]lfo
	position int
}

func (p *pitchShift) Process(left, right []float32) {
	p.shift(left, p.lines[0], &p.splices[0])
	p.shift(right, p.lines[1], &p.splices[1])
	p.position += len(left)
}

func (p *pitchShift) shift(samples []float32, memory line, splice *lfo) {
	memory.write(p.position, samples)
	window, dry, wet := p.window, p.Dry, p.Wet
	// The taps are half a window apart, so half a cycle later they have changed places. The phase
	// counts those half cycles, and is the share of the output that the nearer tap has.
	phase, perFrame := math.Mod(2*splice.phase, 1), 2*splice.cyclesPerFrame
	for i, in := range samples {
		share := float32(phase)
		near := memory.tap(p.position+i, share*window/2)
		far := memory.tap(p.position+i, (share+1)*window/2)
		samples[i] = dry*in + wet*(far+share*(near-far))
		if phase += perFrame; phase >= 1 {
			phase--
		} else if phase < 0 {
			phase++
		}
	}
	splice.advance(len(samples))
}

func (p *pitchShift) TailFrames() int { return int(p.window) + 2 }

func (p *pitchShift) Skip(frames int) {
	p.splices[0].advance(frames)
	p.splices[1].advance(frames)
}
