package signature

import (
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	decayToleranceDB = 6
	// The stimulus stops at once. A loud span that fades by more than this may have ended in an LFO's trough.
	fadeDB = 4
)

// decaySlices are the lengths of the stretches in which a tail is measured, one after another.
var decaySlices = []int{1, 2, 4, 8}

// decayChanged listens to the level over time once the loud span has ended: echoes and reverberation.
func decayChanged(c comparison) bool {
	fades := func(take pair) bool {
		return take.power(span{c.loud.to - 1, c.loud.to}) < take.power(c.loud)*dsp.DBToPower(-fadeDB)
	}
	if slices.ContainsFunc(slices.Concat(c.sets[:]...), fades) {
		return false
	}
	// The slice after the loud span is its edge, and the next may hold the edge at another latency.
	stretch := span{to: c.loud.to + 2}
	for _, length := range decaySlices {
		if stretch = (span{stretch.to, stretch.to + length}); stretch.to > c.common.to {
			break
		}
		tail := c.measure(func(take pair) []float64 {
			sound := take.power(c.loud) + dsp.DBToPower(floorDBFS+maskedDB)
			return []float64{dsp.PowerToDB(take.power(stretch)/sound + dsp.DBToPower(-maskedDB))}
		})
		if tail[0].gap() > decayToleranceDB+slow.allowance(tail[0]) {
			return true
		}
	}
	return false
}
