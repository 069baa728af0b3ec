// Package resulttext puts parts of a result into the words that the terminal and the reports share.
package resulttext

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/stimulus"
)

// NearTolerance marks a pass that came near a tolerance, and names the quantity that came nearest.
func NearTolerance(result analysis.Result) string {
	name, nearest := "", 0.0
	if result.Closest != nil {
		name, nearest = result.Closest.Check, float64(result.Closest.Percent)/100
	}
	for _, bound := range result.Bounds {
		if share := math.Abs(float64((bound.Low + bound.High) / 2 / bound.Tolerance)); share > nearest {
			name, nearest = bound.Check, share
		}
	}
	if name == "" {
		return "near a tolerance"
	}
	return "near a tolerance (" + name + ")"
}

// Details says what a finding's message does not, such as "in the probe; uncertainty ±0.2 dB;
// tolerance dynamics_db". It is empty where there is nothing to add.
func Details(finding analysis.Finding) string {
	var parts []string
	if finding.Signal == stimulus.KindProbe || finding.Signal == stimulus.KindSustain {
		parts = append(parts, "in the "+string(finding.Signal))
	}
	if uncertainty := finding.Uncertainty; uncertainty != nil && uncertainty.Finite() && *uncertainty > 0 {
		parts = append(parts, "uncertainty ±"+amount(float64(*uncertainty), finding.Unit))
	}
	if finding.ToleranceKey != "" {
		parts = append(parts, "tolerance "+finding.ToleranceKey)
	}
	return strings.Join(parts, "; ")
}

// Finding is a finding's message, with its details in brackets.
func Finding(finding analysis.Finding) string {
	if details := Details(finding); details != "" {
		return finding.Message + " [" + details + "]"
	}
	return finding.Message
}

// OtherSignals says what was judged beside the stimulus, such as "2 takes of the probe, a sustain of 60 s".
func OtherSignals(result analysis.Result) string {
	var parts []string
	if result.ProbeTakes == 1 {
		parts = append(parts, "1 take of the probe")
	} else if result.ProbeTakes > 1 {
		parts = append(parts, fmt.Sprintf("%d takes of the probe", result.ProbeTakes))
	}
	if result.SustainSeconds > 0 {
		parts = append(parts, fmt.Sprintf("a sustain of %.0f s", result.SustainSeconds))
	}
	return strings.Join(parts, ", ")
}

// amount has two significant digits, and no exponent.
func amount(value float64, unit string) string {
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.2g", value), 64)
	number := strconv.FormatFloat(rounded, 'f', -1, 64)
	if unit == "" || unit == "%" {
		return number + unit
	}
	// A difference of two levels in dBFS is in dB.
	return number + " " + strings.Replace(unit, "dBFS", "dB", 1)
}
