package review

import (
	"cmp"
	"slices"
	"strings"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/store"
)

// whyUnacceptable says why nobody can sign a result off, or is "". Only what was measured can be
// accepted, and so no doubt can be, but that of a preset on which both units are silent.
func whyUnacceptable(result store.Result) string {
	switch {
	case result.Verdict == analysis.Equivalent:
		return "it is equivalent"
	case len(result.Findings) == 0:
		return "it has no finding"
	case result.Verdict == analysis.Inconclusive && result.Findings[0].Check != analysis.CheckSilence:
		return "it is inconclusive (" + result.Findings[0].Check + "), so there is no measured difference to accept"
	case result.Verdict == analysis.Different && result.Doubt != nil && result.Doubt.Check != analysis.CheckSilence:
		return "the rig is in doubt: " + result.Doubt.Message
	}
	return ""
}

// toAccept is the findings that must all be accepted for the result to be. An inconclusive result has only its reason.
func toAccept(result store.Result) []analysis.Finding {
	if result.Verdict == analysis.Inconclusive {
		return result.Findings[:min(len(result.Findings), 1)]
	}
	return result.Findings
}

func concerns(entry configs.Accepted, result store.Result) bool {
	return (entry.Test == "" || entry.Test == result.Unit) && entry.Presets.Has(result.Preset)
}

// isOfKind says whether a finding is the difference that an entry describes, whatever its size.
func isOfKind(entry configs.Accepted, finding analysis.Finding) bool {
	now := sizeOf(finding)
	sameOrUnstated := func(stated, found string) bool {
		return stated == "" || found == "" || strings.EqualFold(stated, found)
	}
	return entry.Check == finding.Check &&
		(entry.Size != nil) == (now.unit != "") && sameOrUnstated(entry.Unit, now.unit) &&
		sameOrUnstated(entry.Defect, finding.Defect) && sameOrUnstated(entry.ToleranceKey, finding.ToleranceKey) &&
		(entry.Channel == 0 || entry.Channel == finding.Channel) &&
		(entry.HighHz == 0 || band{entry.LowHz, entry.HighHz}.holds(band{finding.LowHz, finding.HighHz}))
}

func covers(entry configs.Accepted, finding analysis.Finding) bool {
	return isOfKind(entry, finding) && (entry.Size == nil || !sizeOf(finding).hasOutgrown(*entry.Size))
}

// PlainTolerances is the size from which a side effect is there every night, and does not come and go about its tolerance.
const PlainTolerances = 2

// Mark notes on a result which of its findings the entries accept. The verdict stays as it is. If they
// accept all, but not one of the further findings that is plain, that joins the findings and keeps the result open.
func Mark(result *store.Result, entries []configs.Accepted) {
	result.Accepted, result.PartlyAccepted = nil, nil
	if whyUnacceptable(*result) != "" {
		return
	}
	// Where several entries cover a finding, the last one speaks for it.
	entryFor := func(finding analysis.Finding) *configs.Accepted {
		for i, entry := range slices.Backward(entries) {
			if entry.Check == finding.Check && concerns(entry, *result) && covers(entry, finding) {
				return &entries[i]
			}
		}
		return nil
	}
	var covering []*configs.Accepted
	for _, finding := range toAccept(*result) {
		covering = append(covering, entryFor(finding))
	}
	if result.Verdict == analysis.Different && !slices.Contains(covering, nil) {
		isNew := func(finding analysis.Finding) bool {
			return finding.Tolerances >= PlainTolerances && entryFor(finding) == nil
		}
		if at := slices.IndexFunc(result.FurtherFindings, isNew); at >= 0 {
			result.Findings, covering = append(slices.Clip(result.Findings), result.FurtherFindings[at]), append(covering, nil)
			result.FurtherFindings = slices.Delete(slices.Clone(result.FurtherFindings), at, at+1)
		}
	}
	var mark *store.Acceptance
	for index, entry := range covering {
		if entry != nil {
			mark = cmp.Or(mark, &store.Acceptance{By: entry.By, Why: entry.Why, Date: string(entry.Date)})
			mark.Findings = append(mark.Findings, index+1)
		}
	}
	if slices.Contains(covering, nil) {
		result.PartlyAccepted = mark
	} else {
		result.Accepted = mark
	}
}

// IsNew says whether a finding is none of some earlier ones, or has outgrown the one that it is.
func IsNew(finding analysis.Finding, earlier []analysis.Finding) bool {
	return !slices.ContainsFunc(earlier, func(then analysis.Finding) bool { return covers(entryOf(then), finding) })
}
