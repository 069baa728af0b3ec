package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/quaalm/quaalm/daemon"
)

func reportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report [ID]",
		Short: "Write the report of a sweep",
		Long: "Write the report of a sweep in the data folder: the latest, unless ID names another.\n" +
			"Exit 0: it is written, whatever the sweep's verdict. 2: wrong usage or input.",
		Example: "  quaalm report --out report.html\n" +
			"  quaalm report --format junit > quaalm.xml\n" +
			"  quaalm report --format judgments --out labels.csv",
		Args: cobra.MaximumNArgs(1),
	}
	var options daemon.ReportOptions
	asJSON, flags := jsonFlag(cmd), cmd.Flags()
	flags.StringVar(&options.Format, "format", "",
		"the `kind`: html, json, csv, junit, or judgments for 'quaalm evaluate' (default: by --out's extension, else html)")
	flags.StringVarP(&options.File, "out", "o", "", "the `file` to write (default: standard output)")
	flags.StringVar(&options.Sort, "sort", "",
		"the `order` within each verdict: worst (furthest over tolerance), recorded, preset, "+
			"or worst first by blind_hasqi, hasqi or prequel (default: worst in HTML, else recorded)")
	flags.IntVar(&options.Pictures, "pictures", 0,
		"the `number` of failures that an HTML report draws (default: one example of each cause)")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		switch {
		case *asJSON && options.Format != "" && !strings.EqualFold(options.Format, "json"):
			return fmt.Errorf("--json and --format %s ask for different things: keep one", options.Format)
		case *asJSON:
			options.Format = "json"
		case options.Format == "" && options.File == "" && term.IsTerminal(int(os.Stdout.Fd())):
			return errors.New("HTML is not for a terminal: add --out report.html, or choose another --format")
		}
		if options.Pictures < 0 {
			return errors.New("--pictures must be 0 or more")
		}
		options.EachCause = !flags.Changed("pictures")
		if len(args) == 1 {
			options.Sweep = args[0]
		}
		if options.DataDir, err = dataFolder(cmd); err != nil {
			return err
		}
		options.OnWarning = func(message string) { cmd.PrintErrln("quaalm:", oneLine(message)) }
		sweep, err := daemon.WriteReport(cmd.Context(), cmd.OutOrStdout(), options)
		if err == nil && options.File != "" {
			cmd.PrintErrf("The report of sweep %s is in %s\n", sweep.ID, options.File)
		}
		return err
	}
	return cmd
}
