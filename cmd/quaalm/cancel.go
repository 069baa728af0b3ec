package main

import (
	"fmt"

	"github.com/spf13/cobra"
)

func cancelCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cancel ID",
		Short: "End a daemon's or a fleet's queued or running sweep, keeping its results so far",
		Args:  arguments(1),
	}
	asJSON, connect := jsonFlag(cmd), clientFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		client, err := connect("")
		if err != nil {
			return err
		}
		defer client.close()
		sweep, err := client.Cancel(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd, sweep)
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Sweep %s is %s, with %d of %d presets done.\n",
			sweep.ID, sweep.State, sweep.Done, sweep.Presets)
		return err
	}
	return cmd
}
