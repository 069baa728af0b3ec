package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon"
)

func lineCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "line CONFIG",
		Short: "Test units at the end of a line against a baseline: PASS or FAIL",
		Long: "Test units at the end of a line against a baseline.\n\n" +
			"With --serial-number it tests one unit, and exits 0 for PASS, 1 for FAIL and 3 for no verdict.\n" +
			"Without, it reads serial numbers from standard input, as a barcode scanner types them.",
		Example: "  quaalm line station.toml --serial-number SN000123\n  quaalm line station.toml --operator Ada",
		Args:    arguments(1),
	}
	cmd.AddCommand(lineRecordsCommand(), lineStatsCommand(), lineLimitsCommand(), lineCertificateCommand())
	asJSON := jsonFlag(cmd)
	serialNumber := cmd.Flags().String("serial-number", "", "test the one unit of this `number`, and exit with its outcome")
	operator := cmd.Flags().String("operator", "", "the `name` to put on record (default: the config's)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		config, err := configs.Load(args[0])
		if err != nil {
			return err
		}
		if err := configs.CheckLabel(*operator); err != nil {
			return fmt.Errorf("--operator: %w", err)
		}
		bench := &lineBench{cmd: cmd, asJSON: *asJSON}
		options := daemon.StationOptions{
			Operator:    *operator,
			OnEvent:     bench.show,
			OnHookError: func(err error) { fmt.Fprintln(cmd.ErrOrStderr(), "quaalm:", oneLine(err.Error())) },
		}
		if options.DataDir, err = dataFolder(cmd); err != nil {
			return err
		}
		if bench.station, err = daemon.OpenStation(cmd.Context(), config, options); err != nil {
			return err
		}
		defer bench.station.Close()
		if !cmd.Flags().Changed("serial-number") {
			return bench.serve(cmd.Context(), readScans(os.Stdin), term.IsTerminal(int(os.Stdin.Fd())))
		}
		test, err := bench.test(cmd.Context(), *serialNumber)
		if err != nil {
			return err
		}
		if err := bench.print(test, true); err != nil {
			return err
		}
		return exitFor(test.Verdict)
	}
	return shareLineRecords(cmd)
}

// lineBench is a station with its screen.
type lineBench struct {
	cmd     *cobra.Command
	station *daemon.Station
	asJSON  bool
	view    *sweepProgress
	// testing is the serial number of the unit under test.
	testing string
}

func (b *lineBench) test(ctx context.Context, serialNumber string) (daemon.LineTest, error) {
	b.view, b.testing = startSweepProgress(), serialNumber
	defer b.view.finish()
	return b.station.Test(ctx, serialNumber)
}

// show names the unit where a sweep's progress would give its ID, which means nothing to an operator.
func (b *lineBench) show(event daemon.Event) {
	if event.Kind != daemon.EventState {
		b.view.show(event)
	} else if event.State == daemon.Running {
		b.view.doneBefore = 0
		fmt.Fprintf(b.view, "the test of %s is running\n", oneLine(b.testing))
	}
}

// serve tests each scan. An operator's session ends well however the units did, while a script
// that pipes in serial numbers exits 0 only if every one passed.
func (b *lineBench) serve(ctx context.Context, scans <-chan string, attended bool) error {
	seen := map[exitCode]bool{}
	for ctx.Err() == nil {
		if attended {
			fmt.Fprint(b.cmd.ErrOrStderr(), "Plug in a unit and scan its label (Ctrl-D ends): ")
		}
		serialNumber, more := nextScan(ctx, scans)
		if !more {
			break
		}
		b.clear(serialNumber)
		test, err := b.test(ctx, serialNumber)
		if err != nil {
			seen[exitUsage] = true
			b.printRefusal(err)
			continue
		}
		if err := b.print(test, false); err != nil {
			return err
		}
		code, _ := errors.AsType[exitCode](exitFor(test.Verdict))
		seen[code] = true
		// Such a scan may be of a unit that is not in the fixture yet, and would clear this outcome before it was read.
		for attended && len(scans) > 0 {
			fmt.Fprintf(b.cmd.ErrOrStderr(), "%q was scanned during the test, and is ignored.\n", <-scans)
		}
	}
	switch {
	case attended:
		fmt.Fprintln(b.cmd.ErrOrStderr())
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case len(seen) == 0:
		return errors.New("no unit was tested: give --serial-number, or serial numbers on standard input")
	}
	for _, code := range []exitCode{exitDifferent, exitNoVerdict, exitUsage} {
		if seen[code] {
			return code
		}
	}
	return nil
}
