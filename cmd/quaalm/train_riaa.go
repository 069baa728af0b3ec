package main

import (
	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/cmd/quaalm/internal/inspect"
)

func trainRIAACommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "riaa FILE_OR_FOLDER...",
		Short: "Train the missing-riaa detector on properly equalised music",
		Args:  somePaths,
	}
	out := cmd.Flags().String("out", "riaa-model.json", "the `file` to write, for 'quaalm inspect --riaa-model'")
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		bar := startProgress("measuring")
		training, err := inspect.TrainRIAA(cmd.Context(), paths, *out, fileProgress(bar))
		bar.finish()
		for _, reason := range training.Skipped {
			cmd.PrintErrln("quaalm: skipped", reason)
		}
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd, training)
		}
		return training.WriteText(cmd.OutOrStdout())
	}
	return cmd
}
