package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/daemon"
	"github.com/quaalm/quaalm/internal/task/resulttext"
)

const (
	sweepsInHistory = 20
	buildsInTrend   = 10
	dateAndTime     = "2006-01-02 15:04"
)

func historyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "history",
		Short:   "List the data folder's sweeps and how the port stands, or one preset's results",
		Example: "  quaalm history\n  quaalm history --preset 615",
		Args:    arguments(0),
	}
	asJSON := jsonFlag(cmd)
	preset := cmd.Flags().Int("preset", 0, "list the results of the preset of this `number`")
	limit := cmd.Flags().Int("limit", sweepsInHistory, "list at most this `number` of sweeps")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		dataDir, err := dataFolder(cmd)
		switch {
		case err != nil:
			return err
		case *limit < 1:
			return errors.New("--limit must be 1 or more")
		case cmd.Flags().Changed("preset"):
			entries, err := daemon.ReadPresetHistory(cmd.Context(), dataDir, *preset)
			if err != nil {
				return err
			}
			if *asJSON {
				return printJSON(cmd, entries)
			}
			return printPresetHistory(cmd.OutOrStdout(), *preset, entries)
		}
		all, err := daemon.ReadHistory(cmd.Context(), dataDir, *limit)
		switch {
		case err != nil:
			return err
		case *asJSON:
			return printJSON(cmd, all)
		case len(all.Sweeps) == 0:
			_, err := fmt.Fprintf(cmd.OutOrStdout(),
				"There is no sweep in %s yet: run 'quaalm sweep CONFIG', or name another data folder with --data.\n",
				dataDir)
			return err
		}
		return printHistory(cmd.OutOrStdout(), all)
	}
	return cmd
}

func printHistory(out io.Writer, all daemon.History) error {
	table := newTable(out, "ID", "NAME", "BUILD", "DONE", "DIFFERENT", "INCONCLUSIVE", "ACCEPTED", "STATE")
	for _, sweep := range all.Sweeps {
		state := stateOf(sweep)
		if sweep.Rejudges != "" {
			state += ", rejudges " + sweep.Rejudges
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%d/%d\t%d\t%d\t%d\t%s\n",
			sweep.ID, oneLine(sweep.Name), oneLine(sweep.Build), sweep.Done, sweep.Presets,
			sweep.Counts.Different, sweep.Counts.Inconclusive, sweep.AcceptedCounts.Failures(), state)
	}
	err := table.Flush()
	for _, port := range all.Ports {
		err = errors.Join(err, printPort(out, port))
	}
	return err
}

func printPort(out io.Writer, port daemon.PortState) error {
	where := ""
	if port.Virtual {
		where = ", on the virtual rack"
	}
	fmt.Fprintf(out, "\n%s against %s%s: %s, each by its latest result\n",
		port.Unit, cmp.Or(port.Reference, "baseline "+port.Baseline), where, counted(len(port.Presets), "preset", "presets"))
	table := newTable(out, "AFTER BUILD", "WHEN", "TESTED", "DIFFERENT", "INCONCLUSIVE", "ACCEPTED", "EQUIVALENT")
	for _, step := range port.Trend[max(len(port.Trend)-buildsInTrend, 0):] {
		fmt.Fprintf(table, "%s\t%s\t%d\t%d\t%d\t%d\t%d\n",
			oneLine(cmp.Or(step.Build, "("+step.Sweep+")")), step.Created.Local().Format(dateAndTime),
			step.Tested, step.Standing.Different, step.Standing.Inconclusive,
			step.Standing.Accepted, step.Standing.Equivalent)
	}
	err := table.Flush()
	for _, verdict := range []analysis.Verdict{analysis.Different, analysis.Inconclusive} {
		var presets []int
		for _, latest := range port.Presets {
			if latest.Verdict == verdict && !latest.Accepted {
				presets = append(presets, latest.Preset)
			}
		}
		if len(presets) > 0 {
			fmt.Fprintf(out, "Still %s: %s\n", verdict, resulttext.Presets(presets))
		}
	}
	return err
}

func printPresetHistory(out io.Writer, preset int, entries []daemon.PresetEntry) error {
	if len(entries) == 0 {
		_, err := fmt.Fprintf(out, "Preset %d has no result in this data folder.\n", preset)
		return err
	}
	fmt.Fprintln(out, strings.TrimSpace(fmt.Sprintf("Preset %d %s", preset, oneLine(entries[0].PresetName))))
	table := newTable(out, "SWEEP", "RECORDED", "BUILD", "UNIT", "VERDICT", "FINDING")
	for _, entry := range entries {
		var notes []string
		for _, finding := range entry.Findings[:min(len(entry.Findings), 1)] {
			notes = append(notes, finding.Message)
		}
		if entry.Rejudges != "" {
			notes = append(notes, "judged again from the takes of "+entry.Rejudges)
		}
		if accepted := entry.Accepted; accepted != nil {
			notes = append(notes, fmt.Sprintf("accepted by %s: %s", cmp.Or(accepted.By, "someone"), accepted.Why))
		}
		for _, judgment := range entry.Judgments {
			note := fmt.Sprintf("%s heard %s: %s", cmp.Or(judgment.Listener, "a listener"), judgment.Label, judgment.Note)
			notes = append(notes, strings.TrimSuffix(note, ": "))
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\n", entry.Sweep, entry.Recorded.Local().Format(dateAndTime),
			oneLine(entry.Build), entry.Unit, entry.Verdict, oneLine(strings.Join(notes, " | ")))
	}
	return table.Flush()
}
