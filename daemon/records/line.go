package records

import (
	"time"

	"github.com/quaalm/quaalm/analysis"
)

// LineTest is a unit's sweep and what became of it. Its verdict is equivalent only for a pass, and
// different only for a failure.
type LineTest struct {
	Sweep
	SerialNumber string      `json:"serial_number"`
	Outcome      LineOutcome `json:"outcome"`
	Reason       string      `json:"reason"`
	Record       LineRecord  `json:"record"`
}

// LineRecord is one test of one unit at the end of a line. It stands without its sweep, and never changes.
type LineRecord struct {
	// ID is unique among all stations.
	ID           string      `json:"id"`
	Sweep        string      `json:"sweep"`
	Station      string      `json:"station"`
	Operator     string      `json:"operator"`
	SerialNumber string      `json:"serial_number"`
	Outcome      LineOutcome `json:"outcome"`
	// Reason says why it did not pass, in words. Cause sorts a failure with its like, as "preset 1: gain".
	Reason string `json:"reason"`
	Cause  string `json:"cause"`
	// Baseline is pinned to its version.
	Baseline         string `json:"baseline"`
	BaselineChecksum string `json:"baseline_checksum"`
	Version          string `json:"version"`
	Virtual          bool   `json:"virtual"`
	// Identity is what the unit said of itself.
	Identity Identity  `json:"identity"`
	Started  time.Time `json:"started"`
	Ended    time.Time `json:"ended"`
	// Faults counts the failed attempts, which the sweep lists.
	Faults       int           `json:"faults"`
	Presets      []LinePreset  `json:"presets"`
	Measurements []Measurement `json:"measurements"`
	// Curves is empty in the records of versions that kept none.
	Curves []LineCurves `json:"curves"`
}

// LineOutcome is what the operator is shown.
type LineOutcome string

// The outcomes. LineNoVerdict says nothing of the unit: the rig was at fault, or the test stopped or inconclusive.
const (
	LinePass      LineOutcome = "pass"
	LineFail      LineOutcome = "fail"
	LineNoVerdict LineOutcome = "no_verdict"
)

// LinePreset is the verdict on one preset of a unit's test.
type LinePreset struct {
	Preset   int                `json:"preset"`
	Verdict  analysis.Verdict   `json:"verdict"`
	Findings []analysis.Finding `json:"findings"`
}

// LineCurves is one quantity of a preset against frequency, for each channel of the unit and of the golden unit.
type LineCurves struct {
	Preset int `json:"preset"`
	// Check is "response" in dB against 1 kHz, "thd" in percent, or "noise" in dBFS a third of an octave.
	Check string `json:"check"`
	// A curve's first point is at FromHz, and it has PointsPerOctave.
	FromHz          float64             `json:"from_hz"`
	PointsPerOctave int                 `json:"points_per_octave"`
	Channels        [][]analysis.Number `json:"channels"`
	Golden          [][]analysis.Number `json:"golden"`
}

// Measurement is a measured value with the limits that were in force.
type Measurement struct {
	Preset int `json:"preset"`
	// Check is the quantity, such as "gain". Name tells it from the preset's other measurements.
	Check string `json:"check"`
	Name  string `json:"name"`
	// Channel counts from 1, and is 0 for all together. Hz is where the value was found.
	Channel int     `json:"channel,omitempty"`
	Hz      float64 `json:"hz,omitempty"`
	// Value is not finite where it could not be measured, and Min or Max where there is no such limit.
	Value  analysis.Number `json:"value"`
	Min    analysis.Number `json:"min"`
	Max    analysis.Number `json:"max"`
	Unit   string          `json:"unit"`
	Status LimitStatus     `json:"status"`
	// HumHz is set on a noise floor that is mostly mains hum.
	HumHz float64 `json:"hum_hz,omitempty"`
	// AtLeast says that the true value is beyond what the station can measure.
	AtLeast bool `json:"at_least,omitempty"`
}

// LimitStatus is how a value stands to its limits.
type LimitStatus string

// The values of [LimitStatus].
const (
	LimitMet    LimitStatus = "ok"
	LimitBroken LimitStatus = "out"
	// LimitUnmeasured is a limit without a value, which passes nothing.
	LimitUnmeasured LimitStatus = "unmeasured"
	LimitNone       LimitStatus = "no_limit"
)

// ShownMeasurement is a measurement as people read it: each number to the precision that it has, and polarity in words.
type ShownMeasurement struct {
	Preset int    `json:"preset"`
	Name   string `json:"name"`
	Value  string `json:"value"`
	// Min and Max are "" where there is no such limit.
	Min  string `json:"min"`
	Max  string `json:"max"`
	Unit string `json:"unit"`
	// Note gives the frequency of a response's extreme, or of hum.
	Note   string      `json:"note"`
	Status LimitStatus `json:"status"`
}
