package main

import (
	"cmp"
	"errors"
	"fmt"
	"os/user"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/daemon"
	"github.com/quaalm/quaalm/internal/task/resulttext"
)

func acceptCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "accept ID --why TEXT --file FILE",
		Short: "Sign a sweep's differences off, up to their present size",
		Long: "Add a sweep's differences to a file of accepted differences, with who accepted them, why, and their size.\n" +
			"A sweep whose config names the file as accepted_file exits 0 when all its failures are accepted.\n" +
			"The verdicts stay as they are.",
		Example: "  quaalm accept 20261221-101500-a1b2 --presets 615 --why 'shorter hall, agreed with QA' --file accepted.toml",
		Args:    arguments(1),
	}
	var options daemon.AcceptOptions
	asJSON, presets, flags := jsonFlag(cmd), &presetsValue{}, cmd.Flags()
	flags.Var(presets, "presets", "accept only the differences of these, such as 12,221-225 (default: all)")
	flags.StringVar(&options.Why, "why", "", "the `reason`")
	flags.StringVar(&options.File, "file", "", "the TOML `file` to add to; it is made if need be")
	flags.StringVar(&options.By, "by", "", "the `name` of who accepts them (default: your user's)")
	flags.StringVar(&options.Unit, "unit", "", "accept only the differences of the test unit of this `name`")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		switch {
		case options.Why == "":
			return errors.New("--why is missing: say why the differences are acceptable")
		case options.File == "":
			return errors.New("--file is missing: name the file of accepted differences, such as accepted.toml")
		}
		options.Sweep, options.Presets, options.By = args[0], presets.Presets, cmp.Or(options.By, userName())
		if options.DataDir, err = dataFolder(cmd); err != nil {
			return err
		}
		receipt, err := daemon.Accept(cmd.Context(), options)
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd, receipt)
		}
		out := cmd.OutOrStdout()
		fmt.Fprintf(out, "Accepted %s (%s): added %s to %s.\n",
			counted(len(receipt.Presets), "preset", "presets"), resulttext.Presets(receipt.Presets),
			counted(receipt.Entries, "entry", "entries"), options.File)
		for _, refusal := range receipt.Refused {
			fmt.Fprintf(out, "Not accepted: preset %d of unit %s, since %s.\n",
				refusal.Preset, refusal.Unit, oneLine(refusal.Reason))
		}
		_, err = fmt.Fprintf(out,
			"Sweep %s has %s left. Later sweeps go by the file if their [sweep] names it as accepted_file.\n",
			options.Sweep, counted(receipt.Open, "open failure", "open failures"))
		return err
	}
	return cmd
}

func userName() string {
	if current, err := user.Current(); err == nil {
		return cmp.Or(current.Name, current.Username)
	}
	return "unknown"
}
