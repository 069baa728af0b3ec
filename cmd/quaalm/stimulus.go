package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/configs"
)

func stimulusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "stimulus OUT.wav",
		Short: "Write the test signal as a 24-bit WAV file",
		Args:  arguments(1),
	}
	configPath := cmd.Flags().String("config", "",
		"take the stimulus, the sample rate and the number of channels from this `file`")
	probe := cmd.Flags().Bool("probe", false, "write the probe instead, which is loud")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := checkReplaceable(args[0], ".wav"); err != nil {
			return err
		}
		signal, err := loadSignal(*configPath, *probe)
		if err != nil {
			return err
		}
		if err := audiofile.Write(args[0], signal); err != nil {
			return err
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "wrote %s: %v, %d channels, %d Hz\n",
			args[0], signal.Duration(), len(signal.Channels), signal.SampleRate)
		return nil
	}
	return cmd
}

func loadSignal(configPath string, isProbe bool) (audio.Buffer, error) {
	if isProbe {
		probe, err := configs.LoadProbe(configPath)
		return probe.Buffer, err
	}
	signal, err := configs.LoadStimulus(configPath)
	return signal.Buffer, err
}
