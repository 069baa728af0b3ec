package main

import "github.com/spf13/cobra"

func trainCommand() *cobra.Command {
	return commandGroup("train", "Rebuild or refit a model", trainDistortionCommand,
		trainLoudspeakerCommand, trainRIAACommand)
}
