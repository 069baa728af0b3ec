package panel

import (
	"fmt"
	"math"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
)

// widestSwingMS is the furthest that a chorus's delay moves.
const widestSwingMS = 30

// latency compares where the sound lies in the takes, where that says anything of the units.
func latency(s *takeSet) []question {
	if s.DelaysMS == nil {
		return nil
	}
	rows := make([][]float32, len(s.takes))
	for i, ms := range s.DelaysMS {
		rows[i] = []float32{float32(ms)}
	}
	var t table
	t.add(noChannel, rows)
	q := s.ask(latencyQuantity, equivalence.Optional, s.contrasts(t), fixed(s.LatencyMS))
	q.describe = func(c contrast, e equivalence.Estimate) Finding {
		return Finding{
			Check: check.Latency, Unit: "ms", Value: c.difference(), Uncertainty: uncertainty(e), rank: rankLatency,
			Message: fmt.Sprintf("%.1f ms %s than the reference", math.Abs(c.difference()),
				either(c.difference() > 0, "later", "earlier")),
		}
	}
	q.phaseAllowance = func(contrast, *cycleRange) float64 { return widestSwingMS }
	return s.withOutliers(q, t, 2, fixed(s.LatencyMS))
}
