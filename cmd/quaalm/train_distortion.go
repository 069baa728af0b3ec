package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/cmd/quaalm/internal/train"
)

func trainDistortionCommand() *cobra.Command {
	var options train.Options
	cmd := &cobra.Command{
		Use:   "distortion FOLDER...",
		Short: "Rebuild the model with which 'grade' hears distortion without a reference",
		Long: `Rebuild the model with which 'grade' hears distortion without a reference.

Excerpts of the undistorted audio under each folder are clipped and compressed at random, HASQI
labels them, and a random forest learns the labels. Each folder gets an equal share.
An excerpt takes up to a second of one core, and none once it is in the cache.`,
		Example: "  quaalm train distortion music speech --out mine.model\n  quaalm grade take.wav --model mine.model",
	}
	asJSON, flags := jsonFlag(cmd), cmd.Flags()
	flags.StringVar(&options.Out, "out", "distortion.model", "the model's `file`")
	flags.StringVar(&options.Cache, "cache", "", "the `folder` for labels and features (default: ~/.cache/quaalm/distortion)")
	flags.IntVar(&options.Excerpts, "excerpts", 0,
		"how many 10 s excerpts to learn from (default: one for every 5 s of sound, up to 1500)")
	flags.IntVar(&options.Clips, "clips", -1,
		"how many 10 s clips to grade whole in the cross-validation (default: a tenth of the excerpts)")
	flags.IntVar(&options.Folds, "folds", 5, "how many parts cross-validation splits the sources into; 0 skips it")
	flags.BoolVar(&options.PaperFeatures, "paper-features", false, "use only the seven features of Kendrick et al.")
	flags.BoolVar(&options.SelectFeatures, "select-features", false,
		"keep only the features that forward selection finds useful")
	cmd.RunE = func(cmd *cobra.Command, folders []string) error {
		if options.Cache == "" {
			caches, err := os.UserCacheDir()
			if err != nil {
				return fmt.Errorf("%w: name a folder with --cache", err)
			}
			options.Cache = filepath.Join(caches, "quaalm", "distortion")
		}
		progress := startProgress("")
		options.Folders, options.Progress = folders, progress.setStage
		report, err := train.Run(cmd.Context(), options)
		progress.finish()
		switch {
		case err != nil:
			return err
		case *asJSON:
			return printJSON(cmd, report)
		}
		return report.WriteText(cmd.OutOrStdout())
	}
	return cmd
}
