package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon"
)

func rejudgeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rejudge ID --config CONFIG",
		Short: "Judge a sweep's stored takes again, with other tolerances",
		Long: "Judge a sweep's stored takes again, as a new sweep, by CONFIG's [analysis] table and accepted_file.\n" +
			"Nothing is recorded, and the first sweep stays as it is. The exit codes are those of 'quaalm sweep'.",
		Example: "  quaalm rejudge 20261221-101500-a1b2 --config rig.toml",
		Args:    arguments(1),
	}
	asJSON := jsonFlag(cmd)
	path := cmd.Flags().String("config", "", "the `file` whose [analysis] table to judge by")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if *path == "" {
			return errors.New("--config is missing: name the file that has the new tolerances")
		}
		options := daemon.RejudgeOptions{Sweep: args[0]}
		if options.Settings, err = configs.LoadSettings(*path); err != nil {
			return err
		}
		if options.DataDir, err = dataFolder(cmd); err != nil {
			return err
		}
		warnOfNoAcceptedFile(cmd, options.Settings)
		view := startSweepProgress()
		options.OnEvent = func(event daemon.Event) {
			view.set(event.Done, event.Presets)
			view.setLabel("preset %d (%d of %d)", event.Preset, event.Done, event.Presets)
			fmt.Fprintf(view, "[%d/%d] preset %d, %s: %s\n",
				event.Done, event.Presets, event.Preset, event.Result.Unit, event.Result.Verdict)
		}
		sweep, err := daemon.Rejudge(cmd.Context(), options)
		view.finish()
		if err != nil {
			return err
		}
		return concludeSweep(cmd, sweepView{Sweep: sweep, accepted: options.Settings.Sweep.Accepted}, *asJSON)
	}
	return cmd
}
