package panel

import (
	"fmt"
	"math"
	"slices"
)

// describeMovement tells a change of rate, which moves power from one cell to another, from a
// change of depth, which only adds or removes it.
func (s *sitting) describeMovement(e evidence, t trace, m movement, scale rateScale) opinion {
	usual, heard := span{0, len(s.Reference)}, span{len(s.Reference), len(s.takes)}
	if e.strayIsReference {
		usual = heard
	}
	for i := range s.takes {
		if &s.takes[i] == e.stray {
			heard = span{i, i + 1}
		}
	}
	reference, test := average(m.shared.spectra[usual.from:usual.to]), average(m.shared.spectra[heard.from:heard.to])
	gained := scale.gather(test)
	addScaled(gained, scale.gather(reference), -1)
	lost := make([]float32, len(gained))
	addScaled(lost, gained, -1)
	testHz, testPlain := scale.peakNear(test, largestAt(gained))
	referenceHz, referencePlain := scale.peakNear(reference, largestAt(lost))

	// A distance peaks twice in a cycle, or more.
	testPlain, referencePlain = testPlain && t.name != phaseName, referencePlain && t.name != phaseName

	o := opinion{evidence: e, phaseBlind: e.stray == nil && !m.steadilyApart(), symptom: e.stray != nil, Finding: Finding{Check: "modulation", Channel: t.channel + 1}}
	where := s.on(t.channel)
	if t.bands.length() > 0 {
		o.LowHz, o.HighHz = s.edgesHz(t.bands)
		where = ", " + bandText(o.LowHz, o.HighHz) + where
	}
	most, least := max(slices.Max(gained), slices.Max(lost)), min(slices.Max(gained), slices.Max(lost))
	moved := least > most/5
	testPace, referencePace := m.shared.pace(heard), m.shared.pace(usual)
	if moved && testPlain && referencePlain && math.Abs(testHz/referenceHz-1) > s.RatePercent/200 {
		o.Unit, o.Value, o.Reference = "Hz", testHz, referenceHz
		o.Message = fmt.Sprintf("modulation at %s, reference %s%s", hertzText(testHz), hertzText(referenceHz), where)
		return o
	}
	// A filter or a noise changes how a modulation seems, by a little.
	o.symptom = o.symptom || e.size < 1.5 || (e.size < 3 || t.name == phaseName) && s.levelMoved(t.channel)
	if depthRatio := float64(m.shared.depth(heard) / m.shared.depth(usual)); math.Abs(math.Log(testPace/referencePace)) > math.Abs(math.Log(depthRatio)) {
		o.Finding = paceFinding(o.Finding, t, testPace/referencePace, where)
		return o
	}
	depths := m.own
	if e.stray != nil || min(len(s.Reference), len(s.Test)) < 6 && !m.steadilyApart() {
		depths = m.shared
	}
	testDepth, referenceDepth, rate := float64(depths.depth(heard)), float64(depths.depth(usual)), ""
	if testDepth > referenceDepth && testPlain {
		rate = " at " + hertzText(testHz)
	} else if testDepth <= referenceDepth && referencePlain {
		rate = " at " + hertzText(referenceHz)
	}
	o.Finding = depthFinding(o.Finding, t, testDepth, referenceDepth, rate, where)
	return o
}

// pace is how fast some takes' trace changes for its depth. For a slow oscillator it is in proportion to the rate.
func (d deviations) pace(takes span) float64 {
	return math.Sqrt(float64((average(d.changes[takes.from:takes.to])[0] + 1e-12) / (mean(within(d.inside, takes)) + 1e-12)))
}

// peakNear finds the peak of a spectrum by a cell, and says whether it is plainly an oscillator's.
func (r rateScale) peakNear(spectrum []float32, cell int) (hz float64, plain bool) {
	cells := r.gather(spectrum)
	for {
		near := around(cell, 1, len(cells))
		next := near.from + largestAt(within(cells, near))
		if cells[next] <= cells[cell] {
			break
		}
		cell = next
	}
	// The pauses in the stimulus put fringes on the peak, so its place is a centre of gravity.
	hz = r.centresHz[cell]
	for range 4 {
		var weight, moment float64
		bins := around(int(math.Round(hz/r.binHz)), int(math.Ceil(r.halfWidthHz(hz)/r.binHz)), len(spectrum))
		for bin := bins.from; bin < bins.to; bin++ {
			weight += float64(spectrum[bin])
			moment += float64(spectrum[bin]) * float64(bin) * r.binHz
		}
		hz = moment / (weight + 1e-30)
	}
	flanks := around(cell, 3, len(cells))
	return hz, cell >= 2 && cells[cell] > 2*max(cells[flanks.from], cells[flanks.to-1]) && cells[cell] > slices.Max(cells)/4
}
