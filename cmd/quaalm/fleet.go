package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon"
)

// fleetChoice is the --fleet and --fleet-config flags.
type fleetChoice struct {
	cmd         *cobra.Command
	url, config *string
}

func fleetFlags(cmd *cobra.Command) fleetChoice {
	return fleetChoice{
		cmd,
		cmd.Flags().String("fleet", "", "the `URL` of the fleet's NATS server (default: $QUAALM_FLEET)"),
		cmd.Flags().String("fleet-config", "",
			"a `file` whose [fleet] table has the fleet's URL, credentials and TLS (default: $QUAALM_FLEET_CONFIG)"),
	}
}

const noTakes = "no-takes"

// noTakesFlag is for a command that would fetch the takes of a fleet's failures.
func noTakesFlag(cmd *cobra.Command) {
	cmd.Flags().Bool(noTakes, false, "do not fetch the takes of a fleet's failures into the data folder")
}

// isMade says whether a command that can also talk to one daemon is to talk to a fleet.
func (f fleetChoice) isMade() (bool, error) {
	byFlag := *f.url != "" || *f.config != ""
	if f.cmd.Flags().Changed("server") {
		if byFlag {
			return false, errors.New("--server names one daemon and --fleet a fleet: keep one of the two")
		}
		return false, nil
	}
	return byFlag || os.Getenv("QUAALM_FLEET") != "" || os.Getenv("QUAALM_FLEET_CONFIG") != "", nil
}

// open takes its settings from --fleet-config, or else from the command's own config, which may be "".
func (f fleetChoice) open(ownConfig string) (fleet *daemon.Fleet, err error) {
	settings := configs.Default().Fleet
	if path := cmp.Or(*f.config, os.Getenv("QUAALM_FLEET_CONFIG"), ownConfig); path != "" {
		if settings, err = configs.LoadFleet(path); err != nil {
			return nil, err
		}
	}
	if *f.config == "" {
		settings.URL = cmp.Or(os.Getenv("QUAALM_FLEET"), settings.URL)
	}
	settings.URL = cmp.Or(*f.url, settings.URL)
	if without, err := f.cmd.Flags().GetBool(noTakes); err == nil && without {
		settings.CopyTakes = false
	}
	return openFleet(f.cmd, settings)
}

func openFleet(cmd *cobra.Command, settings configs.Fleet) (*daemon.Fleet, error) {
	folder, err := dataFolder(cmd)
	if err != nil {
		return nil, err
	}
	return daemon.OpenFleet(cmd.Context(), settings, daemon.FleetOptions{
		DataDir: folder, Log: slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil)),
	})
}

func syncCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sync",
		Short: "Copy a fleet's sweeps and line records into the data folder, and send its own line records",
		Args:  arguments(0),
	}
	choice := fleetFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		fleet, err := choice.open("")
		if err != nil {
			return err
		}
		defer fleet.Close()
		return fleet.Sync(cmd.Context())
	}
	return cmd
}

func printRacks(out io.Writer, racks []daemon.Rack) error {
	if len(racks) == 0 {
		_, err := fmt.Fprint(out, "No racks yet: start one with 'quaalm serve CONFIG --fleet URL'.\n\n")
		return err
	}
	table := newTable(out, "RACK", "UNITS", "FAULTS", "STATE")
	for _, rack := range racks {
		var units []string
		for _, unit := range rack.Units {
			units = append(units, unit.Name)
		}
		if rack.Virtual {
			units = append(units, "(virtual)")
		}
		state := string(rack.State)
		switch work := rack.Work; {
		case rack.State == daemon.RackOffline:
			state += " since " + rack.LastSeen.Local().Format(time.DateTime)
		case rack.Message != "":
			state += ": " + rack.Message
		case work != nil:
			state += fmt.Sprintf(" preset %d of %s", work.Preset, work.Sweep)
		}
		fmt.Fprintf(table, "%s\t%s\t%d\t%s\n",
			oneLine(rack.Name), oneLine(strings.Join(units, " ")), rack.Faults, oneLine(state))
	}
	fmt.Fprintln(table)
	return table.Flush()
}
