package records

import (
	"fmt"

	"github.com/quaalm/quaalm/analysis"
)

// Report is what a check of the rig found.
type Report struct {
	Passed  bool `json:"passed"`
	Virtual bool `json:"virtual"`
	// Preset is the one that the rig was checked on.
	Preset int          `json:"preset"`
	Steps  []CheckStep  `json:"steps"`
	Inputs []CheckInput `json:"inputs"`
}

// Add appends a step, which fails the check if it failed.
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

// CheckGrade is how a step of a check came out.
type CheckGrade string

// The grades. Only GradeFailed fails the check.
const (
	GradeOK      CheckGrade = "ok"
	GradeWarning CheckGrade = "warning"
	GradeFailed  CheckGrade = "failed"
)

// CheckInput is what one of the interface's inputs heard while its unit was driven alone.
type CheckInput struct {
	Unit           string          `json:"unit"`
	Input          int             `json:"input"`
	LevelDBFS      analysis.Number `json:"level_dbfs"`
	NoiseFloorDBFS analysis.Number `json:"noise_floor_dbfs"`
	LatencyMS      analysis.Number `json:"latency_ms"`
}

// Gauge is how far a station can be trusted with one measurement, as its golden unit shows.
type Gauge struct {
	Name string `json:"name"`
	Unit string `json:"unit"`
	// Value is the mean of the takes now, and Drift that less the mean of the baseline's.
	Value analysis.Number `json:"value"`
	Drift analysis.Number `json:"drift"`
	// Repeatability is the standard deviation of the takes.
	Repeatability analysis.Number `json:"repeatability"`
	// The percentages are of the tolerance: six standard deviations, and the drift. They are not finite without limits.
	RepeatabilityPercent analysis.Number `json:"repeatability_percent"`
	DriftPercent         analysis.Number `json:"drift_percent"`
}
