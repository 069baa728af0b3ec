package review

import (
	"cmp"
	"slices"
	"strings"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/records"
)

// whyUnacceptable says why a result cannot be accepted, or returns "" if it can. Only a measured difference
// can be accepted. The one exception is a preset on which both units are silent.
func whyUnacceptable(result records.Result) string {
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
func toAccept(result records.Result) []analysis.Finding {
	if result.Verdict == analysis.Inconclusive {
		return result.Findings[:min(len(result.Findings), 1)]
	}
	return result.Findings
}

func concerns(entry configs.Accepted, result records.Result) bool {
	return (entry.Test == "" || entry.Test == result.Unit) && entry.Presets.Has(result.Preset)
}

// isOfKind says whether a finding is the difference that an entry describes, whatever its size.
func isOfKind(entry configs.Accepted, finding analysis.Finding) bool {
	if entry.Check != finding.Check {
		return false
	}
	now := sizeOf(finding)
	sameOrUnstated := func(stated, found string) bool {
		return stated == "" || found == "" || strings.EqualFold(stated, found)
	}
	sameUnit := (entry.Size != nil) == (now.unit != "") && sameOrUnstated(entry.Unit, now.unit)
	sameQuantity := sameOrUnstated(entry.Defect, finding.Defect) && sameOrUnstated(entry.ToleranceKey, finding.ToleranceKey)
	sameChannel := entry.Channel == 0 || entry.Channel == finding.Channel
	withinBand := entry.HighHz == 0 || band{entry.LowHz, entry.HighHz}.holds(band{finding.LowHz, finding.HighHz})
	return sameUnit && sameQuantity && sameChannel && withinBand
}

func covers(entry configs.Accepted, finding analysis.Finding) bool {
	return isOfKind(entry, finding) && (entry.Size == nil || !sizeOf(finding).hasOutgrown(*entry.Size))
}

// PlainTolerances is the size, in tolerances, above which a side effect is found in every sweep. A smaller one
// may be found in one sweep and not in the next.
const PlainTolerances = 2

// Mark notes on a result which of its findings the entries accept. It never changes the verdict. If all
// findings are accepted but a further finding of at least PlainTolerances is not, that finding moves to the
// result's Findings, and the result stays open.
func Mark(result *records.Result, entries []configs.Accepted) {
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
			result.Findings, covering = append(slices.Clip(result.Findings),
				result.FurtherFindings[at]), append(covering, nil)
			result.FurtherFindings = slices.Delete(slices.Clone(result.FurtherFindings), at, at+1)
		}
	}
	var mark *records.Acceptance
	for index, entry := range covering {
		if entry != nil {
			mark = cmp.Or(mark, &records.Acceptance{By: entry.By, Why: entry.Why, Date: string(entry.Date)})
			mark.Findings = append(mark.Findings, index+1)
		}
	}
	if slices.Contains(covering, nil) {
		result.PartlyAccepted = mark
	} else {
		result.Accepted = mark
	}
}

// IsNew reports whether a finding is absent from the earlier findings, or has outgrown the earlier one of its
// kind.
func IsNew(finding analysis.Finding, earlier []analysis.Finding) bool {
	return !slices.ContainsFunc(earlier, func(then analysis.Finding) bool { return covers(entryOf(then), finding) })
}
