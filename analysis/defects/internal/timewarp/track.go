package timewarp

import (
	"math"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// Fewer points than this in a row are outliers.
	fewestRunPoints = 10
	// A step in the delay counts from this size, and from this many times the usual change between points.
	smallestStepSeconds = 0.0002
	stepOfUsualChange   = 8
)

// Track is the delay of the test behind the reference over time.
type Track struct {
	// Runs holds the stretches between which the delay steps.
	Runs [][]Point
	// Steps[i] is how far the delay rises from Runs[i] to Runs[i+1], in seconds.
	Steps []float64
}

func newTrack(points []Point) Track {
	if len(points) < fewestRunPoints {
		return Track{}
	}
	changes := make([]float64, len(points)-1)
	for i := range changes {
		changes[i] = (points[i+1].DelaySeconds - points[i].DelaySeconds) / (points[i+1].Seconds - points[i].Seconds)
	}
	slope := dsp.Median(changes)
	usual := dsp.Median(scan.Column(changes, func(change float64) float64 { return math.Abs(change - slope) }))
	step := func(a, b Point) (seconds float64, counts bool) {
		const swingSeconds = 0.2 // wow turns back before it has gone on for much longer
		apart := b.Seconds - a.Seconds
		seconds = b.DelaySeconds - a.DelaySeconds - slope*apart
		return seconds, math.Abs(seconds) > max(smallestStepSeconds, stepOfUsualChange*usual*min(apart, swingSeconds))
	}

	var track Track
	for from, to := 0, 1; from < len(points); from, to = to, to+1 {
		for ; to < len(points); to++ {
			if _, counts := step(points[to-1], points[to]); counts {
				break
			}
		}
		if run := points[from:to:to]; len(run) >= fewestRunPoints {
			track.add(run, step)
		}
	}
	return track
}

func (t *Track) add(run []Point, step func(a, b Point) (float64, bool)) {
	if len(t.Runs) > 0 {
		// The outermost points' frames may straddle the step.
		const inset = 2
		last := &t.Runs[len(t.Runs)-1]
		seconds, counts := step((*last)[len(*last)-1-inset], run[inset])
		if !counts {
			*last = append(*last, run...)
			return
		}
		t.Steps = append(t.Steps, seconds)
	}
	t.Runs = append(t.Runs, run)
}

// Slope is the least-squares slope that the runs share, each at its own height.
func (t Track) Slope() float64 {
	var across, along float64
	for _, run := range t.Runs {
		meanSeconds := dsp.Mean(scan.Column(run, func(p Point) float64 { return p.Seconds }))
		meanDelay := dsp.Mean(scan.Column(run, func(p Point) float64 { return p.DelaySeconds }))
		for _, p := range run {
			across += (p.Seconds - meanSeconds) * (p.DelaySeconds - meanDelay)
			along += (p.Seconds - meanSeconds) * (p.Seconds - meanSeconds)
		}
	}
	if along == 0 {
		return 0
	}
	return across / along
}

func (t Track) points() int {
	count := 0
	for _, run := range t.Runs {
		count += len(run)
	}
	return count
}
