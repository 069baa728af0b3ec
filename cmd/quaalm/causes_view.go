package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon"
	"github.com/quaalm/quaalm/internal/task/resulttext"
)

const (
	// maxCausesListed keeps the causes on one screen. The table of results has the rest.
	maxCausesListed = 30
	// maxRowsOfACause is the most presets that a cause may have and still get a row for each.
	maxRowsOfACause = 10
)

// printCauses groups the failures by cause, at the top of a sweep's summary. It prints nothing for a single failure.
func printCauses(out io.Writer, sweep daemon.Sweep, causes []daemon.Cause) error {
	if sweep.Counts.Failures() < 2 {
		return nil
	}
	names := map[int]string{}
	for _, result := range sweep.Results {
		names[result.Preset] = result.PresetName
	}
	fmt.Fprintf(out, "%s, from %s:\n",
		counted(sweep.Counts.Failures(), "failure", "failures"), counted(len(causes), "cause", "causes"))
	table := newTable(out, "PRESETS", "OVER", "CAUSE")
	for _, cause := range causes[:min(len(causes), maxCausesListed)] {
		presets, headline := resulttext.Presets(cause.Presets), cause.Headline
		if len(cause.Presets) == 1 {
			presets = fmt.Sprintf("%s %.24s", presets, names[cause.Presets[0]])
		}
		if cause.Verdict != analysis.Different {
			headline = "inconclusive: " + headline
		}
		if len(sweep.Test) > 1 {
			headline = "unit " + cause.Unit + ": " + headline
		}
		if cause.IsAccepted() {
			headline = "accepted: " + headline
		} else if cause.Accepted > 0 {
			headline += fmt.Sprintf(" (%d accepted)", cause.Accepted)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\n", oneLine(presets), resulttext.Times(cause.Tolerances), oneLine(headline))
	}
	if more := len(causes) - maxCausesListed; more > 0 {
		fmt.Fprintf(table, "\t\tand %d more\n", more)
	}
	fmt.Fprintln(table)
	return table.Flush()
}

// explainedResults returns a function that says whether a result's row can be left out of the table. It can if each
// of its causes has so many presets that the list of causes says enough.
func explainedResults(causes []daemon.Cause) func(daemon.Result) bool {
	type key struct {
		preset int
		unit   string
	}
	needsRow := map[key]bool{}
	for i, cause := range causes {
		for _, preset := range cause.Presets {
			of := key{preset, cause.Unit}
			needsRow[of] = needsRow[of] || len(cause.Presets) <= maxRowsOfACause || i >= maxCausesListed
		}
	}
	return func(result daemon.Result) bool {
		needs, hasCause := needsRow[key{result.Preset, result.Unit}]
		return hasCause && !needs
	}
}

// printNotices prints what the counts do not show: which presets were not judged again, which accepted
// differences no longer apply, and what has changed.
func printNotices(out io.Writer, sweep sweepView) {
	var carried []int
	for _, result := range sweep.Results {
		if result.CarriedOver {
			carried = append(carried, result.Preset)
		}
	}
	if carried = slices.Compact(carried); len(carried) > 0 {
		fmt.Fprintf(out, "Not judged again, since no takes were kept of them: %s (%s). "+
			"Their results are carried over; a pass is inconclusive if the settings are stricter now.\n",
			counted(len(carried), "preset", "presets"), configs.Presets{Numbers: carried})
	}
	for _, unused := range daemon.UnusedEntries(sweep.Sweep, sweep.accepted) {
		fmt.Fprintf(out, "An accepted entry no longer applies to %s: %s (%s)\n",
			resulttext.Presets(unused.Presets), oneLine(unused.Message), oneLine(unused.Why))
	}
	if changes := sweep.changes; changes != nil {
		var parts []string
		for _, part := range []struct {
			name    string
			changes []daemon.Change
		}{
			{"newly different", changes.NewlyDifferent}, {"worse", changes.Worse}, {"mended", changes.Mended},
			{"to or from inconclusive", changes.Other},
		} {
			presets := make([]int, len(part.changes))
			for i, change := range part.changes {
				presets[i] = change.Preset
			}
			if len(presets) > 0 {
				parts = append(parts,
					fmt.Sprintf("%d %s (%s)", len(presets), part.name, resulttext.Presets(slices.Compact(presets))))
			}
		}
		if len(parts) > 0 {
			fmt.Fprintf(out, "Since each preset's last result: %s.\n", strings.Join(parts, ", "))
		}
	}
}

func counted(count int, one, many string) string {
	if count == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", count, many)
}
