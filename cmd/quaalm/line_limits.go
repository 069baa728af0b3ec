package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/daemon"
)

func lineLimitsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "limits",
		Short:   "Propose limits from the units that passed, as TOML to paste",
		Example: "  quaalm line limits --since 7d --station demo",
		Args:    arguments(0),
	}
	asJSON, query := jsonFlag(cmd), lineQueryFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		folder, err := dataFolder(cmd)
		if err != nil {
			return err
		}
		proposal, err := daemon.ProposeLineLimits(cmd.Context(), folder, *query)
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd, proposal)
		}
		_, err = io.WriteString(cmd.OutOrStdout(), proposal.TOML)
		return err
	}
	return cmd
}
