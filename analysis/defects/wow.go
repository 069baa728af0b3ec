package defects

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/quaalm/quaalm/analysis/defects/internal/timewarp"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	smallestWowPercent = 0.08
	// Errors in the measured delay also look like changes of speed, but they neither repeat nor last.
	// Wow has this share of its power at one rate, or correlates this well with itself two points later.
	leastWowRegularity = 0.4
	leastWowSmoothness = 0.7
)

// wowDefects finds a speed that swings about its mean.
func wowDefects(alignment timewarp.Result) []Defect {
	const fewestPoints, outlierOfTypical = 50, 3
	swings, known := speedSwings(alignment.Track)
	if len(known) < fewestPoints {
		return nil
	}
	typical := medianOf(known, math.Abs)
	percent := 100 * math.Sqrt2 * typical // the amplitude of a sine with that median
	if percent < smallestWowPercent {
		return nil
	}
	for i, swing := range swings {
		swings[i] = max(-outlierOfTypical*typical, min(outlierOfTypical*typical, swing))
	}
	hz, regularity := strongestRate(swings)
	message := fmt.Sprintf("wow of ±%.2f%% at %.1f Hz", percent, hz)
	if regularity < leastWowRegularity {
		if floats.Dot(swings[2:], swings[:len(swings)-2]) < leastWowSmoothness*floats.Dot(swings, swings) {
			return nil
		}
		message = fmt.Sprintf("irregular wow of ±%.2f%%", percent)
	}
	return throughout(alignment, Defect{Kind: Wow, Size: percent, Unit: "%", Message: message})
}

// speedSwings returns the speed's departure from its mean at every point in time, with 0 where it is
// not known, and then the known ones alone.
func speedSwings(track timewarp.Track) (swings, known []float64) {
	slope := track.Slope()
	for _, run := range track.Runs {
		for i, point := range run[1:] {
			if apart := point.Seconds - run[i].Seconds; apart < 1.5*timewarp.PointSeconds {
				swing := (point.DelaySeconds-run[i].DelaySeconds)/apart - slope
				at := int(math.Round((run[i].Seconds - track.Runs[0][0].Seconds) / timewarp.PointSeconds))
				swings = append(append(swings, make([]float64, at-len(swings))...), swing)
				known = append(known, swing)
			}
		}
	}
	return swings, known
}

// strongestRate is the frequency at which the swings have most power, and the share of it that lies there.
func strongestRate(swings []float64) (hz, share float64) {
	const frame, padding = 256, 8 // frames of 5 s
	length := min(frame, len(swings))
	analyser := dsp.NewModulationAnalyser(frame*padding, dsp.Hann)
	envelope, spectrum := make([]float32, length), make([]float32, analyser.Bins())
	for from := 0; from+length <= len(swings); from += length / 2 {
		for i := range envelope {
			envelope[i] = float32(swings[from+i])
		}
		analyser.Add(spectrum, envelope, 1)
	}
	peak, lobe := dsp.IndexOfMax(spectrum), 3*analyser.Size()/length/2
	share = dsp.Sum(spectrum[max(0, peak-lobe):min(len(spectrum), peak+lobe+1)]) / dsp.Sum(spectrum)
	return float64(peak) / float64(analyser.Size()) / timewarp.PointSeconds, share
}
