package signature

import "github.com/quaalm/quaalm/internal/dsp"

const decayToleranceDB = 6

// decaySlices are the lengths of the stretches in which a tail is measured, one after another.
var decaySlices = []int{1, 2, 4, 8}

// decayChanged listens to the level over time once the loud span has ended: echoes and reverberation.
func decayChanged(c comparison) bool {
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
		if tail[0].apart(decayToleranceDB, quick) {
			return true
		}
	}
	return false
}
