package main

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/daemon"
)

// recordsListed is how many of the latest records are printed as text.
const recordsListed = 100

func lineQueryFlags(cmd *cobra.Command) *daemon.LineQuery {
	query, flags := &daemon.LineQuery{}, cmd.Flags()
	flags.StringVar(&query.SerialNumber, "serial-number", "", "only the unit of this `number`")
	flags.StringVar(&query.Station, "station", "", "only the station of this `name`")
	flags.StringVar(&query.Since, "since", "", "from this `time`: 2026-12-21, 2026-12-21T06:00, or 8h for so long ago")
	flags.StringVar(&query.Until, "until", "", "up to this `time`; a date is included")
	return query
}

func lineRecordsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "records",
		Short: "Look up units' tests, or export them",
		Example: "  quaalm line records --serial-number SN000123\n" +
			"  quaalm line records --since 2026-12-01 --csv > december.csv",
		Args: arguments(0),
	}
	asJSON, query := jsonFlag(cmd), lineQueryFlags(cmd)
	asCSV := cmd.Flags().Bool("csv", false, "print a table for a spreadsheet, with a row for each measurement")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		folder, err := dataFolder(cmd)
		switch {
		case err != nil:
			return err
		case *asCSV && *asJSON:
			return errors.New("--csv and --json are both given: keep one")
		case *asCSV:
			return daemon.WriteLineCSV(cmd.Context(), cmd.OutOrStdout(), folder, *query)
		case !*asJSON:
			query.Newest = recordsListed
		}
		records, err := daemon.LineRecords(cmd.Context(), folder, *query)
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd, records)
		}
		return printLineRecords(cmd.OutOrStdout(), records, query.SerialNumber != "")
	}
	return cmd
}

// printLineRecords lists tests, and for one unit the measurements of its latest.
func printLineRecords(out io.Writer, records []daemon.LineRecord, ofOneUnit bool) error {
	if len(records) == 0 {
		_, err := fmt.Fprintln(out, "No such test is on record.")
		return err
	}
	table := newTable(out, "TIME", "SERIAL NUMBER", "STATION", "OPERATOR", "BASELINE", "OUTCOME", "REASON")
	for _, r := range records {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\t%s\n", r.Started.Local().Format(time.DateTime),
			oneLine(r.SerialNumber), oneLine(r.Station), oneLine(r.Operator), oneLine(r.Baseline),
			banners[r.Outcome].word, oneLine(r.Reason))
	}
	if len(records) == recordsListed {
		fmt.Fprintf(table, "\nThese are the latest %d; --csv and --json give all.\n", recordsListed)
	}
	latest := records[len(records)-1]
	if err := table.Flush(); err != nil || !ofOneUnit || len(latest.Measurements) == 0 {
		return err
	}
	fmt.Fprintln(out, "\nThe latest test measured:")
	return printMeasurements(out, latest)
}
