package defects

import (
	"fmt"
	"math"

	"github.com/quaalm/quaalm/analysis/defects/internal/timewarp"
)

const (
	// The waveforms must match this well on both sides of a gap.
	leastGapMatch = 0.8
	// A filter delays one note more than another by up to about this, and the sound after a pause by more.
	smallestGapSeconds, smallestGapInPauseSeconds = 0.0003, 0.003
	shortestPauseSeconds                          = 0.25
	// A step that is taken back within this time was a slip by one period of a note.
	slipSeconds = 2
)

// gapDefects finds the steps in the delay: a fall where samples are missing, and a rise where some were added.
func gapDefects(alignment timewarp.Result) []Defect {
	const edgePoints, edgeSeconds, cancelled = 10, 0.2, 0.1
	runs, steps := alignment.Track.Runs, alignment.Track.Steps
	match := func(points []timewarp.Point) float64 {
		return medianOf(points, func(p timewarp.Point) float64 { return p.Match })
	}
	var found events
	for i := 0; i < len(steps); i++ {
		before, step := runs[i], steps[i]
		for i+1 < len(steps) && runs[i+1][len(runs[i+1])-1].Seconds-runs[i+1][0].Seconds < slipSeconds &&
			step*steps[i+1] < 0 {
			i++
			step += steps[i]
		}
		after := runs[i+1]
		smallest := smallestGapSeconds
		// A chirp that follows a pause sweeps through a filter's longest delays in its first moments.
		if after[0].Seconds-before[len(before)-edgePoints].Seconds > shortestPauseSeconds+edgeSeconds {
			smallest = smallestGapInPauseSeconds
		}
		tooSmall := math.Abs(step) < max(smallest, cancelled*math.Abs(steps[i]))
		if tooSmall || min(match(before[len(before)-edgePoints:]), match(after[:edgePoints])) < leastGapMatch {
			continue
		}
		ms, what := 1000*math.Abs(step)/alignment.Undone, "missing"
		if step > 0 {
			what = "added"
		}
		from, to := alignment.TestSeconds(before[len(before)-1]), alignment.TestSeconds(after[0])
		found.add(ms, Defect{
			Kind: Gap, StartSeconds: min(from, to), EndSeconds: max(from, to), Size: -math.Copysign(ms, step), Unit: "ms",
			Message: fmt.Sprintf("%.1f ms of samples are %s", ms, what),
		})
	}
	return found.list(0)
}
