package review

import (
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/records"
)

// reasonsInOrder has first the reasons that leave a failure open.
var reasonsInOrder = []records.UnusedReason{
	records.UnusedOutgrown, records.UnusedOtherUnit, records.UnusedReplaced, records.UnusedGone,
}

// UnusedEntries lists the entries that a sweep's results have no use for. It says nothing of a
// preset that the sweep did not test, or on which it reached no verdict.
func UnusedEntries(results []records.Result, entries []configs.Accepted) []records.UnusedEntry {
	byPreset := map[int][]*records.Result{}
	for i, result := range results {
		byPreset[result.Preset] = append(byPreset[result.Preset], &results[i])
	}
	unused := []records.UnusedEntry{}
	for _, entry := range entries {
		byReason := map[records.UnusedReason]*records.UnusedEntry{}
		for _, preset := range entry.Presets.Numbers {
			reason, now := whyUnused(entry, byPreset[preset])
			if reason == "" {
				continue
			}
			if byReason[reason] == nil {
				byReason[reason] = &records.UnusedEntry{
					Check: entry.Check, By: entry.By, Why: entry.Why, Reason: reason,
					Message: unusedMessage(entry, reason, now),
				}
			}
			byReason[reason].Presets = append(byReason[reason].Presets, preset)
		}
		for _, reason := range reasonsInOrder {
			if found := byReason[reason]; found != nil {
				unused = append(unused, *found)
			}
		}
	}
	return unused
}

// whyUnused looks at one preset's results, one for each test unit. The reason is "" if the entry may still be needed.
func whyUnused(entry configs.Accepted, results []*records.Result) (reason records.UnusedReason, now size) {
	if missesByUnitName(entry, results) {
		return records.UnusedOtherUnit, size{}
	}
	for _, result := range results {
		if entry.Test != "" && entry.Test != result.Unit {
			continue
		}
		isNeeded := slices.ContainsFunc(slices.Concat(result.Findings, result.FurtherFindings),
			func(finding analysis.Finding) bool { return covers(entry, finding) })
		if isNeeded || result.Verdict == analysis.Inconclusive {
			return "", size{}
		}
		at := slices.IndexFunc(result.Findings, func(finding analysis.Finding) bool { return isOfKind(entry, finding) })
		switch {
		case at >= 0 && result.HasAccepted(at):
			reason, now = records.UnusedReplaced, sizeOf(result.Findings[at])
		case at >= 0:
			return records.UnusedOutgrown, sizeOf(result.Findings[at])
		case reason == "":
			reason = records.UnusedGone
		}
	}
	return reason, now
}

// missesByUnitName reports whether an entry names none of the tested units, yet describes a finding
// of theirs that is still open.
func missesByUnitName(entry configs.Accepted, results []*records.Result) (describesOpenFinding bool) {
	for _, result := range results {
		if entry.Test == "" || entry.Test == result.Unit {
			return false
		}
		for index, finding := range result.Findings {
			if result.IsOpen() && !result.HasAccepted(index) && covers(entry, finding) {
				describesOpenFinding = true
			}
		}
	}
	return describesOpenFinding
}

func unusedMessage(entry configs.Accepted, reason records.UnusedReason, now size) string {
	subject := entry.Check
	if entry.Size != nil {
		subject += " " + amountText(*entry.Size, entry.Unit)
	}
	switch reason {
	case records.UnusedOtherUnit:
		return fmt.Sprintf("%s was accepted for the unit %q, which this sweep did not test", subject, entry.Test)
	case records.UnusedOutgrown:
		return fmt.Sprintf("%s was accepted, and it is now %s", subject, amountText(now.amount, now.unit))
	case records.UnusedReplaced:
		return fmt.Sprintf("%s was accepted, and another entry now accepts %s", subject, amountText(now.amount, now.unit))
	}
	return subject + " was accepted, and is no longer found"
}

func amountText(amount float64, unit string) string {
	if unit == "" || unit[0] == '%' {
		return fmt.Sprintf("%+.3g%s", amount, unit)
	}
	return fmt.Sprintf("%+.3g %s", amount, unit)
}
