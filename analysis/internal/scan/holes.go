package scan

import (
	"math"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	shortestHoleSeconds = 0.001
	fewestHoleSamples   = 16
	edgeSeconds         = 0.0005 // the last moment before a hole, and the first after it
	contextSeconds      = 0.01   // the sound that an edge is compared with
	// A sample is still when it moves by less than this share of the recent mean movement.
	stillShare = 1.0 / 8
	// The mean movement in a hole is under this share of that before it.
	depthShare = 1.0 / 100
	// An edge is abrupt when the sound right beside it has this share of its context's movement.
	abruptShare = 0.3
	// A smaller share will do beside exact zeros, where the end of a fade is not hidden by noise.
	abruptExactShare = 0.15
	// Just inside an abrupt edge the movement is already under this share of its context's. A drum's takes longer
	// to die away.
	edgeDepthShare = 1.0 / 25
	// A sound is cut only if it was moving most of the time: its median movement over this long must be
	// sustainedFactor times that in the hole. A pulse wave moves only at its edges, and a burst is soon over.
	sustainedSeconds = 0.04
	sustainedFactor  = 12
)

// Hole is a stretch in which a channel that was sounding stands still, at zero, at a held value or
// in faint noise. Movement is the difference between neighbouring samples, so an offset plays no part.
type Hole struct {
	// From and To are positions in samples. To is the end of the signal if Endless.
	From, To int
	Endless  bool
	// Before and After are the sound on either side.
	Before, After Edge
}

// Edge is the sound on one side of a hole.
type Edge struct {
	RMS float64
	// Abrupt is false where the sound fades to or from the hole.
	Abrupt bool
	// Exact is true where the hole holds one value, as only a digital fault does.
	Exact bool
	// Movement is the median size of the differences between neighbouring samples.
	Movement float64
}

type holeFinder struct {
	channel     *Channel
	listeners   []func(Hole)
	movement    float32 // the recent mean, frozen in a hole
	lastMove    int     // the position of the last sample that was not still
	inside      bool
	open        Hole    // while inside
	movementSum float64 // the sum of movement since lastMove
	end         int
}

// Holes calls visit for each hole of a millisecond or more, in order.
func (c *Channel) Holes(visit func(Hole)) {
	if c.holes == nil {
		c.holes = &holeFinder{channel: c}
		c.Windows(c.Count(0.2), c.Count(sustainedSeconds+contextSeconds), c.holes.search)
		c.sinks = append(c.sinks, c.holes)
	}
	c.holes.listeners = append(c.holes.listeners, visit)
}

func (f *holeFinder) search(w Window) {
	shortest := max(f.channel.Count(shortestHoleSeconds), fewestHoleSamples)
	inertia := 1 / float32(f.channel.Count(contextSeconds))
	x, movement, lastMove, movementSum := w.Samples, f.movement, f.lastMove-w.Origin, f.movementSum
	for i := max(w.From, 1); i < w.To; i++ {
		step := dsp.Abs(x[i] - x[i-1])
		if step <= movement*stillShare {
			movementSum += float64(step)
			if i-lastMove == shortest && movement > 0 {
				f.inside = true
				f.open = Hole{From: w.Origin + lastMove, Before: f.edge(x, lastMove, -1)}
			}
			continue
		}
		if f.inside {
			f.inside = false
			f.open.To, f.open.After = w.Origin+i, f.edge(x, i-1, 1)
			f.report(movementSum, movement)
		}
		movement += inertia * (step - movement)
		lastMove, movementSum = i, 0
	}
	f.movement, f.lastMove, f.movementSum, f.end = movement, w.Origin+lastMove, movementSum, w.Origin+w.To
}

func (f *holeFinder) write([]float32) {}

func (f *holeFinder) flush() {
	if f.inside {
		f.open.To, f.open.Endless = f.end, true
		f.report(f.movementSum, f.movement)
	}
}

// report takes the sum of the open hole's movement, and the mean movement before it.
func (f *holeFinder) report(movementSum float64, movement float32) {
	inside := movementSum / float64(f.open.To-f.open.From)
	if inside > depthShare*float64(movement) {
		return
	}
	for _, edge := range []*Edge{&f.open.Before, &f.open.After} {
		edge.Abrupt = edge.Abrupt && edge.Movement > sustainedFactor*inside
	}
	for _, visit := range f.listeners {
		visit(f.open)
	}
}

// edge describes the sound that lies in the given direction from x[rim], a hole's outermost sample.
func (f *holeFinder) edge(x []float32, rim, direction int) Edge {
	near, far := max(f.channel.Count(edgeSeconds), 4), f.channel.Count(contextSeconds)
	if beyond := rim + direction*(far+1); beyond < 0 || beyond >= len(x) {
		return Edge{}
	}
	var squares float64
	var above, below int
	held := x[rim]
	steps := make([]float32, far)
	for k := range steps {
		i := rim + direction*(k+1)
		steps[k] = dsp.Abs(x[i+direction] - x[i])
		squares += float64(x[i]-held) * float64(x[i]-held)
		if x[i] > held {
			above++
		} else if x[i] < held {
			below++
		}
	}
	edge := Edge{RMS: math.Sqrt(squares / float64(far))}
	// The flat top of a clipped or square wave is no hole.
	isOffZero := float64(dsp.Abs(held)) > edge.RMS/4
	isExtreme := held > 0 && above <= far/50 || held < 0 && below <= far/50
	if isOffZero && (isExtreme || dsp.Median(steps) == 0) {
		return Edge{}
	}
	share := abruptShare
	inner := rim - direction*fewestHoleSamples/2
	if edge.Exact = x[inner-1] == x[inner] && x[inner] == x[inner+1]; edge.Exact {
		share = abruptExactShare
	}
	jump := float64(dsp.Abs(x[rim+direction] - held))
	edge.Abrupt = dsp.Median(steps) > 0 &&
		(float64(dsp.Median(steps[:near])) >= share*dsp.Mean(steps) || jump >= abruptShare*edge.RMS)
	inside := medianStep(x[min(rim, rim-direction*fewestHoleSamples) : max(rim, rim-direction*fewestHoleSamples)+1])
	if edge.Abrupt = edge.Abrupt && inside <= edgeDepthShare*dsp.Mean(steps); edge.Abrupt {
		beyond := max(0, min(len(x)-1, rim+direction*f.channel.Count(sustainedSeconds)))
		edge.Movement = medianMovement(x[min(rim, beyond):max(rim, beyond)])
	}
	return edge
}

func medianStep(x []float32) float64 {
	steps := make([]float32, len(x)-1)
	for i := range steps {
		steps[i] = dsp.Abs(x[i+1] - x[i])
	}
	return float64(dsp.Median(steps))
}

// medianMovement leaves out the runs of one value, which other holes nearby may be.
func medianMovement(x []float32) float64 {
	steps := make([]float32, 0, len(x))
	for i := 2; i < len(x); i++ {
		if x[i] != x[i-1] || x[i] != x[i-2] {
			steps = append(steps, dsp.Abs(x[i]-x[i-1]))
		}
	}
	return float64(dsp.Median(steps))
}
