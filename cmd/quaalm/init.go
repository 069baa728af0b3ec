package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/configs"
)

func initCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init [FILE]",
		Short: "Write a commented config to start from",
		Args:  cobra.MaximumNArgs(1),
	}
	demo := cmd.Flags().Bool("demo", false, "write the virtual rack's config, which runs as it is")
	example := cmd.Flags().String("example", "h8000-h9000", "the `name` of the example: "+configs.ExampleNames())
	cmd.MarkFlagsMutuallyExclusive("demo", "example")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		path := "rig.toml"
		if *demo {
			*example, path = "demo", "demo.toml"
		}
		if len(args) > 0 {
			path = args[0]
		}
		written, err := configs.WriteExample(*example, path)
		for _, file := range written {
			fmt.Fprintln(cmd.OutOrStdout(), "wrote", file)
		}
		if err != nil {
			return err
		}
		// An example for the virtual rack runs as it is.
		if config, err := configs.Load(path); err == nil && config.IsVirtual() {
			fmt.Fprintln(cmd.OutOrStdout(), "next: quaalm check", path)
		} else {
			fmt.Fprintf(cmd.OutOrStdout(),
				"next: edit it, with the names that 'quaalm devices' lists, then run: quaalm check %s\n", path)
		}
		return nil
	}
	return cmd
}
