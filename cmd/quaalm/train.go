package main

import "github.com/spf13/cobra"

// trainers lists the models that can be rebuilt or refitted.
var trainers []func() *cobra.Command

func trainCommand() *cobra.Command {
	return commandGroup("train", "Rebuild or refit a model", trainers...)
}
