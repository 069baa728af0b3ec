package main

import (
	"cmp"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/quaalm/quaalm/capture"
	"github.com/quaalm/quaalm/rig"
)

// deviceList is what "devices" prints.
type deviceList struct {
	Audio []capture.Device `json:"audio"`
	Cards []capture.Card   `json:"cards"`
	rig.PortList
}

func devicesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "devices",
		Short: "List audio devices, MIDI ports and serial ports",
		Args:  arguments(0),
	}
	asJSON := jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		found, err := capture.Devices(cmd.Context())
		if err != nil {
			return noVerdictError{err}
		}
		list := deviceList{Audio: append([]capture.Device{}, found...), Cards: capture.Cards()}
		if list.PortList, err = rig.Ports(cmd.Context()); err != nil {
			return noVerdictError{err}
		}
		if *asJSON {
			return printJSON(cmd, list)
		}
		return printDevices(cmd.OutOrStdout(), list)
	}
	return cmd
}

func printDevices(out io.Writer, list deviceList) error {
	table := newTable(out, "Audio (audio.device; a device that is in use may not be listed)")
	for _, card := range list.Cards {
		fmt.Fprintf(table, "  %s\t%s: %s\n",
			card.Name, oneLine(card.Product), cmp.Or(oneLine(card.Problem), "this name survives a replug"))
	}
	for _, device := range list.Audio {
		fmt.Fprintf(table, "  %s\t%s, %d in, %d out, %d Hz\n",
			oneLine(device.Name), device.HostAPI, device.Inputs, device.Outputs, device.SampleRate)
	}
	fmt.Fprintln(table, "  virtual\tthe built-in rack")
	printPorts(table, "MIDI (midi_port)", append(list.MIDI, list.RawMIDI...))
	if list.MIDIProblem != "" {
		fmt.Fprintf(table, "  (%s)\n", list.MIDIProblem)
	}
	printPorts(table, "Serial (serial_port)", list.Serial)
	return table.Flush()
}

func printPorts(out io.Writer, title string, ports []string) {
	fmt.Fprintf(out, "\n%s\n", title)
	if len(ports) == 0 {
		fmt.Fprintln(out, "  none")
	}
	for _, port := range ports {
		fmt.Fprintf(out, "  %s\n", oneLine(port))
	}
}
