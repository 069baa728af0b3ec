package effect

import (
	"math"
	"math/rand/v2"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	reverbLines = 8
	// A line's length drifts to a new random value, within wanderMS of its own, about every wanderPeriodMS.
	wanderMS       = 0.4
	wanderPeriodMS = 600
)

// reverbLinesMS are the lines' lengths at Size 1. No two have a simple ratio.
var reverbLinesMS = [reverbLines]float64{31.3, 37.9, 43.1, 51.7, 59.3, 67.9, 77.3, 89.9}

// Reverb is a feedback delay network whose eight lines wander in length at random.
type Reverb struct {
	// DecaySeconds is the time that low frequencies take to fall by 60 dB. High ones fall sooner.
	DecaySeconds float64
	// Size scales the lines.
	Size     float64
	Dry, Wet float32
}

// Start implements Design.
func (r Reverb) Start(engine Engine) Effect {
	running := &reverb{
		Reverb: r, random: engine.Random, wanderFrames: engine.frames(wanderMS), wanderPeriod: engine.frames(wanderPeriodMS),
		tailFrames: int(engine.frames(1000*r.DecaySeconds*tailDB/60 + r.Size*reverbLinesMS[reverbLines-1])),
		step:       min(MaxBlock, int(engine.frames(r.Size*reverbLinesMS[0]-wanderMS))-2),
	}
	for i, lengthMS := range reverbLinesMS {
		lengthMS *= r.Size
		running.lines[i] = reverbLine{
			memory: newLine(engine.frames(lengthMS + wanderMS)), length: engine.frames(lengthMS),
			gain: float32(dsp.DBToAmplitude(-60*lengthMS/1000/r.DecaySeconds) / math.Sqrt(reverbLines)),
		}
	}
	running.Skip(int(2 * running.wanderPeriod))
	return running
}

type reverb struct {
	Reverb
	random                     *rand.Rand
	wanderFrames, wanderPeriod float64
	lines                      [reverbLines]reverbLine
	// step is shorter than any line, so a step's reading needs nothing of its writing.
	step, position, tailFrames int
	taps                       [reverbLines][MaxBlock]float32
}

type reverbLine struct {
	memory line
	length float64
	gain   float32
	// The offset from length moves at slope for framesLeft more frames.
	offset, slope float64
	framesLeft    int
}

func (r *reverb) Process(left, right []float32) {
	for from := 0; from < len(left); from += r.step {
		to := min(from+r.step, len(left))
		for i := range r.lines {
			r.read(&r.lines[i], r.taps[i][:to-from])
		}
		r.mix(left[from:to], right[from:to])
		for i := range r.lines {
			r.lines[i].memory.write(r.position, r.taps[i][:to-from])
		}
		r.position += to - from
	}
}

// read fetches a line's output. Reading between samples is also what damps the high frequencies.
func (r *reverb) read(l *reverbLine, tap []float32) {
	from := l.length + l.offset
	r.wander(l, len(tap))
	perFrame := (l.length + l.offset - from) / float64(len(tap))
	var stretch [MaxBlock + 1]float32
	// The delay moves so slowly that its whole part holds for long runs, each a plain loop.
	for done := 0; done < len(tap); {
		delay := from + float64(done)*perFrame
		whole, fraction := math.Modf(delay)
		run := float64(len(tap) - done)
		if perFrame > 0 {
			run = min(run, (1-fraction)/perFrame+1)
		} else if perFrame < 0 {
			run = min(run, -fraction/perFrame+1)
		}
		out := tap[done : done+int(run)]
		l.memory.read(r.position+done-int(whole)-1, stretch[:len(out)+1])
		gain, farGain, farGainPerFrame := l.gain, l.gain*float32(fraction), l.gain*float32(perFrame)
		far := stretch[0]
		for i, near := range stretch[1:][:len(out)] {
			out[i] = gain*near + farGain*(far-near)
			far = near
			farGain += farGainPerFrame
		}
		done += len(out)
	}
}

// mix makes the output from the taps, and replaces them with the lines' input: their Hadamard transform and the signal.
func (r *reverb) mix(left, right []float32) {
	t, dry, wet := &r.taps, r.Dry, r.Wet
	right = right[:len(left)]
	for i := range min(len(left), MaxBlock) {
		a, b, c, d := hadamard(t[0][i], t[1][i], t[2][i], t[3][i])
		e, f, g, h := hadamard(t[4][i], t[5][i], t[6][i], t[7][i])
		inLeft, inRight := left[i]+denormalGuard, right[i]+denormalGuard
		left[i], right[i] = dry*inLeft+wet*(b+f), dry*inRight+wet*(c-g)
		t[0][i], t[1][i], t[2][i], t[3][i] = a+e+inLeft, b+f+inRight, c+g-inLeft, d+h+inRight
		t[4][i], t[5][i], t[6][i], t[7][i] = a-e+inLeft, b-f-inRight, c-g+inLeft, d-h+inRight
	}
}

func hadamard(a, b, c, d float32) (w, x, y, z float32) {
	a, b, c, d = a+b, a-b, c+d, c-d
	return a + c, b + d, a - c, b - d
}

func (r *reverb) wander(l *reverbLine, frames int) {
	for frames > 0 {
		if l.framesLeft == 0 {
			l.framesLeft = int(r.wanderPeriod * (0.5 + r.random.Float64()))
			l.slope = (r.wanderFrames*(2*r.random.Float64()-1) - l.offset) / float64(l.framesLeft)
		}
		moved := min(frames, l.framesLeft)
		l.offset += l.slope * float64(moved)
		l.framesLeft -= moved
		frames -= moved
	}
}

func (r *reverb) TailFrames() int { return r.tailFrames }

func (r *reverb) Skip(frames int) {
	for i := range r.lines {
		r.wander(&r.lines[i], frames)
	}
}
