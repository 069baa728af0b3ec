package analysis

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/quaalm"
	"github.com/quaalm/quaalm/internal/dsp"
)

type judgement struct {
	result Result
	advice Advice
}

func (c *Comparison) judge() *judgement {
	result := emptyResult(c.options.Method)
	result.Takes, result.ReferenceTakes, result.SampleRate = len(c.test), len(c.reference), c.anchor.buffer.SampleRate
	result.ReferenceOffsets, result.TestOffsets = offsets(c.reference), offsets(c.test)
	from, to := 0, math.MaxInt
	for _, t := range slices.Concat(c.reference, c.test) {
		from, to = max(from, t.from), min(to, t.to)
	}
	if to-from < 4*c.anchor.hop {
		result.Findings = append(result.Findings, Finding{Check: "takes", Message: "the takes do not overlap"})
		return &judgement{result: result}
	}
	reference, test := cropped(c.reference, from, to), cropped(c.test, from, to)
	result.LogKL = Number(math.Log(quaalm.KL(reference, test)))
	if len(test) >= MinTakes {
		result.VotePercent = Number(quaalm.VotePercent(quaalm.Gains(reference, test)))
	}
	result.Verdict = Equivalent
	object := func(check, message string) {
		result.Verdict = Different
		result.Findings = append(result.Findings, Finding{Check: check, Message: message})
	}
	switch c.options.Method {
	case MethodKL:
		if float64(result.LogKL) > c.options.KLThreshold {
			object("kl", fmt.Sprintf("ln KL is %.1f", result.LogKL))
		}
	case MethodNull:
		for _, t := range c.test {
			if level := dsp.AmplitudeToDB(t.residue.Peak); level > c.options.NullToleranceDBFS {
				object("null", fmt.Sprintf("%s leaves a residue of %.1f dBFS", t.name, level))
				break
			}
		}
	default:
		if result.VotePercent < 50 {
			object("vote", fmt.Sprintf("%.0f%% of the votes are for equivalent", result.VotePercent))
		}
	}
	return &judgement{result: result}
}

func offsets(takes []*take) []int {
	values := make([]int, len(takes))
	for i, t := range takes {
		values[i] = t.Offset
	}
	return values
}

// cropped gives the takes' features over frames [from, to) of the timeline.
func cropped(takes []*take, from, to int) []quaalm.Vector {
	vectors := make([]quaalm.Vector, len(takes))
	for i, t := range takes {
		vectors[i] = t.features.Crop(from-t.from, to-t.from)
	}
	return vectors
}
