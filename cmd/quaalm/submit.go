package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon"
)

func submitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "submit CONFIG",
		Short: "Queue a config's sweep on a daemon, or share it among a fleet's racks",
		Long: "Queue a config's sweep on a daemon, or share it among a fleet's racks. Only [sweep], [stimulus], " +
			"[probe] and [analysis] are sent.",
		Args: arguments(1),
	}
	asJSON, flags, connect := jsonFlag(cmd), addJobFlags(cmd), clientFlags(cmd)
	wait := cmd.Flags().Bool("wait", false, "show progress, and exit with the verdict as 'quaalm sweep' would")
	racks := cmd.Flags().StringSlice("racks", nil, "give the work only to the fleet's racks of these `names`")
	noTakesFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		job, err := configs.LoadSettings(args[0])
		if err != nil {
			return err
		}
		if build := flags.buildLabel(); build != nil {
			if job, err = job.WithBuild(*build); err != nil {
				return err
			}
		}
		client, err := connect(args[0])
		if err != nil {
			return err
		}
		defer client.close()
		warnOfNoAcceptedFile(cmd, job)
		settled, err := flags.rerunOf(job, func(id string) (daemon.Sweep, error) { return client.Sweep(cmd.Context(), id) })
		if err != nil {
			return err
		}
		if settled != nil {
			return concludeSweep(cmd, sweepView{Sweep: *settled}, *asJSON)
		}
		job.Sweep.Presets = cmp.Or(flags.presets.Presets, job.Sweep.Presets)
		client.warnOfOtherHardware(cmd, args[0])
		sweep, err := client.submit(cmd, job, *racks)
		switch {
		case err != nil:
			return fmt.Errorf("%s: %w", args[0], err)
		case !*wait && *asJSON:
			return printJSON(cmd, sweep)
		case !*wait:
			_, err := fmt.Fprintln(cmd.OutOrStdout(), sweep.ID)
			return err
		}
		view := startSweepProgress()
		ended, err := client.Wait(cmd.Context(), sweep.ID, view.show)
		view.finish()
		if err != nil {
			fmt.Fprintf(cmd.ErrOrStderr(),
				"quaalm: sweep %s was not cancelled: see 'quaalm status' and 'quaalm cancel'\n", sweep.ID)
			return noVerdictError{err}
		}
		return concludeSweep(cmd, sweepView{Sweep: ended, accepted: job.Sweep.Accepted}, *asJSON)
	}
	return cmd
}

// submit queues the sweep, and prints on standard error which of a fleet's racks take part.
func (r remote) submit(cmd *cobra.Command, job configs.Job, racks []string) (daemon.Sweep, error) {
	if r.fleet == nil {
		if len(racks) > 0 {
			return daemon.Sweep{}, errors.New("--racks chooses among a fleet's racks: name the fleet with --fleet")
		}
		return r.daemon.Submit(cmd.Context(), job)
	}
	sweep, fit, err := r.fleet.Submit(cmd.Context(), job, racks...)
	if err != nil {
		return sweep, err
	}
	fmt.Fprintln(cmd.ErrOrStderr(), oneLine(fmt.Sprintf("racks that fit: %s (%s)", strings.Join(fit.Racks, ", "), fit.Setup)))
	for _, rack := range slices.Sorted(maps.Keys(fit.Others)) {
		fmt.Fprintln(cmd.ErrOrStderr(), oneLine(fmt.Sprintf("not rack %s: %s", rack, fit.Others[rack])))
	}
	return sweep, nil
}

// warnOfOtherHardware warns if the file's hardware tables, which are not sent, differ from the daemon's.
// If the two cannot be compared it says nothing, since the submission will report the same error.
func (r remote) warnOfOtherHardware(cmd *cobra.Command, path string) {
	here, err := configs.LoadHardware(path)
	if err != nil || len(here) == 0 || r.fleet != nil {
		return
	}
	there, err := r.daemon.Hardware(cmd.Context())
	if differences := here.Differences(there); err == nil && len(differences) > 0 {
		for _, difference := range differences {
			cmd.PrintErrf("quaalm: warning: %s: %s\n", path, oneLine(difference))
		}
		cmd.PrintErrln("quaalm: the daemon uses and records its own hardware tables: change its file and restart it, " +
			"or label what is under test with --build")
	}
}
