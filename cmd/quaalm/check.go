package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon"
)

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check CONFIG",
		Short: "Validate a config, then prove the rig before a night is spent on it",
		Args:  arguments(1),
	}
	asJSON := jsonFlag(cmd)
	preset := cmd.Flags().Int("preset", 0, "check on this preset, best a pass-through (default: the sweep's first)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		config, err := configs.Load(args[0])
		if err != nil {
			return err
		}
		var options daemon.CheckOptions
		if cmd.Flags().Changed("preset") {
			options.Preset = preset
		}
		if options.DataDir, err = dataFolder(cmd); err != nil {
			return err
		}
		fmt.Fprintln(cmd.ErrOrStderr(), "checking the rig: it will recall presets and play noise")
		report, err := daemon.Check(cmd.Context(), config, options)
		if err != nil {
			return err
		}
		if *asJSON {
			err = printJSON(cmd, report)
		} else {
			err = printCheck(cmd.OutOrStdout(), report)
		}
		if err == nil && !report.Passed {
			return exitNoVerdict
		}
		return err
	}
	return cmd
}

func printCheck(out io.Writer, report daemon.CheckReport) error {
	table := newTable(out, "STEP", "UNIT", "RESULT", "DETAIL")
	for _, step := range report.Steps {
		// Several devices can fail in one step.
		for message := range strings.SplitSeq(step.Message, "\n") {
			fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", step.Name, step.Unit, step.Grade, oneLine(message))
		}
	}
	if len(report.Inputs) > 0 {
		fmt.Fprintln(table, "\nUNIT\tINPUT\tLEVEL\tNOISE FLOOR\tLATENCY")
	}
	for _, input := range report.Inputs {
		fmt.Fprintf(table, "%s\t%d\t%s\t%s\t%s\n", input.Unit, input.Input,
			measured(input.LevelDBFS, "dBFS"), measured(input.NoiseFloorDBFS, "dBFS"), measured(input.LatencyMS, "ms"))
	}
	which, state := "rig", "ready"
	if report.Virtual {
		which = "virtual rack"
	}
	if !report.Passed {
		state = "NOT ready"
	}
	fmt.Fprintf(table, "\nThe %s is %s.\n", which, state)
	return table.Flush()
}

func measured(value analysis.Number, unit string) string {
	if !value.Finite() {
		return "none"
	}
	return fmt.Sprintf("%.1f %s", value, unit)
}
