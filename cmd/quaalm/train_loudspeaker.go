package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/analysis/prequel"
	"github.com/quaalm/quaalm/cmd/quaalm/internal/loudspeaker"
)

func trainLoudspeakerCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "loudspeaker RATINGS.csv",
		Short: "Fit PREQUEL's 1-to-5 score to your listeners' ratings",
		Long: `Fit PREQUEL's 1-to-5 score to your listeners' ratings.

RATINGS.csv has the columns reference, test and rating: two audio files, and how the
second was rated from 1 (bad) to 5 (excellent). It needs at least 16 recordings. Half of
them are fitted, and the other half test the fit.`,
		Args: arguments(1),
	}
	var options prequel.FitOptions
	output := cmd.Flags().StringP("output", "o", "",
		"the `file` to write (default: loudspeaker.json in the data folder, where 'grade' finds it)")
	cmd.Flags().Float64Var(&options.LevelDBSPL, "level", 75, "the level at which the listeners heard the music, in `dB` SPL")
	climbs := cmd.Flags().Uint16("climbs", 4, "the `number` of hill climbs over the model's constants; 0 fits only the cubic")
	cmd.Flags().Uint64Var(&options.Seed, "seed", 1, "the `number` that decides the two halves and the random restarts")
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		pairs, err := loudspeaker.ReadRatings(args[0])
		if err != nil {
			return err
		}
		if *output == "" {
			folder, err := dataFolder(cmd)
			if err != nil {
				return err
			}
			*output = loudspeaker.CalibrationPath(folder)
		}
		bar := startProgress("measuring")
		options.Climbs = int(*climbs)
		options.Progress = func(stage string, done, total int) {
			bar.setLabel("%s", stage)
			bar.set(done, total)
		}
		calibration, err := prequel.Fit(cmd.Context(), pairs, options)
		bar.finish()
		if err != nil {
			return err
		}
		if err := loudspeaker.Save(*output, calibration); err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd, calibration)
		}
		printCalibration(cmd, calibration, *output)
		return nil
	}
	return cmd
}

func printCalibration(cmd *cobra.Command, calibration *prequel.Calibration, path string) {
	half := func(name string, agreement prequel.Agreement) {
		fmt.Fprintf(cmd.OutOrStdout(), "%-10s r = %.2f, rms error %.2f, on %d recordings\n",
			name, agreement.Correlation, agreement.RMSError, agreement.Ratings)
	}
	half("training", calibration.Training)
	half("held out", calibration.HeldOut)
	constants := "the paper's"
	if calibration.Climbed {
		constants = "found by hill climbing"
	}
	fmt.Fprintf(cmd.OutOrStdout(), "constants  %s\nwrote      %s\n", constants, path)
}
