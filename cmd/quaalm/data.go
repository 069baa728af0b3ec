package main

import (
	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/daemon"
)

// dataFolder is what --data names, or the default.
func dataFolder(cmd *cobra.Command) (string, error) {
	if folder, err := cmd.Flags().GetString("data"); err != nil || folder != "" {
		return folder, err
	}
	return daemon.DefaultDataDir()
}
