package records

import (
	"fmt"

	"github.com/quaalm/quaalm/analysis"
)

// Report is the result of "quaalm check", which proves a rig.
type Report struct {
	Passed  bool `json:"passed"`
	Virtual bool `json:"virtual"`
	// Preset is the one that the rig was checked on.
	Preset int          `json:"preset"`
	Steps  []CheckStep  `json:"steps"`
	Inputs []CheckInput `json:"inputs"`
}

// Add appends a step with a formatted message. A failed step makes the whole check fail.
func (r *Report) Add(name, unit string, grade CheckGrade, format string, args ...any) {
	r.Steps = append(r.Steps, CheckStep{name, unit, grade, fmt.Sprintf(format, args...)})
	r.Passed = r.Passed && grade != GradeFailed
}

// CheckStep is one thing that was checked.
type CheckStep struct {
	Name    string     `json:"name"`
	Unit    string     `json:"unit,omitempty"`
	Grade   CheckGrade `json:"grade"`
	Message string     `json:"message"`
}

// CheckGrade is the outcome of a [CheckStep].
type CheckGrade string

// The grades. Only GradeFailed fails the check.
const (
	GradeOK      CheckGrade = "ok"
	GradeWarning CheckGrade = "warning"
	GradeFailed  CheckGrade = "failed"
)

// CheckInput holds the measurements of one input of the audio interface, while only its own unit was driven.
type CheckInput struct {
	Unit           string          `json:"unit"`
	Input          int             `json:"input"`
	LevelDBFS      analysis.Number `json:"level_dbfs"`
	NoiseFloorDBFS analysis.Number `json:"noise_floor_dbfs"`
	LatencyMS      analysis.Number `json:"latency_ms"`
}

// Gauge is the gauge study of one measurement: how well it repeats on the golden unit, and how far it has
// drifted since the baseline was recorded.
type Gauge struct {
	Name string `json:"name"`
	Unit string `json:"unit"`
	// Value is the mean of the takes just recorded. Drift is Value minus the mean of the baseline's takes.
	Value analysis.Number `json:"value"`
	Drift analysis.Number `json:"drift"`
	// Repeatability is the standard deviation of the takes.
	Repeatability analysis.Number `json:"repeatability"`
	// RepeatabilityPercent is six standard deviations, and DriftPercent is the drift, each as a percentage of
	// the tolerance. They are not finite if the measurement has no limits.
	RepeatabilityPercent analysis.Number `json:"repeatability_percent"`
	DriftPercent         analysis.Number `json:"drift_percent"`
}
