package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/daemon"
)

func lineCertificateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "certificate --serial-number SN",
		Short:   "Write a unit's latest test as one HTML page to print",
		Example: "  quaalm line certificate --serial-number SN000123 > SN000123.html",
		Args:    arguments(0),
	}
	query := lineQueryFlags(cmd)
	output := cmd.Flags().StringP("out", "o", "", "write to this `file` (default: standard output)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if query.SerialNumber == "" {
			return errors.New("a certificate is of one unit: give --serial-number")
		}
		folder, err := dataFolder(cmd)
		if err != nil {
			return err
		}
		var page bytes.Buffer
		record, err := daemon.WriteLineCertificate(cmd.Context(), &page, folder, *query)
		if err != nil {
			return err
		}
		if record.Outcome != daemon.LinePass {
			fmt.Fprintf(cmd.ErrOrStderr(), "The certificate of %s says %s.\n",
				oneLine(record.SerialNumber), banners[record.Outcome].word)
		}
		if *output == "" {
			_, err = page.WriteTo(cmd.OutOrStdout())
			return err
		}
		if err := os.WriteFile(*output, page.Bytes(), 0o666); err != nil {
			return err
		}
		fmt.Fprintln(cmd.ErrOrStderr(), "wrote", *output)
		return nil
	}
	return cmd
}
