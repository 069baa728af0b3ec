package main

import (
	"cmp"
	"errors"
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
	listen := cmd.Flags().String("listen", "",
		"the `address` to listen on (default: the config's, else "+configs.DefaultListen+")")
	fleet := cmd.Flags().String("fleet", "", "join the fleet whose NATS server is at this `URL` (default: the config's)")
	name := cmd.Flags().String("name", "", "this rack's `name` in the fleet (default: the config's, else the computer's)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		config, err := configs.Load(args[0])
		if err != nil {
			return err
		}
		config.Daemon.Listen = cmp.Or(*listen, config.Daemon.Listen)
		config.Fleet.URL, config.Fleet.Name = cmp.Or(*fleet, config.Fleet.URL), cmp.Or(*name, config.Fleet.Name)
		if *name != "" && config.Fleet.URL == "" {
			return errors.New("--name is a rack's name in a fleet: name the fleet with --fleet nats://HOST:4222")
		}
		if err := config.Fleet.Check(); err != nil {
			return err
		}
		options := daemon.ServeOptions{Log: slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))}
		if options.DataDir, err = dataFolder(cmd); err != nil {
			return err
		}
		return daemon.Serve(cmd.Context(), config, options)
	}
	return cmd
}
