package line

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// A control chart is drawn once there are fewestCharted units. Its centre line and its standard deviation
	// are estimated from the first referenceUnits.
	fewestCharted, referenceUnits = 20, 50
	// ewmaWeight is the newest unit's share of the moving average.
	ewmaWeight = 0.2
	// controlSigmas is more than the usual 3, since the spread is only estimated, and a station charts a dozen
	// measurements at once.
	controlSigmas = 4.5
	// A value that breaks a limit is a gross failure if it is more than grossSigmas standard deviations from
	// the median.
	grossSigmas = 6
)

// history is one measurement within one pair of limits, over units in the order of their tests.
type history struct {
	kind   records.Measurement
	values []float64
	// startedMS is when each value's test began.
	startedMS []int64
}

func newHistory(kind records.Measurement, capacity int) *history {
	return &history{kind, make([]float64, 0, capacity), make([]int64, 0, capacity)}
}

func (h *history) add(value float64, startedMS int64) {
	h.values, h.startedMS = append(h.values, value), append(h.startedMS, startedMS)
}

// withoutGrossFailures leaves out the values that break a limit and are far from the rest, as a dead channel's
// gain is. Those come from a fault, and say nothing of how the process spreads.
func (h *history) withoutGrossFailures() *history {
	const sigmasPerMAD = 1.4826
	if margin(h.kind, slices.Min(h.values)) >= 0 && margin(h.kind, slices.Max(h.values)) >= 0 {
		return h
	}
	median, distances := dsp.Median(h.values), make([]float64, len(h.values))
	for i, value := range h.values {
		distances[i] = math.Abs(value - median)
	}
	grossDistance := grossSigmas * max(sigmasPerMAD*dsp.Median(distances), stepOf(h.kind.Check))
	usual := newHistory(h.kind, len(h.values))
	for i, value := range h.values {
		if math.Abs(value-median) <= grossDistance || margin(h.kind, value) >= 0 {
			usual.add(value, h.startedMS[i])
		}
	}
	return usual
}

func (h *history) series() series {
	gathered := series{first: h.kind}
	for _, value := range h.values {
		gathered.add(value)
	}
	return gathered
}

// controlChart is an exponentially weighted moving average (EWMA) with its control limits.
type controlChart struct {
	// The limits are centre ± halfWidth.
	centre, halfWidth float64
	// averages holds the moving average after each unit. It is empty if there are too few units.
	averages []float64
}

func (h *history) controlChart() (chart controlChart) {
	const movingRangePerSigma = 1.128
	if len(h.values) < fewestCharted {
		return chart
	}
	// The standard deviation is estimated from the moving range, so that a drift among these units does not
	// widen it.
	reference, steps := h.values[:min(len(h.values), referenceUnits)], 0.0
	for i, value := range reference[1:] {
		steps += math.Abs(value - reference[i])
	}
	count := float64(len(reference))
	sigma := max(steps/(count-1)/movingRangePerSigma, stepOf(h.kind.Check))
	// The second term is the uncertainty of the centre itself.
	chart.centre, chart.halfWidth = dsp.Mean(reference), controlSigmas*sigma*math.Sqrt(ewmaWeight/(2-ewmaWeight)+1/count)
	chart.averages = make([]float64, len(h.values))
	average := chart.centre
	for i, value := range h.values {
		// A single outlier is not a drift, so its effect on the average is limited.
		average += ewmaWeight * min(max(value-average, -controlSigmas*sigma), controlSigmas*sigma)
		chart.averages[i] = average
	}
	return chart
}

func (c controlChart) flags(unit int) bool { return math.Abs(c.averages[unit]-c.centre) > c.halfWidth }
