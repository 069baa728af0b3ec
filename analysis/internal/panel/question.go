package panel

import (
	"math"

	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/stimulus"
)

// quantity is something in which two units can differ.
type quantity struct {
	// name and unit are those of its bound. Key is the tolerance that governs it, and is empty where users cannot change it.
	name, unit, key string
	// shown turns a difference as the members measure it into the unit.
	shown func(float64) float64
}

func asItIs(value float64) float64       { return value }
func percentOfLog(value float64) float64 { return 100 * math.Expm1(value) }
func percentOfOne(value float64) float64 { return 100 * value }

// The quantities that a result bounds.
var (
	levelQuantity    = &quantity{"level", "dB", "level_db", asItIs}
	spectrumQuantity = &quantity{"spectrum", "dB", "spectrum_db", asItIs}
	dynamicsQuantity = &quantity{"dynamics", "dB", "dynamics_db", asItIs}
	stereoQuantity   = &quantity{"stereo", "%", "stereo_percent", percentOfOne}
	rateQuantity     = &quantity{"rate", "%", "rate_percent", percentOfLog}
	paceQuantity     = &quantity{"pace", "%", "rate_percent", percentOfLog}
	depthQuantity    = &quantity{"depth", "%", "depth_percent", percentOfLog}
	waveformQuantity = &quantity{"waveform", "%", "waveform_percent", percentOfOne}
	decayQuantity    = &quantity{"decay", "%", "decay_percent", percentOfLog}
	echoQuantity     = &quantity{"echo", "%", "echo_percent", percentOfLog}
	pitchQuantity    = &quantity{"pitch", "cents", "pitch_cents", asItIs}
	latencyQuantity  = &quantity{"latency", "ms", "latency_ms", asItIs}

	// boundedQuantities is in the order in which a result lists them.
	boundedQuantities = []*quantity{
		levelQuantity, spectrumQuantity, dynamicsQuantity, stereoQuantity, rateQuantity, paceQuantity, depthQuantity,
		waveformQuantity, decayQuantity, echoQuantity, pitchQuantity, latencyQuantity,
	}
)

// The quantities that can only object.
var (
	noiseQuantity      = &quantity{key: "floor_dbfs"}
	offsetQuantity     = &quantity{key: "dc_offset_dbfs"}
	transientQuantity  = &quantity{key: "transient_db"}
	distortionQuantity = &quantity{key: "spectrum_db"}
	wiringQuantity     = &quantity{}
)

// question is one family of differences that a member puts to the decision rule.
type question struct {
	equivalence.Family
	*quantity
	// cells has the contrast behind each estimate.
	cells []contrast
	// describe words a difference, without its channel or take. It is called after the verdict.
	describe func(c contrast, e equivalence.Estimate) Finding
	// anyPhase is set where the differences do not depend on where an oscillator stood in each take.
	anyPhase bool
	// phaseAllowance, if set, is the most by which the oscillator's phase can move a cell, given what the sustain showed.
	phaseAllowance func(c contrast, cycle *cycleRange) float64
	signal         stimulus.Kind
	// movement marks a question about a modulated preset that a sustain answers better.
	movement bool
	// confounder, if set, is a flaw of the rig that may have made these differences. They then stop a pass, and fail no unit.
	confounder *Finding
}

// toleranceFunc gives the largest difference in a cell that passes.
type toleranceFunc func(c contrast) float64

func fixed(tolerance float64) toleranceFunc { return func(contrast) float64 { return tolerance } }

// ask compares the sides' means in each of some cells. An optional quantity is required where the
// reference repeats well enough to bound it, so that a test unit cannot pass by being erratic.
func (r replicates) ask(what *quantity, role equivalence.Role, cells []contrast, tolerance toleranceFunc) question {
	const repeatsWell = 0.05 // of the tolerance
	q := question{Family: equivalence.Family{Role: role, Look: r.tests}, quantity: what, cells: cells}
	q.Estimates = make([]equivalence.Estimate, len(cells))
	steady := true
	for i, c := range cells {
		q.Estimates[i] = r.estimate(c, tolerance(c))
		steady = steady && c.referenceSpread < repeatsWell*q.Estimates[i].Tolerance
	}
	if role == equivalence.Optional && steady {
		q.Role = equivalence.Required
	}
	return q
}

// described sets the words for a question's differences.
func (q question) described(describe func(contrast, equivalence.Estimate) Finding) question {
	q.describe = describe
	return q
}

// atAnyPhase marks a question whose answer no oscillator can change.
func (q question) atAnyPhase() question {
	q.anyPhase = true
	return q
}

func (q question) ofMovement() question {
	q.movement = true
	return q
}

// explainedPart is the part of a difference that another one, between 0 and allowed, accounts for.
func explainedPart(difference, allowed float64) float64 {
	if difference*allowed <= 0 {
		return 0
	}
	return min(math.Abs(difference), math.Abs(allowed))
}

// logTolerance is a tolerance in percent, for figures that are natural logarithms.
func logTolerance(percent float64) float64 { return math.Log1p(percent / 100) }
