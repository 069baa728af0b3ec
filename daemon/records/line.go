package records

import (
	"time"

	"github.com/quaalm/quaalm/analysis"
)

// LineTest is the test of one unit at the end of a line: its sweep, its outcome and its record. The sweep's
// verdict is equivalent only for a pass, and different only for a failure.
type LineTest struct {
	Sweep
	SerialNumber string      `json:"serial_number"`
	Outcome      LineOutcome `json:"outcome"`
	Reason       string      `json:"reason"`
	Record       LineRecord  `json:"record"`
}

// LineRecord is the permanent record of one test of one unit. It can be read without its sweep, and it never
// changes.
type LineRecord struct {
	// ID is unique among all stations.
	ID           string      `json:"id"`
	Sweep        string      `json:"sweep"`
	Station      string      `json:"station"`
	Operator     string      `json:"operator"`
	SerialNumber string      `json:"serial_number"`
	Outcome      LineOutcome `json:"outcome"`
	// Reason says in words why the unit did not pass. Cause is a short form, such as "preset 1: gain", by
	// which failures are counted.
	Reason string `json:"reason"`
	Cause  string `json:"cause"`
	// Baseline is NAME@CHECKSUM, which identifies the baseline's version.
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
	// Curves is empty in a record from a version of quaalm that stored no curves.
	Curves []LineCurves `json:"curves"`
}

// LineOutcome is what the operator is shown.
type LineOutcome string

// The outcomes of a unit's test. LineNoVerdict says nothing about the unit. It means that the rig was at
// fault, or that the test was stopped or was inconclusive.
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
	// Check is "response" (in dB relative to 1 kHz), "thd" (in percent) or "noise" (in dBFS for each third of
	// an octave).
	Check string `json:"check"`
	// The first point of each curve is at FromHz, and the points are evenly spaced in octaves.
	FromHz          float64             `json:"from_hz"`
	PointsPerOctave int                 `json:"points_per_octave"`
	Channels        [][]analysis.Number `json:"channels"`
	Golden          [][]analysis.Number `json:"golden"`
}

// Measurement is a measured value with the limits that were in force.
type Measurement struct {
	Preset int `json:"preset"`
	// Check is the quantity, such as "gain". Name is unique among the measurements of the preset.
	Check string `json:"check"`
	Name  string `json:"name"`
	// Channel counts from 1, and is 0 for a measurement of all channels. Hz is the frequency at which the
	// value was found.
	Channel int     `json:"channel,omitempty"`
	Hz      float64 `json:"hz,omitempty"`
	// Value is not finite if it could not be measured. Min or Max is not finite if there is no such limit.
	Value  analysis.Number `json:"value"`
	Min    analysis.Number `json:"min"`
	Max    analysis.Number `json:"max"`
	Unit   string          `json:"unit"`
	Status LimitStatus     `json:"status"`
	// HumHz is the mains frequency, on a noise floor that is mostly hum.
	HumHz float64 `json:"hum_hz,omitempty"`
	// AtLeast means that Value is a lower bound, since the true value is beyond the station's range.
	AtLeast bool `json:"at_least,omitempty"`
}

// LimitStatus says whether a value meets its limits.
type LimitStatus string

// The values of [LimitStatus].
const (
	LimitMet    LimitStatus = "ok"
	LimitBroken LimitStatus = "out"
	// LimitUnmeasured means that there is a limit but no value. The unit cannot pass.
	LimitUnmeasured LimitStatus = "unmeasured"
	LimitNone       LimitStatus = "no_limit"
)

// ShownMeasurement is a [Measurement] formatted for display. Numbers are rounded to the precision of the
// measurement, and polarity is given in words.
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
