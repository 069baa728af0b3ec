package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/daemon"
)

const sweepsInStatus = 10

// overview is what "status" prints without an ID.
type overview struct {
	daemon.Status
	Sweeps []daemon.Summary `json:"sweeps"`
}

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "status [ID]",
		Short: "Show what a daemon or a fleet is doing, or one of its sweeps",
		Args:  cobra.MaximumNArgs(1),
	}
	asJSON, connect := jsonFlag(cmd), clientFlags(cmd)
	noTakesFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		client, err := connect("")
		if err != nil {
			return err
		}
		defer client.close()
		if len(args) == 1 {
			sweep, err := sweepToShow(cmd.Context(), client, args[0], *asJSON)
			if err != nil {
				return err
			}
			return printSweep(cmd, sweepView{Sweep: sweep}, *asJSON)
		}
		if client.fleet != nil {
			return showFleet(cmd, client.fleet, *asJSON)
		}
		var all overview
		if all.Status, err = client.daemon.Status(cmd.Context()); err != nil {
			return err
		}
		if all.Sweeps, err = client.daemon.Latest(cmd.Context(), sweepsInStatus); err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd, all)
		}
		return printOverview(cmd.OutOrStdout(), all)
	}
	return cmd
}

// sweepToShow fetches a sweep, and leaves out its passes if there are too many to list.
func sweepToShow(ctx context.Context, client remote, id string, asJSON bool) (daemon.Sweep, error) {
	if !asJSON && client.fleet == nil {
		if sweep, err := client.daemon.Failures(ctx, id); err != nil || sweep.Counts.Equivalent > maxPassesListed {
			return sweep, err
		}
	}
	return client.Sweep(ctx, id)
}

func printOverview(out io.Writer, all overview) error {
	switch now := all.Progress; {
	case all.Message != "":
		fmt.Fprintf(out, "The rig is paused, and needs a person: %s\n\n", oneLine(all.Message))
	case now != nil:
		fmt.Fprintf(out, "The rig is running: preset %d (%d of %d done), %v left.\n\n",
			now.Preset, now.Done, now.Presets, time.Duration(now.SecondsLeft)*time.Second)
	default:
		fmt.Fprintf(out, "The rig is %s.\n\n", all.State)
	}
	return printSummaries(out, all.Sweeps)
}

func showFleet(cmd *cobra.Command, fleet *daemon.Fleet, asJSON bool) (err error) {
	var all struct {
		Racks  []daemon.Rack    `json:"racks"`
		Sweeps []daemon.Summary `json:"sweeps"`
	}
	if all.Racks, all.Sweeps, err = fleet.Overview(cmd.Context(), sweepsInStatus); err != nil {
		return err
	}
	if asJSON {
		return printJSON(cmd, all)
	}
	if err := printRacks(cmd.OutOrStdout(), all.Racks); err != nil {
		return err
	}
	return printSummaries(cmd.OutOrStdout(), all.Sweeps)
}

func printSummaries(out io.Writer, sweeps []daemon.Summary) error {
	if len(sweeps) == 0 {
		_, err := fmt.Fprintln(out, "No sweeps yet: queue one with 'quaalm submit CONFIG'.")
		return err
	}
	table := newTable(out, "ID", "NAME", "DONE", "DIFFERENT", "INCONCLUSIVE", "STATE")
	for _, sweep := range sweeps {
		fmt.Fprintf(table, "%s\t%s\t%d/%d\t%d\t%d\t%s\n",
			sweep.ID, oneLine(sweep.Name), sweep.Done, sweep.Presets, sweep.Counts.Different,
			sweep.Counts.Inconclusive, stateOf(sweep))
	}
	return table.Flush()
}
