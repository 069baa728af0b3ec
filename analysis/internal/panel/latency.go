package panel

import (
	"fmt"
	"math"
)

func latency(s *sitting) opinion {
	if s.DelaysMS == nil {
		return opinion{}
	}
	rows := make([][]float32, len(s.takes))
	for i, ms := range s.DelaysMS {
		rows[i] = []float32{float32(ms)}
	}
	e := s.examine(table{rows: rows, tolerance: fixed(s.LatencyMS), strayTolerances: 2})
	return opinion{evidence: e, Finding: Finding{
		Check: "latency", Unit: "ms", Value: e.difference(),
		Message: fmt.Sprintf("%.1f ms %s than the reference", math.Abs(e.difference()), either(e.difference() > 0, "later", "earlier")),
	}}
}
