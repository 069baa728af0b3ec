package effect

import (
	"math"

	"github.com/quaalm/quaalm/internal/dsp"
)

// Equaliser is a gain followed by one or more bells.
type Equaliser struct {
	GainDB float64
	Bells  []Bell
}

// Bell is a peaking filter.
type Bell struct{ CentreHz, Q, GainDB float64 }

// Start implements Design.
func (q Equaliser) Start(engine Engine) Effect {
	running := &equaliser{}
	gain := dsp.DBToAmplitude(q.GainDB)
	for _, bell := range q.Bells {
		filter := dsp.Peaking(int(math.Round(engine.SampleRate)), engine.audible(bell.CentreHz), bell.Q, bell.GainDB)
		filter.B0, filter.B1, filter.B2 = gain*filter.B0, gain*filter.B1, gain*filter.B2
		gain = 1
		running.filters = append(running.filters, [2]dsp.Biquad{filter, filter})
		// A2 is the square of the poles' radius; the margin is for poles that are real and apart.
		running.tailFrames += 4*ringingFrames(2, filter.A2) + 16
	}
	return running
}

type equaliser struct {
	filters    [][2]dsp.Biquad
	tailFrames int
}

func (q *equaliser) Process(left, right []float32) {
	right = right[:len(left)]
	for band := range q.filters {
		// The channels share a loop so that each fills the time in which the other waits for its feedback.
		l, r := &q.filters[band][0], &q.filters[band][1]
		for i := range left {
			left[i] = float32(l.Next(float64(left[i]) + denormalGuard))
			right[i] = float32(r.Next(float64(right[i]) + denormalGuard))
		}
	}
}

func (q *equaliser) TailFrames() int { return q.tailFrames }
func (*equaliser) Skip(int)          {}
