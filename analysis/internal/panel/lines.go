package panel

import (
	"math"

	"github.com/quaalm/quaalm/internal/dsp"
)

// line is a tone in one frame. Its share of the frame's power is 0 where there is none.
type line struct{ cents, share float32 }

func (t line) hertz() float64 { return math.Exp2(float64(t.cents) / 1200) }

// findLines returns the two strongest tones, such as a chirp and its shifted copy. It overwrites power.
func (l *Layout) findLines(power []float32, total float32) (lines [2]line) {
	const (
		// A chirp sweeps a few percent within a frame, so a tone is a centre of gravity, not a bin.
		halfWidth, fewestBins = 0.07, 3
		leastShare, overFlank = 0.1, 8
		leastOverFloor        = 100
		highestPitchHz        = 6000
	)
	bins := span{l.bin(100), min(l.bin(highestPitchHz), l.bands[len(l.bands)-1].to)}
	for i := range lines {
		peak := bins.from + dsp.IndexOfMax(within(power, bins))
		reach := max(int(halfWidth*float64(peak)), fewestBins)
		body := around(peak, reach, len(power))
		var weight, moment float32
		for bin := body.from; bin < body.to; bin++ {
			weight += power[bin]
			moment += power[bin] * float32(bin)
		}
		flanks := around(peak, 2*reach, len(power))
		flank := min(sum(power[flanks.from:body.from]), sum(power[body.to:flanks.to]))
		tooWeak := weight < max(leastShare*total, overFlank*flank, leastOverFloor*l.floor)
		if atEdge := peak == bins.from || peak == bins.to-1; tooWeak || atEdge {
			break
		}
		lines[i] = line{float32(1200 * math.Log2(float64(moment/weight)*l.binHz())), weight / total}
		if 1-lines[i].share < leastShare {
			break
		}
		clear(within(power, body))
	}
	return lines
}
