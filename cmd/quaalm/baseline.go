package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon"
	"github.com/quaalm/quaalm/internal/safefile"
)

func baselineCommand() *cobra.Command {
	return commandGroup("baseline", "Record golden units to stand in for a reference, and move them between stations",
		baselineRecordCommand, baselineListCommand, baselineExportCommand, baselineImportCommand,
		baselinePublishCommand, baselineFetchCommand)
}

func baselineRecordCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "record NAME CONFIG",
		Short: "Record the golden unit that is in the fixture",
		Example: "  quaalm baseline record golden line.toml\n" +
			"  quaalm baseline record golden line.toml --add --serial-number SN000002",
		Args: arguments(2),
	}
	var options daemon.BaselineOptions
	asJSON, flags := jsonFlag(cmd), cmd.Flags()
	flags.StringVar(&options.Unit, "unit", "", "record the unit of this `name` (default: the sweep's test unit)")
	flags.StringVar(&options.SerialNumber, "serial-number", "", "the golden unit's serial `number`, for the record")
	flags.IntVar(&options.Takes, "takes", 0, "takes of each preset (default: the sweep's, and at least 10)")
	flags.BoolVar(&options.Add, "add", false, "add this unit to the baseline's golden units")
	flags.BoolVar(&options.Replace, "replace", false, "start the baseline anew; the old version is kept")
	flags.BoolVar(&options.SkipDoubtful, "skip-doubtful", false,
		"leave out a preset that is silent, clips or may not have loaded")
	flags.BoolVar(&options.Resume, "resume", false,
		"go on with the recording that was stopped, at its first unfinished preset")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		config, err := configs.Load(args[1])
		if err != nil {
			return err
		}
		if options.DataDir, err = dataFolder(cmd); err != nil {
			return err
		}
		view := startProgressOn(config)
		options.OnEvent = func(event daemon.Event) {
			if event.Kind == daemon.EventResult {
				fmt.Fprintln(view, oneLine(event.Message))
			} else {
				view.show(event)
			}
		}
		recorded, err := daemon.RecordBaseline(cmd.Context(), config, args[0], options)
		view.finish()
		if err != nil {
			return err
		}
		return printBaseline(cmd, "Recorded", recorded, *asJSON)
	}
	return cmd
}

func baselineListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List every version of every baseline", Args: arguments(0)}
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		folder, err := dataFolder(cmd)
		if err != nil {
			return err
		}
		versions, unreadable := daemon.ListBaselines(folder)
		if *asJSON {
			return errors.Join(printJSON(cmd, versions), unreadable)
		}
		return errors.Join(printBaselines(cmd.OutOrStdout(), versions), unreadable)
	}
	return cmd
}

func baselineExportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "export NAME [FILE]",
		Short:   "Write a baseline as one file, or to standard output",
		Example: "  quaalm baseline export golden golden.tar",
		Args:    cobra.RangeArgs(1, 2),
	}
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		folder, err := dataFolder(cmd)
		if err != nil {
			return err
		}
		if len(args) == 1 || args[1] == "-" {
			if *asJSON || term.IsTerminal(int(os.Stdout.Fd())) {
				return fmt.Errorf("name a file to write, such as: %s %s baseline.tar", cmd.CommandPath(), args[0])
			}
			_, err := daemon.ExportBaseline(folder, args[0], cmd.OutOrStdout())
			return err
		}
		// The file is put in place by a rename, which would replace a device, a pipe or a link.
		if present, err := os.Lstat(args[1]); err == nil && !present.Mode().IsRegular() {
			return fmt.Errorf("%s is not a plain file: name one, or leave it out to write to standard output", args[1])
		}
		if err := checkReplaceable(args[1], ".tar"); err != nil {
			return err
		}
		file, err := safefile.Create(args[1], 0o666)
		if err != nil {
			return fmt.Errorf("cannot write %s: %w", args[1], err)
		}
		defer file.Discard()
		exported, err := daemon.ExportBaseline(folder, args[0], file)
		if err == nil {
			err = file.Commit()
		}
		if err != nil {
			return err
		}
		return printBaseline(cmd, "Exported", exported, *asJSON)
	}
	return cmd
}

func baselineImportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "import FILE", Short: "Check and store an exported baseline; - is standard input", Args: arguments(1),
	}
	asJSON := jsonFlag(cmd)
	replace := cmd.Flags().Bool("replace", false,
		"make it the current version of a name that has another; the old version is kept")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		folder, err := dataFolder(cmd)
		if err != nil {
			return err
		}
		in := os.Stdin
		if args[0] != "-" {
			if in, err = os.Open(args[0]); err != nil {
				return err
			}
			defer in.Close()
		}
		imported, err := daemon.ImportBaseline(folder, in, *replace)
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		return printBaseline(cmd, "Imported", imported, *asJSON)
	}
	return cmd
}

func printBaseline(cmd *cobra.Command, verb string, version daemon.Baseline, asJSON bool) error {
	if asJSON {
		return printJSON(cmd, version)
	}
	fmt.Fprintf(cmd.OutOrStdout(), "%s baseline %s.\n\n", verb, version.Name)
	return printBaselines(cmd.OutOrStdout(), []daemon.Baseline{version})
}

func printBaselines(out io.Writer, versions []daemon.Baseline) error {
	if len(versions) == 0 {
		_, err := fmt.Fprintln(out, "No baselines yet: make one with 'quaalm baseline record NAME CONFIG'.")
		return err
	}
	table := newTable(out, "VERSION", "CURRENT", "RECORDED", "RIG", "RATE",
		"CHANNELS", "GOLDEN UNITS", "PRESETS", "TAKES", "SIZE")
	for _, v := range versions {
		current, rig := "no", "real"
		if v.Current {
			current = "yes"
		}
		if v.Virtual {
			rig = "virtual"
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%d\t%d\t%d\t%d\t%d\t%v\n",
			v.Pin, current, v.Created.Local().Format(time.DateTime), rig,
			v.SampleRate, v.Channels, len(v.Goldens), len(v.Presets), v.Takes, configs.Size(v.Bytes))
	}
	return table.Flush()
}
