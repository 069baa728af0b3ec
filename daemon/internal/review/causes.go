package review

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// sizeSpread is how far a member's size may be from the typical size of its cause, as a fraction of that
	// size.
	sizeSpread = 0.2
	// A cause with at least commonCause presets is listed before rarer ones, even if they are further over
	// tolerance.
	commonCause = 3
)

// Cause is the failures that share a finding, with the findings that accepting it signs off.
type Cause struct {
	records.Cause
	// members holds the shared findings, and after them the side effects.
	members []member
}

// member is one finding of one result. Its index runs through the result's Findings, and then its
// FurtherFindings.
type member struct {
	result *records.Result
	index  int
	size   size
}

func (m member) finding() analysis.Finding {
	if listed := len(m.result.Findings); m.index >= listed {
		return m.result.FurtherFindings[m.index-listed]
	}
	return m.result.Findings[m.index]
}

// kind is what the findings of one cause have in common, whatever their size.
type kind struct {
	testUnit, check, defect, sizeUnit, toleranceKey string
	verdict                                         analysis.Verdict
	channel                                         int
	positive, reversed                              bool
}

func (m member) kind() kind {
	finding := m.finding()
	k := kind{testUnit: m.result.Unit, check: finding.Check, defect: defectOf(finding), verdict: m.result.Verdict}
	if k.verdict == analysis.Different {
		k.sizeUnit, k.channel, k.positive = m.size.unit, channelOf(finding), m.size.amount > 0
		k.reversed, k.toleranceKey = isReversal(finding), finding.ToleranceKey
	}
	return k
}

// isReversal reports whether a strong correlation has changed its sign, as it does on any preset if a channel
// is inverted.
func isReversal(finding analysis.Finding) bool {
	const plain = 0.3
	value, reference := numberOr0(finding.Value), numberOr0(finding.Reference)
	return finding.Unit == "correlation" && value*reference < 0 && min(math.Abs(value), math.Abs(reference)) > plain
}

// anySize lists the checks whose findings are grouped whatever their size, since one fault gives another size
// on each preset.
var anySize = []string{
	analysis.CheckSpectrum, analysis.CheckNoise, analysis.CheckTransient, analysis.CheckDistortion,
	analysis.CheckDCOffset, analysis.CheckVote, analysis.CheckKL, analysis.CheckNull,
}

// group is a cause that is still being gathered. All its members resemble the typical one.
type group struct {
	typical member
	members []member
}

func (g *group) admits(m member, k kind) bool {
	if k.verdict != analysis.Different || k.reversed {
		return true
	}
	reach := max(sizeSpread*math.Abs(g.typical.size.amount), m.size.uncertainty)
	sameSize := math.Abs(m.size.amount-g.typical.size.amount) <= reach || slices.Contains(anySize, k.check)
	return sameSize && bandOf(g.typical.finding()).resembles(bandOf(m.finding()))
}

// grouping sorts a sweep's findings into groups.
type grouping struct {
	groups []*group
	byKind map[kind][]*group
	// placed marks, for each result, the findings that are in a group.
	placed map[*records.Result][]bool
	// blamed gives the finding that a result's side effects are put down to: its second fault if it
	// has one, and otherwise its leading finding.
	blamed map[*records.Result]int
}

// Causes groups a sweep's failures. Those that are open come before the accepted, the different
// before the inconclusive, the common ones first, and then the furthest over tolerance.
//
// Each result's leading finding belongs to a cause. Its other findings join the causes that they
// match. One that matches none is taken for a side effect, unless the presets that share the leading
// finding mostly lack it: it is then a second fault, with a cause of its own.
func Causes(results []records.Result) []Cause {
	g := grouping{byKind: map[kind][]*group{}, placed: map[*records.Result][]bool{}, blamed: map[*records.Result]int{}}
	var leading []member
	for i := range results {
		if result := &results[i]; result.Verdict != analysis.Equivalent && len(result.Findings) > 0 {
			g.placed[result] = make([]bool, len(result.Findings))
			leading = append(leading, memberOf(result, 0))
		}
	}
	g.formGroups(leading)
	first := slices.Clone(g.groups)
	g.joinOthers(leading)
	var second []member
	for _, shared := range first {
		second = append(second, g.secondFaults(shared)...)
	}
	g.formGroups(second)
	for _, fault := range second {
		g.blamed[fault.result] = fault.index
	}

	causes := make([]Cause, len(g.groups))
	for i, group := range g.groups {
		causes[i] = g.causeOf(group, len(results))
	}
	slices.SortFunc(causes, compareCauses)
	return causes
}

func memberOf(result *records.Result, index int) member {
	m := member{result: result, index: index}
	m.size = sizeOf(m.finding())
	return m
}

// formGroups puts findings into new groups. Each group is centred on the most common size among the findings
// that remain.
func (g *grouping) formGroups(ungrouped []member) {
	byKind := map[kind][]member{}
	for _, m := range ungrouped {
		byKind[m.kind()] = append(byKind[m.kind()], m)
	}
	for k, rest := range byKind {
		slices.SortStableFunc(rest, func(a, b member) int {
			return cmp.Compare(math.Abs(a.size.amount), math.Abs(b.size.amount))
		})
		for len(rest) > 0 {
			formed := &group{typical: mostTypical(rest)}
			rest = slices.DeleteFunc(rest, func(m member) bool {
				admitted := m == formed.typical || formed.admits(m, k)
				if admitted {
					g.place(m, formed)
				}
				return admitted
			})
			g.groups, g.byKind[k] = append(g.groups, formed), append(g.byKind[k], formed)
		}
	}
}

// mostTypical returns the median of the longest run of similar sizes. The members must be sorted by size.
func mostTypical(sorted []member) member {
	bestFrom, bestTo := 0, 1
	for from, to := 0, 0; from < len(sorted); from++ {
		for to < len(sorted) && math.Abs(sorted[to].size.amount) <= (1+2*sizeSpread)*math.Abs(sorted[from].size.amount) {
			to++
		}
		if to-from > bestTo-bestFrom {
			bestFrom, bestTo = from, to
		}
	}
	return sorted[(bestFrom+bestTo)/2]
}

func (g *grouping) place(m member, in *group) {
	in.members, g.placed[m.result][m.index] = append(in.members, m), true
}

// joinOthers puts the results' other findings in the groups that they match.
func (g *grouping) joinOthers(leading []member) {
	for _, lead := range leading {
		joined := map[string]bool{lead.finding().Check: true}
		for _, m := range g.unplaced(lead.result) {
			k := m.kind()
			at := slices.IndexFunc(g.byKind[k], func(other *group) bool { return other.admits(m, k) })
			if at >= 0 && !joined[k.check] {
				g.place(m, g.byKind[k][at])
				joined[k.check] = true
			}
		}
	}
}

// unplaced lists a result's findings that are in no group. An inconclusive result has only its reason.
func (g *grouping) unplaced(result *records.Result) (members []member) {
	for index, placed := range g.placed[result] {
		if !placed && result.Verdict == analysis.Different {
			members = append(members, memberOf(result, index))
		}
	}
	return members
}

// secondFaults looks at each result whose leading finding is in the group. It returns the result's first other
// finding that most of the group lack, or that is still open although the leading finding is accepted.
func (g *grouping) secondFaults(shared *group) (faults []member) {
	having := map[string]int{}
	for _, m := range shared.members {
		for _, finding := range m.result.Findings {
			having[finding.Check]++
		}
	}
	for _, m := range shared.members {
		others := g.unplaced(m.result)
		at := slices.IndexFunc(others, func(other member) bool {
			isRare := 2*having[other.finding().Check] <= len(shared.members)
			return isRare || m.result.HasAccepted(0) && !m.result.HasAccepted(other.index)
		})
		if at >= 0 && m.index == 0 {
			faults = append(faults, others[at])
		}
	}
	return faults
}

func (g *grouping) causeOf(group *group, results int) Cause {
	members := slices.SortedFunc(slices.Values(group.members), func(a, b member) int {
		return cmp.Compare(a.result.Preset, b.result.Preset)
	})
	example := slices.MinFunc(members, func(a, b member) int {
		return cmp.Or(
			falseFirst(!a.result.TakesKept, !b.result.TakesKept),
			cmp.Compare(len(a.result.Findings), len(b.result.Findings)),
			falseFirst(!isPassThrough(a.result), !isPassThrough(b.result)),
			falseFirst(a != group.typical, b != group.typical))
	})
	c := Cause{members: members, Cause: records.Cause{
		Check: example.finding().Check, Example: example.result.Preset, Finding: example.index + 1,
		Unit: example.result.Unit, Verdict: example.result.Verdict,
	}}
	c.ID = fmt.Sprintf("%s.%d.%d", c.Unit, members[0].result.Preset, members[0].index+1)
	sideEffects, tolerances := map[string]bool{}, make([]float64, len(members))
	for i, m := range members {
		c.Presets, tolerances[i] = append(c.Presets, m.result.Preset), m.finding().Tolerances
		if whyUnacceptable(*m.result) == "" {
			c.Acceptable++
		}
		if m.result.HasAccepted(m.index) {
			c.Accepted++
		}
		if m.index == g.blamed[m.result] {
			for _, other := range g.unplaced(m.result) {
				sideEffects[other.finding().Check] = true
				c.members = append(c.members, other)
			}
		}
	}
	c.Tolerances, c.SideEffects = dsp.Median(tolerances), append([]string{}, slices.Sorted(maps.Keys(sideEffects))...)
	c.Message, c.Headline = describe(members, group.typical, results)
	return c
}

func compareCauses(a, b Cause) int {
	share := func(c Cause) int {
		if len(c.Presets) < commonCause {
			return 0
		}
		return len(c.Presets)
	}
	return cmp.Or(
		falseFirst(a.IsAccepted(), b.IsAccepted()),
		falseFirst(a.Verdict != analysis.Different, b.Verdict != analysis.Different),
		cmp.Compare(share(b), share(a)),
		cmp.Compare(b.Tolerances, a.Tolerances),
		cmp.Compare(a.Presets[0], b.Presets[0]),
		cmp.Compare(a.ID, b.ID))
}

func falseFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case b:
		return -1
	}
	return 1
}
