package panel

import (
	"math"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

// envelopes are powers in each tick of 2.7 ms.
type envelopes [3][]float32

const (
	// meanEnvelope is the mean squared sample, without DC. It shows a dropout.
	meanEnvelope = iota
	// peakEnvelope is the largest squared sample, without DC. It shows a click in noise.
	peakEnvelope
	// edgeEnvelope, the roughness, shows a click under a tone or music.
	edgeEnvelope
)

// measureEnvelopes leaves out a constant, dc.
func (l *Layout) measureEnvelopes(samples []float32, dc float32) (e envelopes) {
	copy(e[:], grid(len(e), len(samples)/l.tick))
	for t := range e[meanEnvelope] {
		var squares float32
		var peak uint32 // magnitudes are ordered as their bits are
		for _, sample := range samples[t*l.tick:][:l.tick] {
			sample -= dc
			squares += sample * sample
			peak = max(peak, math.Float32bits(dsp.Abs(sample)))
		}
		top, edge := math.Float32frombits(peak), scan.Roughness(samples, t*l.tick, (t+1)*l.tick)/scan.SpikeRoughness
		e[meanEnvelope][t], e[peakEnvelope][t], e[edgeEnvelope][t] = squares/float32(l.tick), top*top, edge*edge
	}
	return e
}

// summedDown is the mean of each run of so many samples.
func summedDown(samples []float32, run int) []float32 {
	means := make([]float32, len(samples)/run)
	for i := range means {
		means[i] = sum(samples[i*run:][:run]) / float32(run)
	}
	return means
}
