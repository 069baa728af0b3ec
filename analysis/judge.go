package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/panel"
	"github.com/quaalm/quaalm/analysis/quaalm"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/stimulus"
)

type judgement struct {
	result Result
	advice Advice
}

// hearing is the takes that are judged, over frames [from, to) of the timeline.
type hearing struct {
	*Comparison
	reference, test []*take
	from, to        int
}

func (h hearing) takes() []*take { return slices.Concat(h.reference, h.test) }

func (c *Comparison) judge() *judgement {
	j := &judgement{result: emptyResult(c.options.Method)}
	r := &j.result
	r.Takes, r.ReferenceTakes, r.SampleRate = len(c.test), len(c.reference), c.anchor.buffer.SampleRate
	r.ReferenceOffsets, r.TestOffsets = offsets(c.reference), offsets(c.test)
	h := hearing{Comparison: c, reference: c.reference, test: c.test, to: math.MaxInt}
	for _, t := range h.takes() {
		h.from, h.to = max(h.from, t.from), min(h.to, t.to)
	}
	truncated := h.truncation()
	if h.to-h.from < 2*fewestFrames*c.anchor.hop {
		j.doubt(*truncated)
		return j
	}
	reference, test := h.vectors(func(t *take) quaalm.Vector { return t.features })
	r.LogKL = Number(math.Log(quaalm.KL(reference, test)))
	if len(test) >= MinTakes {
		r.VotePercent = Number(quaalm.VotePercent(quaalm.Gains(reference, test)))
	}
	if delays := h.delaysMS(); delays != nil {
		r.LatencyMS = Number(dsp.MidpointMedian(delays[len(h.reference):]) - dsp.MidpointMedian(delays[:len(h.reference)]))
	}

	copies := h.findCopies()
	if c.options.Method == MethodPanel {
		copies.hearing.askPanel(j)
	} else {
		h.askPublished(j)
	}
	copies.qualify(j)
	// Takes of one length lose sound only to latency, which is then the news.
	if truncated != nil && slices.ContainsFunc(h.takes(), func(t *take) bool { return len(t.power) != len(h.reference[0].power) }) {
		j.doubt(*truncated)
	} else if truncated != nil {
		j.qualify(*truncated)
	}
	return j
}

// doubt makes the verdict inconclusive, for a reason that leads the findings.
func (j *judgement) doubt(reason Finding) {
	j.result.Verdict, j.result.Closest, j.result.NearTolerance, j.advice.Settled = Inconclusive, nil, false, false
	j.result.Findings = slices.Insert(j.result.Findings, 0, reason)
}

// qualify records a flaw in the takes. A difference that was found in spite of it stands.
func (j *judgement) qualify(flaw Finding) {
	if j.result.Verdict == Different {
		j.result.Findings = append(j.result.Findings, flaw)
	} else {
		j.doubt(flaw)
	}
}

// soundFrom leaves out a long lead-in, where a knock in one take is no part of either unit's sound.
func (h hearing) soundFrom() int {
	const leadHops = 5
	first := math.MaxInt
	for _, side := range [][]*take{h.reference, h.test} {
		onsets := make([]float64, len(side))
		for i, t := range side {
			onsets[i] = float64(t.Onset - t.Offset)
		}
		first = min(first, int(dsp.MidpointMedian(onsets)))
	}
	if from := (first/h.anchor.hop - leadHops) * h.anchor.hop; from > h.from && 2*from < h.to {
		return from
	}
	return h.from
}

func (h hearing) askPanel(j *judgement) {
	if h.heard == nil {
		h.heard = h.anchor.layout.Hear(panel.Stimulus{
			Reference: profiles(h.reference), Test: profiles(h.test), From: h.soundFrom(), To: h.to, DelaysMS: h.delaysMS(),
			Paired: h.options.Stimulus != nil && len(h.reference) == len(h.test),
		})
	}
	h.probe.Signal, h.sustains.Longest = h.options.Probe, h.options.LongestSustain
	report := h.heard.Judge(h.probe, h.sustains)
	j.advice = Advice(report.Advice)
	j.result.ProbeTakes, j.result.SustainSeconds = len(h.probe.Test), rounded(report.SustainSeconds)
	j.result.Unmeasured = append(j.result.Unmeasured, report.Unmeasured...)
	for _, b := range report.Bounds {
		j.result.Bounds = append(j.result.Bounds, Bound{b.Check, *number(b.Low), *number(b.High), *number(b.Tolerance),
			b.Unit, b.Signal})
	}
	switch {
	case len(report.Objections) > 0:
		j.result.Verdict = Different
		for _, objection := range report.Objections {
			j.result.Findings = append(j.result.Findings, exported(objection))
		}
		for _, objection := range report.Further {
			j.result.FurtherFindings = append(j.result.FurtherFindings, exported(objection))
		}
		h.nameDefects(j.result.Findings)
	case report.Doubt != nil:
		j.result.Verdict, j.result.Findings = Inconclusive, []Finding{exported(*report.Doubt)}
	default:
		j.result.Verdict, j.result.NearTolerance = Equivalent, report.NearTolerance
		j.result.Closest = &Closest{report.Closest.Check, Number(math.Floor(100 * report.Closeness)), report.Closest.Message}
		if report.Closeness < 0.01 {
			j.result.Closest = &Closest{Check: CheckLevel, Message: "no member heard any difference"}
		}
	}
}

// askPublished applies one of the paper's three rules.
func (h hearing) askPublished(j *judgement) {
	r := &j.result
	if !slices.ContainsFunc(h.takes(), func(t *take) bool { return float64(panel.LoudLevel(t.power)) > dsp.DBToPower(panel.SilentDBFS) }) {
		j.doubt(exported(panel.BothSilent))
		return
	}
	switch limit := h.options.KLThreshold; {
	case h.options.Method == MethodVote && r.VotePercent < 50:
		r.Findings = append(r.Findings, Finding{
			Check: CheckVote, Value: number(float64(r.VotePercent)), Unit: "%",
			Message: fmt.Sprintf("%.0f%% of the takes vote for equivalent, and 50%% are needed", r.VotePercent),
		})
	case h.options.Method == MethodKL && float64(r.LogKL) > limit:
		r.Findings = append(r.Findings, Finding{
			Check: CheckKL, Value: number(float64(r.LogKL)), Message: fmt.Sprintf("ln KL is %.1f, over the threshold of %g",
				r.LogKL, limit),
		})
	case h.options.Method == MethodNull:
		r.Findings = h.nullFindings()
	}
	if r.Verdict = Equivalent; len(r.Findings) > 0 {
		r.Verdict = Different
	}
	// The null test needs no statistics, and a vote is settled by ten takes or by none against.
	j.advice.Settled = h.options.Method == MethodNull || len(h.test) >= 6 && (r.VotePercent == 0 || r.VotePercent == 100)
}

// nullFindings names the worst take of each side that does not cancel the first reference take.
func (h hearing) nullFindings() []Finding {
	findings := []Finding{}
	for side, takes := range [][]*take{h.test, h.reference} {
		worst := slices.MaxFunc(takes, func(a, b *take) int { return cmp.Compare(a.residue.Peak, b.residue.Peak) })
		level := dsp.AmplitudeToDB(worst.residue.Peak)
		if level <= h.options.NullToleranceDBFS {
			continue
		}
		seconds := float64(worst.from+worst.Offset+worst.residue.Frame) / float64(h.anchor.buffer.SampleRate)
		finding := Finding{
			Check: CheckNull, Channel: worst.residue.Channel + 1, Value: number(level), Unit: "dBFS",
			Message: fmt.Sprintf("%s leaves a residue of %.1f dBFS at %.3f s, over the tolerance of %g dBFS", worst.name,
				level, seconds, h.options.NullToleranceDBFS),
		}
		if side == 0 {
			finding.Take, finding.StartSeconds, finding.EndSeconds = worst.number, seconds, seconds+0.001
		} else {
			finding.Message += ": the reference does not cancel itself, so use the panel for this preset"
		}
		findings = append(findings, finding)
	}
	return findings
}

// vectors gives one representation of each take over the common frames.
func (h hearing) vectors(of func(*take) quaalm.Vector) (reference, test []quaalm.Vector) {
	var all []quaalm.Vector
	for _, t := range h.takes() {
		all = append(all, of(t).Crop(h.from-t.from, h.to-t.from))
	}
	return all[:len(h.reference)], all[len(h.reference):]
}

func offsets(takes []*take) []int {
	values := make([]int, len(takes))
	for i, t := range takes {
		values[i] = t.Offset
	}
	return values
}

func profiles(takes []*take) []panel.Take {
	values := make([]panel.Take, len(takes))
	for i, t := range takes {
		values[i] = panel.Take{Profile: t.profile, Number: t.number, Unit: t.unit, Offset: t.Offset}
	}
	return values
}

func exported(f panel.Finding) Finding {
	finding := Finding{
		Check: f.Check, Message: f.Message, Defect: f.Defect, Channel: f.Channel, LowHz: f.LowHz, HighHz: f.HighHz,
		StartSeconds: rounded(f.StartSeconds), EndSeconds: rounded(f.EndSeconds), Take: f.Take, Unit: f.Unit,
		Signal: cmp.Or(f.Signal, stimulus.KindStimulus), ToleranceKey: f.ToleranceKey, Tolerances: rounded(f.Tolerances),
	}
	if f.Unit != "" && f.Uncertainty > 0 {
		finding.Uncertainty = number(f.Uncertainty)
	}
	if f.Unit != "" {
		finding.Value = number(f.Value)
	}
	if f.Unit != "" && !math.IsNaN(f.Reference) {
		finding.Reference = number(f.Reference)
	}
	return finding
}

func number(value float64) *Number { return new(Number(rounded(value))) }

// rounded drops the digits that say nothing, and would differ from one processor to another.
func rounded(value float64) float64 { return math.Round(value*1000)/1000 + 0 }
