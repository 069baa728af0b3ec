package main

import (
	"cmp"
	"os"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon"
)

// clientFlags adds --server and --token-file to a command, and returns what makes a client of them.
func clientFlags(cmd *cobra.Command) func() (daemon.Client, error) {
	server := cmd.Flags().String("server", "", "the daemon's `URL` (default: $QUAALM_SERVER, else http://"+configs.DefaultListen+")")
	tokenFile := cmd.Flags().String("token-file", "", "the `file` that holds the daemon's token (default: $QUAALM_TOKEN_FILE)")
	return func() (client daemon.Client, err error) {
		client.Server = cmp.Or(*server, os.Getenv("QUAALM_SERVER"), "http://"+configs.DefaultListen)
		if path := cmp.Or(*tokenFile, os.Getenv("QUAALM_TOKEN_FILE")); path != "" {
			client.Token, err = daemon.ReadToken(path)
		}
		return client, err
	}
}
