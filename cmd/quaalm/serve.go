package main

import (
	"cmp"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon"
)

func serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve CONFIG",
		Short: "Run the daemon: a queue of sweeps, an HTTP API and pages",
		Args:  arguments(1),
	}
	listen := cmd.Flags().String("listen", "", "the `address` to listen on (default: the config's, else "+configs.DefaultListen+")")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		config, err := configs.Load(args[0])
		if err != nil {
			return err
		}
		config.Daemon.Listen = cmp.Or(*listen, config.Daemon.Listen)
		options := daemon.ServeOptions{Log: slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))}
		if options.DataDir, err = dataFolder(cmd); err != nil {
			return err
		}
		return daemon.Serve(cmd.Context(), config, options)
	}
	return cmd
}
