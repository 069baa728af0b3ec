package resulttext

import (
	"math"
	"testing"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/stimulus"
)

func TestAFindingSaysOnlyTheDetailsThatItHas(t *testing.T) {
	for want, finding := range map[string]analysis.Finding{
		"loud":                     {Signal: stimulus.KindStimulus, Uncertainty: new(analysis.Number(math.NaN()))},
		"loud [uncertainty ±120%]": {Uncertainty: new(analysis.Number(123)), Unit: "%"},
		"loud [in the probe; uncertainty ±0.012 dB; tolerance dynamics_db]": {
			Signal: stimulus.KindProbe, Uncertainty: new(analysis.Number(0.01234)), Unit: "dBFS", ToleranceKey: "dynamics_db",
		},
	} {
		finding.Message = "loud"
		if got := Finding(finding); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestANearPassNamesTheQuantityThatCameNearest(t *testing.T) {
	result := analysis.Result{
		Closest: &analysis.Closest{Check: analysis.CheckTransient, Percent: 40},
		Bounds:  []analysis.Bound{{Check: "level", Low: -0.1, High: 0.1, Tolerance: 0.5}, {Check: "rate", Low: -2.6, High: -2.2, Tolerance: 3}},
	}
	if got := NearTolerance(result); got != "near a tolerance (rate)" {
		t.Errorf("got %q", got)
	}
}
