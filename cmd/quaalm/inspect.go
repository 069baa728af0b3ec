package main

import (
	"cmp"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/analysis/defects"
	"github.com/quaalm/quaalm/cmd/quaalm/internal/inspect"
)

func inspectCommand() *cobra.Command {
	var options inspect.Options
	var kinds []string
	var modelPath string
	cmd := &cobra.Command{
		Use:   "inspect FILE_OR_FOLDER...",
		Short: "Name the defects in recordings",
		Long: fmt.Sprintf(`Name the defects in recordings, each with its time, channel and size.

Kinds: %s
With --reference also: %s

Exits 0 if all is clean, 1 if a defect was found, 2 if a file could not be read,
and 3 if a file could not be compared with the reference.`, defects.Kinds(), defects.ReferenceKinds()),
		Args: somePaths,
	}
	cmd.Flags().StringVar(&options.Reference, "reference", "", "a good recording of the same sound, as a `file`")
	cmd.Flags().StringSliceVar(&kinds, "kinds", nil, "look only for these `kinds`, with commas between")
	cmd.Flags().StringVar(&modelPath, "riaa-model", "", "a `file` from 'quaalm train riaa', in place of the shipped model")
	asJSON := jsonFlag(cmd)

	cmd.RunE = func(cmd *cobra.Command, paths []string) (err error) {
		if options.Kinds, err = inspect.ParseKinds(kinds, options.Reference != ""); err != nil {
			return err
		}
		if modelPath != "" {
			if options.RIAA, err = inspect.ReadRIAAModel(modelPath); err != nil {
				return err
			}
		}
		bar := startProgress("inspecting")
		options.Progress = fileProgress(bar)
		reports, err := inspect.Files(cmd.Context(), paths, options)
		bar.finish()
		if err != nil {
			return err
		}
		for _, report := range reports {
			if report.Error != "" {
				cmd.PrintErrln("quaalm:", report.Error)
			}
		}
		if *asJSON {
			err = printJSON(cmd, reports)
		} else {
			err = inspect.WriteText(cmd.OutOrStdout(), reports)
		}
		return cmp.Or(err, inspectionExit(inspect.Count(reports)))
	}
	return cmd
}

func inspectionExit(tally inspect.Tally) error {
	switch {
	case tally.Unreadable > 0:
		return exitUsage
	case tally.Defective > 0:
		return exitDifferent
	case tally.Unmatched > 0:
		return exitNoVerdict
	}
	return nil
}

func somePaths(cmd *cobra.Command, paths []string) error {
	if len(paths) == 0 {
		return fmt.Errorf("name a file or a folder; the usage is: %s", cmd.UseLine())
	}
	return nil
}

func fileProgress(bar *progress) inspect.Progress {
	return func(done, total int, file string) {
		bar.set(done, total)
		bar.setLabel("%s", filepath.Base(file))
	}
}
