package review

import (
	"slices"
	"time"

	"github.com/quaalm/quaalm/daemon/records"
)

// OpenPresets lists the presets with a failure that is not accepted, in the order of recording.
func OpenPresets(results []records.Result) (presets []int) {
	for _, result := range results {
		if result.IsOpen() {
			presets = append(presets, result.Preset)
		}
	}
	return slices.Compact(presets) // a preset's results are neighbours
}

// RigTime is how long the rig took over these presets of a sweep, and so about how long it would
// take again. A result that does not tell its own time counts as [UsualRigTime].
func RigTime(sweep records.Sweep, presets []int) (total time.Duration) {
	seconds := map[int]float64{}
	for _, result := range sweep.Results {
		seconds[result.Preset] = result.RigSeconds
	}
	for _, preset := range presets {
		if seconds[preset] > 0 {
			total += time.Duration(seconds[preset] * float64(time.Second))
		} else {
			total += UsualRigTime(sweep.Summary)
		}
	}
	return total
}

// UsualRigTime is the mean time that a sweep spent on a preset by the clock, or 0 if it has not ended.
func UsualRigTime(sweep records.Summary) time.Duration {
	if sweep.Started == nil || sweep.Ended == nil || sweep.Done == 0 {
		return 0
	}
	return sweep.Ended.Sub(*sweep.Started) / time.Duration(sweep.Done)
}
