package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/configs"
)

// shareLineRecords makes a station's command, whose first argument is its config, send its records
// to the fleet beside its work, if --fleet or the config names one.
func shareLineRecords(cmd *cobra.Command) *cobra.Command {
	url := cmd.Flags().String("fleet", "", "send the records to the NATS server at this `URL` (default: the config's)")
	station := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		settings, err := configs.LoadFleet(args[0])
		if err != nil {
			return err
		}
		if settings.URL = cmp.Or(*url, settings.URL); settings.URL == "" {
			return station(cmd, args)
		}
		fleet, err := openFleet(cmd, settings)
		if err != nil {
			return err
		}
		defer fleet.Close()
		// The record of a test that Ctrl-C stops is sent too.
		sharing, stop := context.WithCancel(context.WithoutCancel(cmd.Context()))
		unsent := make(chan error, 1)
		go func() { unsent <- fleet.ShareLineRecords(sharing) }()
		err = station(cmd, args)
		stop()
		if why := <-unsent; why != nil {
			fmt.Fprintf(cmd.ErrOrStderr(), "quaalm: records are kept here until the fleet can be reached: %v\n", why)
		}
		return err
	}
	return cmd
}
