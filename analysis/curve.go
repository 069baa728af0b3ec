package analysis

import (
	"github.com/quaalm/quaalm/analysis/internal/panel"
)

// Curve is a measurement of both units along one axis, for a picture of a finding.
type Curve struct {
	// Name is the same for every curve of its kind, such as "response" or "decay".
	Name, Title, Caption string
	// The labels end with their unit.
	XLabel, YLabel string
	// Logarithmic is set for an axis of frequency. Names, if there are any, stand for the values of X.
	Logarithmic bool
	Names       []string
	// X rises, and the other series have a value for each of its.
	X, Reference, Test []float64
	// Low and High bound the tolerance about the reference, and are empty where the curve has none. The
	// panel may allow more, for a preset's scatter and for the side effects of differences that pass.
	Low, High []float64
	// DifferenceUnit is set where the difference may be too small to see beside the curves themselves.
	DifferenceUnit string
	// MarkFrom and MarkTo are the part of the axis that the finding is about, unless both are 0.
	// With MarkIsTolerance they bound the tolerance instead, which is then one of time.
	MarkFrom, MarkTo float64
	MarkIsTolerance  bool
}

// Curves gives what the panel measured of a finding's quantity in the takes so far, the most telling
// curve first. There are none for a published method, or for a finding that is about the takes themselves.
func (c *Comparison) Curves(finding Finding) (curves []Curve) {
	result, err := c.Result()
	if err != nil || c.heard == nil {
		return nil
	}
	evidence := panel.Evidence{
		FirstReference: c.anchor.buffer, FirstTest: c.firstTest, TestOffset: c.test[0].Offset,
		Probe: c.probe, Sustains: c.sustains,
	}
	if result.LatencyMS.Finite() {
		evidence.LatencyMS = float64(result.LatencyMS)
	}
	if c.anchor.delay != nil {
		evidence.Stimulus, evidence.Delay = c.options.Stimulus, *c.anchor.delay
	}
	about := panel.Finding{
		Check: finding.Check, Channel: finding.Channel, Take: finding.Take, LowHz: finding.LowHz, HighHz: finding.HighHz,
		StartSeconds: finding.StartSeconds, EndSeconds: finding.EndSeconds, Unit: finding.Unit, Signal: finding.Signal,
		ToleranceKey: finding.ToleranceKey,
	}
	if finding.Value != nil {
		about.Value = float64(*finding.Value)
	}
	if finding.Reference != nil {
		about.Reference = float64(*finding.Reference)
	}
	for _, curve := range c.heard.Curves(about, evidence) {
		curves = append(curves, Curve(curve))
	}
	return curves
}
