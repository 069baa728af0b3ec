package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/analysis/prequel"
	"github.com/quaalm/quaalm/cmd/quaalm/internal/loudspeaker"
	"github.com/quaalm/quaalm/internal/task/grade"
)

func gradeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "grade FILE",
		Short: "Say how good a recording of music or speech sounds",
		Long: `Say how good a recording of music or speech sounds.

Blind HASQI hears clipping and compression in the file alone. With a reference, HASQI and PREQUEL
say how much the file has lost against it. Silence and test signals get no grade, and exit with 3.`,
		Example: "  quaalm grade interview.wav --timeline\n  quaalm grade take.wav --reference source.flac --json",
		Args:    arguments(1),
	}
	var options grade.Options
	asJSON, flags := jsonFlag(cmd), cmd.Flags()
	reference := flags.String("reference", "", "the undistorted `file` to compare with")
	model := flags.String("model", "", "a `file` from 'quaalm train distortion', in place of the built-in model")
	calibration := flags.String("calibration", "",
		"a `file` from 'quaalm train loudspeaker' (default: the data folder's, if it has one)")
	timeline := flags.Bool("timeline", false, "print the blind grade of every second")
	flags.Float64Var(&options.Prequel.LevelDBSPL, "level", 0,
		"the listening level that PREQUEL assumes, in `dB` SPL (default 75)")
	flags.BoolVar(&options.AnyMaterial, "any-material", false, "grade even what sounds like a test signal")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		for _, name := range []string{"reference", "model", "calibration"} {
			if flag := flags.Lookup(name); flag.Changed && flag.Value.String() == "" {
				return fmt.Errorf("--%s is empty: name a file", name)
			}
		}
		switch {
		case *reference != "":
			options.Prequel.Calibration, err = gradeCalibration(cmd, *calibration)
		case flags.Changed("calibration") || flags.Changed("level"):
			err = errors.New("--calibration and --level are PREQUEL's, which needs --reference")
		}
		if err == nil && *model != "" {
			options.Model, err = grade.LoadModel(*model)
		}
		if err != nil {
			return err
		}
		progress := startProgress("")
		options.Progress = progress.setStage
		grades, err := grade.Files(cmd.Context(), args[0], *reference, options)
		progress.finish()
		switch {
		case err != nil:
		case *asJSON:
			err = printJSON(cmd, grades)
		default:
			err = grades.WriteText(cmd.OutOrStdout(), *timeline)
		}
		if err == nil && !grades.Any() {
			return exitNoVerdict
		}
		return err
	}
	return cmd
}

// gradeCalibration is the one at path, or else the data folder's, or else nil.
func gradeCalibration(cmd *cobra.Command, path string) (*prequel.Calibration, error) {
	if path != "" {
		return loudspeaker.Load(path)
	}
	folder, err := dataFolder(cmd)
	if err != nil {
		return nil, err
	}
	return loudspeaker.Stored(folder)
}

// setStage shows the progress of work that comes in named stages.
func (p *progress) setStage(stage string, done, total int) {
	p.setLabel("%s", stage)
	p.set(done, total)
}
