package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/internal/task/evaluate"
)

func evaluateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "evaluate LABELS.csv",
		Short: "Measure how well each method agrees with given labels",
		Long: "Judge pairs of take folders by every method, and score each method against their labels.\n" +
			"The table has the columns reference, test and label (same or different). Folders are relative to it.\n" +
			"Several label columns, or several rows for one pair, give a consensus by majority.",
		Args: arguments(1),
	}
	asJSON, readSettings := jsonFlag(cmd), settingsFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		settings, err := readSettings()
		if err != nil {
			return err
		}
		labels, err := evaluate.ReadLabels(args[0])
		if err != nil {
			return err
		}
		bar := startProgress("judging")
		evaluation, err := evaluate.Run(cmd.Context(), labels, settings, func(done int, name string) {
			fmt.Fprintf(bar, "judged %d of %d: %s\n", done, len(labels.Pairs), name)
			bar.set(done, len(labels.Pairs))
		})
		bar.finish()
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd, evaluation)
		}
		return evaluation.WriteText(cmd.OutOrStdout())
	}
	return cmd
}
