package analysis

import (
	"math"

	"github.com/quaalm/quaalm/internal/dsp"
)

// delaysMS gives the offset of each reference take and then of each test take, or nil where that is no measure of latency.
func (h hearing) delaysMS() []float64 {
	if h.options.Latency == LatencyNotJudged {
		return nil
	}
	var all []float64
	for _, side := range [][]*take{h.reference, h.test} {
		delays := make([]float64, len(side))
		for i, t := range side {
			delays[i] = 1000 * float64(t.Offset) / float64(h.anchor.buffer.SampleRate)
		}
		if h.options.Latency == LatencyFromTakes && !shareOffset(delays, h.jitterMS()) {
			return nil
		}
		all = append(all, delays...)
	}
	return all
}

// jitterMS is how far apart the offsets of takes from one stream may lie. A preset with no steady
// path, such as a vibrato, moves them itself.
func (h hearing) jitterMS() float64 {
	const steadyLikeness, steadyMS, movingMS = 0.3, 2, 30
	var likeness []float64
	for _, t := range h.reference {
		likeness = append(likeness, t.Likeness)
	}
	if dsp.MidpointMedian(likeness) > steadyLikeness {
		return steadyMS
	}
	return movingMS
}

// shareOffset says whether three quarters of the delays agree. The rest were cut differently, and are set to the median.
func shareOffset(delays []float64, jitterMS float64) bool {
	middle, agreeing := dsp.MidpointMedian(delays), 0
	for i, delay := range delays {
		if math.Abs(delay-middle) <= jitterMS {
			agreeing++
		} else {
			delays[i] = middle
		}
	}
	return 4*agreeing >= 3*len(delays)
}
