package panel

import (
	"fmt"
	"math"
	"slices"
)

// summary gathers the traces of one kind into two figures for each take: how fast they move, and
// how far. A comb that sweeps through many bins has a broad spectrum of movement, so a change of
// rate moves each cell only a little; over all cells and regions it is plain.
type summary struct {
	trace
	// logs holds, by take, the sums of the natural logarithms of pace and of depth.
	logs   [][]float32
	traces float32
}

const (
	paceCell = iota
	depthCell
)

// summarise adds a trace to the summary of its kind.
func summarise(summaries []summary, t trace, m movement) []summary {
	index := slices.IndexFunc(summaries, func(s summary) bool { return s.name == t.name && (s.bands.length() == 0) == (t.bands.length() == 0) })
	if index < 0 {
		index, summaries = len(summaries), append(summaries, summary{trace: t, logs: grid(len(m.shared.spectra), 2)})
	}
	// The longest lag over which the trace is still like itself says most about its pace.
	const stillAlike = 0.65
	lag, changes, floor := 0, average(m.shared.changes), t.faintest*t.faintest
	for lag+1 < len(changes) && changes[lag+1] > changes[lag] && changes[lag+1] < stillAlike*mean(m.shared.inside) {
		lag++
	}
	for take, logs := range summaries[index].logs {
		if m.shared.followable() {
			logs[paceCell] += float32(math.Log(float64((m.shared.changes[take][lag]+floor)/(m.shared.inside[take]+floor))) / 2)
		}
		logs[depthCell] += float32(math.Log(float64(sum(m.shared.spectra[take])+floor)) / 2)
	}
	summaries[index].traces++
	return summaries
}

// compareSummaries takes overlap as a table does.
func (s *sitting) compareSummaries(summaries []summary, overlap int, where string) opinion {
	rows := make([][]float32, len(s.takes))
	for _, kind := range summaries {
		for take, logs := range kind.logs {
			rows[take] = append(rows[take], logs[paceCell]/kind.traces, logs[depthCell]/kind.traces)
		}
	}
	rate, depth := math.Log1p(s.RatePercent/100), math.Log1p(s.DepthPercent/100)
	e := s.examine(table{rows: rows, overlap: overlap, tolerance: func(cell int, _, _ float64) float64 {
		// A deeper sweep passes each bin sooner, so each tolerance is in part the other's.
		return [...]float64{paceCell: rate + depth/4, depthCell: depth + rate/4}[cell%2]
	}})
	if e.score == 0 {
		return opinion{}
	}
	kind := summaries[e.cell/2]
	o := opinion{evidence: e, phaseBlind: true, symptom: e.size < 1.5 || s.levelMoved(kind.channel), Finding: Finding{Check: "modulation"}}
	if e.cell%2 == paceCell {
		o.Finding = paceFinding(o.Finding, kind.trace, math.Exp(e.difference()), where)
	} else {
		o.Finding = depthFinding(o.Finding, kind.trace, math.Exp(e.test), math.Exp(e.reference), "", where)
	}
	return o
}

func paceFinding(f Finding, t trace, ratio float64, where string) Finding {
	f.Unit, f.Value, f.Reference = "%", 100*ratio, 100
	f.Message = fmt.Sprintf("modulation is %s: the %s moves at %.0f%% of the reference's pace%s", either(ratio > 1, "faster", "slower"), t.name, f.Value, where)
	return f
}

func depthFinding(f Finding, t trace, test, reference float64, rate, where string) Finding {
	f.Unit, f.Value, f.Reference = t.unit, test, reference
	f.Message = fmt.Sprintf("modulation%s moves the %s by %.1f %s rms, reference %.1f %s%s", rate, t.name, test, t.unit, reference, t.unit, where)
	return f
}
