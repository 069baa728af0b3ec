package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/configs"
)

func submitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "submit CONFIG",
		Short: "Queue a config's sweep on a daemon",
		Long:  "Queue a config's sweep on a daemon. Only [sweep], [stimulus] and [analysis] are sent.",
		Args:  arguments(1),
	}
	asJSON, presets, connect := jsonFlag(cmd), presetsFlag(cmd), clientFlags(cmd)
	wait := cmd.Flags().Bool("wait", false, "show progress, and exit with the verdict as 'quaalm sweep' would")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		job, err := configs.LoadSettings(args[0])
		if err != nil {
			return err
		}
		if presets.Presets != nil {
			job.Sweep.Presets = presets.Presets
		}
		client, err := connect()
		if err != nil {
			return err
		}
		sweep, err := client.Submit(cmd.Context(), job)
		switch {
		case err != nil:
			return fmt.Errorf("%s: %w", args[0], err)
		case !*wait && *asJSON:
			return printJSON(cmd, sweep)
		case !*wait:
			_, err := fmt.Fprintln(cmd.OutOrStdout(), sweep.ID)
			return err
		}
		view := startSweepProgress()
		ended, err := client.Wait(cmd.Context(), sweep.ID, view.show)
		view.finish()
		if err != nil {
			fmt.Fprintf(cmd.ErrOrStderr(), "quaalm: sweep %s was not cancelled: see 'quaalm status' and 'quaalm cancel'\n", sweep.ID)
			return noVerdictError{err}
		}
		return concludeSweep(cmd, ended, *asJSON)
	}
	return cmd
}
