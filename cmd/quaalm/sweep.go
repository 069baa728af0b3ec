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
	asJSON, presets := jsonFlag(cmd), presetsFlag(cmd)
	resume := cmd.Flags().Bool("resume", false, "go on with this config's unfinished sweep")
	id := cmd.Flags().String("id", "", "resume the sweep of this `ID`, and not the latest")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		config, err := configs.Load(args[0])
		if err != nil {
			return err
		}
		options := daemon.SweepOptions{Presets: presets.Presets, Resume: *resume || *id != "", ResumeID: *id}
		if options.DataDir, err = dataFolder(cmd); err != nil {
			return err
		}
		view := startSweepProgress()
		options.OnEvent = view.show
		sweep, err := daemon.RunSweep(cmd.Context(), config, options)
		view.finish()
		if err != nil {
			return err
		}
		if sweep.State != daemon.Finished {
			fmt.Fprintf(cmd.ErrOrStderr(), "quaalm: sweep %s: %s\nquaalm: finished presets are saved; to go on, run the same command with --resume, or with --id %s after another sweep\n", sweep.State, sweep.Message, sweep.ID)
		}
		return concludeSweep(cmd, sweep, *asJSON)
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
