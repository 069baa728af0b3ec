package analysis

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/quaalm/quaalm/analysis/internal/panel"
)

// checkSingle names the finding that says what one take cannot show.
const checkSingle = "single"

// ResultOfSingleTake is [Comparison.Result] for where one unit, or each, has a single take. That take
// stands for a preset that sounds the same every time, and the last finding says what this leaves
// untested. If the other unit's takes show that the preset varies, the verdict is inconclusive.
// Latency is not judged. The method must be the panel or the null test.
func (c *Comparison) ResultOfSingleTake() (Result, error) {
	method := c.options.Method
	fewer, more := min(len(c.reference), len(c.test)), max(len(c.reference), len(c.test))
	switch {
	case method != MethodPanel && method != MethodNull:
		return Result{}, fmt.Errorf("the %s method needs at least %d takes of each unit: "+
			"use the panel or the null test for a single take", method, MinTakes)
	case fewer != 1 || more > 1 && more < method.MinTakes():
		return Result{}, errors.New("one unit must have a single take, and the other a single take or enough for the method")
	}
	repeated := *c
	repeated.reference, repeated.test = repeatSingle(c.reference), repeatSingle(c.test)
	repeated.options.Latency, repeated.heard = LatencyNotJudged, nil
	j := repeated.judge()
	r := &j.result
	r.Takes, r.ReferenceTakes, r.ReferenceOffsets, r.TestOffsets = len(c.test), len(c.reference), offsets(c.reference), offsets(c.test)
	r.VotePercent, r.LogKL = Number(math.NaN()), Number(math.NaN())
	if method == MethodPanel && (c.varies(c.reference) || c.varies(c.test)) {
		// The findings would only say that one unit varies and the repeated take does not.
		r.Findings, r.Bounds = []Finding{}, []Bound{}
		j.doubt(Finding{Check: checkSingle, Message: fmt.Sprintf(
			"the preset varies from take to take, so a single take cannot stand for a unit: "+
				"give a folder of at least %d takes of each", MinTakes)})
		return *r, nil
	}
	r.Findings = append(r.Findings, c.singleTakeLimits(r.Verdict, more == 1))
	return *r, nil
}

func repeatSingle(side []*take) []*take {
	if len(side) == 1 {
		return slices.Repeat(side, MinTakes)
	}
	return side
}

// varies asks the panel whether a side's takes would need a sustain before they could pass against themselves.
func (c *Comparison) varies(side []*take) bool {
	from, to := 0, math.MaxInt
	for _, t := range side {
		from, to = max(from, t.from), min(to, t.to)
	}
	if len(side) == 1 || to-from < 2*fewestFrames*c.anchor.hop {
		return false
	}
	heard := c.anchor.layout.Hear(panel.Stimulus{Reference: profiles(side), Test: profiles(side), From: from, To: to})
	return heard.Judge(panel.Probe{}, panel.Sustains{Longest: time.Hour}).Sustain > 0
}

func (c *Comparison) singleTakeLimits(verdict Verdict, isEachSingle bool) Finding {
	message := "one take cannot show a fault that comes and goes, whether the unit varies from take to take, or its latency"
	offsetFrames := c.test[0].Offset - c.reference[0].Offset
	if offsetMS := 1000 * float64(offsetFrames) / float64(c.anchor.buffer.SampleRate); math.Abs(offsetMS) > c.options.Tolerances.LatencyMS {
		message += fmt.Sprintf(" (the sound lies %+.0f ms from its place in the reference's take)", offsetMS)
	}
	if isEachSingle && verdict == Different {
		message += ". If the preset is modulated or noisy, the difference may be chance: record several takes of each unit"
	}
	return Finding{Check: checkSingle, Message: message}
}
