package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon"
)

func sweepCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "sweep CONFIG",
		Short:   "Recall, record and judge each preset, here and now",
		Example: "  quaalm sweep rig.toml\n  quaalm sweep rig.toml --presets 12,221-225\n  quaalm sweep rig.toml --resume",
		Args:    arguments(1),
	}
	asJSON, flags := jsonFlag(cmd), addJobFlags(cmd)
	resume := cmd.Flags().Bool("resume", false, "go on with this config's unfinished sweep")
	id := cmd.Flags().String("id", "", "resume the sweep of this `ID`, and not the latest")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		config, err := configs.Load(args[0])
		if err != nil {
			return err
		}
		options := daemon.SweepOptions{Build: flags.buildLabel(), Resume: *resume || *id != "", ResumeID: *id}
		if options.DataDir, err = dataFolder(cmd); err != nil {
			return err
		}
		warnOfNoAcceptedFile(cmd, config.Job)
		settled, err := flags.rerunOf(config.Job, func(id string) (daemon.Sweep, error) {
			return daemon.ReadSweep(cmd.Context(), options.DataDir, id)
		})
		if err != nil {
			return err
		}
		if settled != nil {
			return concludeSweep(cmd, sweepView{Sweep: *settled}, *asJSON)
		}
		options.Presets = flags.presets.Presets
		view := startProgressOn(config)
		options.OnEvent = view.show
		sweep, err := daemon.RunSweep(cmd.Context(), config, options)
		view.finish()
		if err != nil {
			return err
		}
		if sweep.State != daemon.Finished {
			fmt.Fprintf(cmd.ErrOrStderr(),
				"quaalm: sweep %s: %s\nquaalm: finished presets are saved; to go on, "+
					"run the same command with --resume, or with --id %s after another sweep\n",
				sweep.State, sweep.Message, sweep.ID)
		}
		// The verdict does not depend on the history, so if that cannot be read only the list of changes is left out.
		changes, _ := daemon.ReadChanges(cmd.Context(), options.DataDir, sweep)
		return concludeSweep(cmd, sweepView{Sweep: sweep, accepted: config.Sweep.Accepted, changes: changes}, *asJSON)
	}
	return cmd
}

// presetsValue is the --presets flag. Presets is nil where it was not given.
type presetsValue struct{ Presets *configs.Presets }

func presetsFlag(cmd *cobra.Command) *presetsValue {
	value := &presetsValue{}
	cmd.Flags().Var(value, "presets", "test these in place of the config's, such as 12,221-225 or all")
	return value
}

func (v *presetsValue) Set(text string) (err error) {
	v.Presets, err = configs.ParsePresets(text)
	return err
}

func (v *presetsValue) String() string {
	if v.Presets == nil {
		return ""
	}
	return v.Presets.String()
}

func (*presetsValue) Type() string { return "list" }
