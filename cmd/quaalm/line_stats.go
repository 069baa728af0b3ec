package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/daemon"
)

func lineStatsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "stats",
		Short:   "Show first-pass yield, the commonest failures, Cpk and drift",
		Example: "  quaalm line stats --since 8h\n  quaalm line stats --since 30d --by day --csv > month.csv",
		Args:    arguments(0),
	}
	asJSON, query := jsonFlag(cmd), lineQueryFlags(cmd)
	by := cmd.Flags().String("by", "", "split by this `field`: day, operator or station")
	asCSV := cmd.Flags().Bool("csv", false, "print a table for a spreadsheet, with a row for each measurement")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		folder, err := dataFolder(cmd)
		if err != nil {
			return err
		}
		if *asCSV && *asJSON {
			return errors.New("--csv and --json are both given: keep one")
		}
		if *by == "" && !*asCSV {
			stats, err := daemon.SummariseLine(cmd.Context(), folder, *query)
			if err != nil {
				return err
			}
			if *asJSON {
				return printJSON(cmd, stats)
			}
			return printLineStats(cmd.OutOrStdout(), stats)
		}
		groups, err := daemon.SummariseLineBy(cmd.Context(), folder, *query, *by)
		switch {
		case err != nil:
			return err
		case *asCSV:
			return daemon.WriteLineStatsCSV(cmd.OutOrStdout(), groups)
		case *asJSON:
			return printJSON(cmd, groups)
		}
		return printLineGroups(cmd.OutOrStdout(), *by, groups)
	}
	return cmd
}

func printLineGroups(out io.Writer, by string, groups []daemon.LineGroup) error {
	table := newTable(out, strings.ToUpper(by), "TESTS", "FAILED", "NO VERDICT",
		"UNITS", "FIRST-PASS YIELD", "COMMONEST FAILURE")
	for _, g := range groups {
		yield, commonest := "-", "-"
		if g.Units > 0 {
			yield = fmt.Sprintf("%.1f%%", g.FirstPassYieldPercent)
		}
		if len(g.Failures) > 0 {
			commonest = oneLine(g.Failures[0].Cause)
		}
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%d\t%s\t%s\n",
			cmp.Or(oneLine(g.Name), "(none)"), g.Tests, g.Failed, g.NoVerdict, g.Units, yield, commonest)
	}
	return table.Flush()
}

func printLineStats(out io.Writer, stats daemon.LineStats) error {
	fmt.Fprintf(out, "Tests: %d (%d passed, %d failed, %d with no verdict; %d retests)\n",
		stats.Tests, stats.Passed, stats.Failed, stats.NoVerdict, stats.Retests)
	if stats.Virtual > 0 {
		fmt.Fprintf(out, "On the virtual rack: %d of these\n", stats.Virtual)
	}
	if stats.Units == 0 {
		return nil
	}
	fmt.Fprintf(out, "First-pass yield: %.1f%% (%d of %d units; %d after retests)\n\n",
		stats.FirstPassYieldPercent, stats.FirstPassed, stats.Units, stats.FinallyPassed)
	if len(stats.Failures) > 0 {
		table := newTable(out, "FAILED TESTS", "CAUSE")
		for _, failure := range stats.Failures {
			fmt.Fprintf(table, "%d\t%s\n", failure.Tests, oneLine(failure.Cause))
		}
		fmt.Fprintln(table)
		if err := table.Flush(); err != nil {
			return err
		}
	}
	if len(stats.Capabilities) == 0 {
		return nil
	}
	table := newTable(out, "PRESET", "MEASUREMENT", "UNITS", "MEAN", "DEVIATION", "MIN",
		"MAX", "UNIT", "CPK", "GROSS", "CPK WITHOUT", "TREND")
	for _, capability := range stats.Capabilities {
		c := daemon.ShowCapability(capability)
		fmt.Fprintf(table, "%d\t%s\t%d\t%s\t%s\t%s\t%s\t%s\t%s\t%d\t%s\t%s\n",
			c.Preset, oneLine(c.Name), c.Count, c.Mean, c.Deviation,
			cmp.Or(c.Min, "-"), cmp.Or(c.Max, "-"), oneLine(c.Unit), c.Cpk, c.GrossFailures, c.CpkWithoutGross, c.Trend)
	}
	return table.Flush()
}
