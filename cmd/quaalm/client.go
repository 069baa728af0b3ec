package main

import (
	"cmp"
	"context"
	"os"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon"
)

// sweepKeeper is a daemon or a fleet.
type sweepKeeper interface {
	Sweep(ctx context.Context, id string) (daemon.Sweep, error)
	Wait(ctx context.Context, id string, onEvent func(daemon.Event)) (daemon.Sweep, error)
	Cancel(ctx context.Context, id string) (daemon.Sweep, error)
}

// remote is the connection that a command uses. It is to the fleet, or to one daemon if the fleet is nil.
type remote struct {
	sweepKeeper
	daemon daemon.Client
	fleet  *daemon.Fleet
}

func (r remote) close() {
	if r.fleet != nil {
		_ = r.fleet.Close() // all is stored by now
	}
}

// clientFlags adds the flags that name a daemon or a fleet to a command. It returns a function that connects,
// whose argument is the path of the command's config, or "" if it has none.
func clientFlags(cmd *cobra.Command) func(ownConfig string) (remote, error) {
	server := cmd.Flags().String("server", "",
		"the daemon's `URL` (default: $QUAALM_SERVER, else http://"+configs.DefaultListen+")")
	tokenFile := cmd.Flags().String("token-file", "",
		"the `file` that holds the daemon's token (default: $QUAALM_TOKEN_FILE)")
	choice := fleetFlags(cmd)
	return func(ownConfig string) (remote, error) {
		isFleet, err := choice.isMade()
		if err != nil {
			return remote{}, err
		}
		if isFleet {
			fleet, err := choice.open(ownConfig)
			return remote{sweepKeeper: fleet, fleet: fleet}, err
		}
		client := daemon.Client{Server: cmp.Or(*server, os.Getenv("QUAALM_SERVER"), "http://"+configs.DefaultListen)}
		if path := cmp.Or(*tokenFile, os.Getenv("QUAALM_TOKEN_FILE")); path != "" {
			client.Token, err = daemon.ReadToken(path)
		}
		return remote{sweepKeeper: client, daemon: client}, err
	}
}
