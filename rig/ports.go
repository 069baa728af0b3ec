package rig

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// PortList is the machine's control ports. Its lists are never nil.
type PortList struct {
	MIDI    []string `json:"midi"`     // names, for Port.MIDI
	RawMIDI []string `json:"raw_midi"` // paths, for Port.MIDI
	Serial  []string `json:"serial"`   // paths, for Port.Serial; a path that survives replugging where there is one
	// MIDIProblem says why named MIDI ports cannot be listed, and what to do. It is empty if they can.
	MIDIProblem string `json:"midi_problem,omitempty"`
}

// Ports lists the control ports without opening any, so it is safe during a sweep. It fails only
// when ctx ends.
func Ports(ctx context.Context) (PortList, error) {
	return listPorts(ctx, systemMIDI, "/")
}

func listPorts(ctx context.Context, system midiSystem, root string) (PortList, error) {
	list := PortList{RawMIDI: glob(root, "dev/snd/midiC*D*"), Serial: serialPorts(root)}
	outs, err := callWithTimeout(ctx, driverTimeout, system.Outs, nil)
	if err != nil {
		list.MIDIProblem = err.Error()
	}
	list.MIDI = portNames(outs)
	return list, ctx.Err()
}

// serialPorts does not use the serial library's list, which opens each ttyS port and so sets it
// to 9,600 baud, even (for root) under a running sweep.
func serialPorts(root string) []string {
	ports := glob(root, "dev/serial/by-id/*")
	var listed []string
	for _, link := range ports {
		if target, err := os.Readlink(link); err == nil {
			listed = append(listed, filepath.Base(target))
		}
	}
	for _, path := range glob(root, "dev/ttyUSB*", "dev/ttyACM*", "dev/ttyAMA*", "dev/ttyS[0-9]*", "dev/cu.*") {
		name := filepath.Base(path)
		uart, _ := os.ReadFile(filepath.Join(root, "sys/class/tty", name, "type"))
		if placeholder := strings.TrimSpace(string(uart)) == "0"; !placeholder && !slices.Contains(listed, name) {
			ports = append(ports, path)
		}
	}
	return ports
}

func glob(root string, patterns ...string) []string {
	paths := []string{}
	for _, pattern := range patterns {
		found, _ := filepath.Glob(filepath.Join(root, pattern)) // the patterns are well formed
		paths = append(paths, found...)
	}
	return paths
}
