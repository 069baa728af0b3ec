package main

import "github.com/spf13/cobra"

func baselinePublishCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "publish NAME",
		Short:   "Send a baseline to a fleet, as the version that its name means there",
		Example: "  quaalm baseline publish golden --fleet nats://nats.example:4222",
		Args:    arguments(1),
	}
	asJSON, choice := jsonFlag(cmd), fleetFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		fleet, err := choice.open("")
		if err != nil {
			return err
		}
		defer fleet.Close()
		published, err := fleet.PublishBaseline(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		return printBaseline(cmd, "Published", published, *asJSON)
	}
	return cmd
}

func baselineFetchCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "fetch NAME", Short: "Check and store a baseline that a fleet has", Args: arguments(1)}
	asJSON, choice := jsonFlag(cmd), fleetFlags(cmd)
	replace := cmd.Flags().Bool("replace", false,
		"judge by it from now on, though the name has another version here; that one is kept")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		fleet, err := choice.open("")
		if err != nil {
			return err
		}
		defer fleet.Close()
		fetched, err := fleet.FetchBaseline(cmd.Context(), args[0], *replace)
		if err != nil {
			return err
		}
		return printBaseline(cmd, "Fetched", fetched, *asJSON)
	}
	return cmd
}
