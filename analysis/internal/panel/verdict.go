package panel

import (
	"cmp"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/equivalence"
)

const (
	// A pass needs each interval within so many tolerances: the first where more can be recorded until
	// it is, and the second where the takes are all that there will be.
	margin, marginOfGivenTakes = 2, 4
	// A difference of this share of its tolerance is near it.
	near = 0.7
	// A difference of so many tolerances needs no closer look.
	plain = 3
	// enoughTakes is the most that a preset needs whose takes are independent.
	enoughTakes = 10
	// A sustain grows to this many seconds in search of a period, and finds one of up to about half as long.
	searchSeconds = 70
	// A steady preset is heard with the fewer takes of the probe, and a close call with the more.
	fewestProbes, mostProbes = 2, 3
)

// ruled is a question with its answer.
type ruled struct {
	question
	equivalence.Ruling
}

func (q question) objects() bool {
	return equivalence.Judge(q.Family, margin).Outcome == equivalence.Different
}

func (q question) objectsPlainly() bool {
	ruling := equivalence.Judge(q.Family, margin)
	return ruling.Outcome == equivalence.Different && q.Estimates[ruling.Worst].Size() >= plain
}

// Judge gives the verdict on all that has been recorded.
func (h *Hearing) Judge(probe Probe, sustains Sustains) (report Report) {
	if report.Doubt = h.silence(); report.Doubt != nil {
		return report
	}
	known := h.weigh(probe, sustains)
	width := either[float64](sustains.Longest > 0, margin, marginOfGivenTakes)
	answers := known.rule(width)
	report.SustainSeconds = known.sustainSeconds
	report.Bounds, report.Unmeasured, report.NearTolerance = bounds(answers)
	if objections := objectionsAmong(answers); len(objections) > 0 {
		for _, q := range known.forNaming {
			objections = append(objections, objectionsAmong([]ruled{{q, equivalence.Judge(q.Family, width)}})...)
		}
		report.Objections = h.findings(objections)
		report.Further = h.further(objections, report.Objections)
	} else {
		report.Doubt = cmp.Or(cmp.Or(known.doubts...), h.widest(answers, known.unproven, width))
		report.Closest, report.Closeness = h.closest(answers)
		report.NearTolerance = report.Doubt == nil && (report.NearTolerance || report.Closeness >= near)
	}
	report.Advice = h.advise(report, answers, known, probe, sustains)
	return report
}

func objectionsAmong(answers []ruled) []ruled {
	return slices.DeleteFunc(slices.Clone(answers), func(r ruled) bool { return r.Outcome != equivalence.Different })
}

// closest words the question that came nearest to objecting, and says how near, from 0 to 1.
func (h *Hearing) closest(answers []ruled) (finding Finding, closeness float64) {
	nearest := slices.MaxFunc(append(answers, ruled{}), func(a, b ruled) int { return cmp.Compare(a.Closeness, b.Closeness) })
	if nearest.Closeness > 0 {
		return h.word(nearest), min(nearest.Closeness, 1)
	}
	return Finding{}, 0
}
