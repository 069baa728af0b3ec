package rig

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"gitlab.com/gomidi/midi/v2/drivers"

	"github.com/quaalm/quaalm/rig/internal/midistream"
)

// midiSystem lists named MIDI ports. Its errors are fit to show.
type midiSystem interface {
	Ins() ([]drivers.In, error)
	Outs() ([]drivers.Out, error)
}

// portAddress ends an ALSA port's name. Its first number, the client's, changes when the device is plugged in again.
var portAddress = regexp.MustCompile(` \d+:(\d+)$`)

// matching returns the ports that fit a name best: those called so, or else those called so but
// for the client's number, or else those whose names hold it.
func matching[P drivers.Port](ports []P, name string) []P {
	name = strings.TrimSpace(name)
	for _, fits := range []func(full string) bool{
		func(full string) bool { return full == name || portAddress.ReplaceAllString(full, "") == name },
		func(full string) bool { return withoutClient(full) == withoutClient(name) },
		func(full string) bool { return strings.Contains(strings.ToLower(full), strings.ToLower(name)) },
	} {
		if found := slices.DeleteFunc(slices.Clone(ports), func(port P) bool { return !fits(port.String()) }); len(found) > 0 {
			return found
		}
	}
	return nil
}

func withoutClient(name string) string { return portAddress.ReplaceAllString(name, " :$1") }

func portNames[P drivers.Port](ports []P) []string {
	names := []string{}
	for _, port := range ports {
		names = append(names, port.String())
	}
	return names
}

func namedMIDIDevice(ctx context.Context, system midiSystem, name string) (device, error) {
	outs, err := callWithTimeout(ctx, driverTimeout, system.Outs, nil)
	if err != nil {
		return device{}, fmt.Errorf("cannot open MIDI port %q: %w", name, err)
	}
	found := matching(outs, name)
	switch {
	case len(found) == 0:
		return device{}, fmt.Errorf("no MIDI port is named %q: check that it is plugged in; the ports are %q", name, portNames(outs))
	case len(found) > 1:
		return device{}, fmt.Errorf("MIDI port %q could be any of %q: give more of the name", name, portNames(found))
	}
	out := found[0]
	identity := fmt.Sprintf("MIDI port %q", out.String())
	return device{
		identity: identity, name: identity, byteTime: midiByteTime,
		open: func(to listener) (io.WriteCloser, error) { return openNamedMIDI(system, out, name, to) },
	}, nil
}

// namedMIDIDriver speaks through gomidi, whose errors are never shown: their text is freed memory.
type namedMIDIDriver struct {
	system midiSystem
	mutex  sync.Mutex // gomidi's Close frees what its Send uses
	out    drivers.Out
	in     drivers.In // nil where the port has no input
	stop   func()
}

func openNamedMIDI(system midiSystem, out drivers.Out, name string, to listener) (io.WriteCloser, error) {
	ins, err := system.Ins()
	if err != nil {
		return nil, err
	}
	if out.Open() != nil {
		return nil, errors.New("its output is absent or busy")
	}
	driver := &namedMIDIDriver{system: system, out: out}
	found := matching(ins, out.String())
	if len(found) == 0 {
		found = matching(ins, name)
	}
	if len(found) != 1 { // a guess could read back from another unit
		return driver, nil
	}
	if err = found[0].Open(); err == nil {
		driver.in = found[0]
		driver.stop, err = driver.in.Listen(func(message []byte, _ int32) { to.deliver(message) },
			drivers.ListenConfig{SysEx: true, SysExBufferSize: midistream.MaxFrameBytes})
	}
	if err != nil {
		driver.Close()
		return nil, errors.New("its input is absent or busy")
	}
	return driver, nil
}

func (d *namedMIDIDriver) Write(data []byte) (int, error) {
	if err := d.sendMessages(data); err != nil {
		return 0, err
	}
	time.Sleep(time.Duration(len(data)) * midiByteTime) // The driver only queues the bytes, so wait until they have left.
	return len(data), nil
}

// sendMessages sends one message at a time, as CoreMIDI demands.
func (d *namedMIDIDriver) sendMessages(data []byte) error {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if !d.out.IsOpen() {
		return fs.ErrClosed
	}
	// ALSA takes bytes for an unplugged port without complaint.
	outs, err := d.system.Outs()
	if err != nil {
		return err
	}
	if !slices.Contains(portNames(outs), d.out.String()) {
		return errors.New("it has gone")
	}
	var parser midistream.Parser
	for _, message := range parser.Feed(data) {
		if d.out.Send(message) != nil {
			return errors.New("the driver refused a message")
		}
	}
	if len(parser.Partial()) > 0 || parser.Oversized > 0 {
		return errors.New("it was given an unfinished message, or one over 1 MiB")
	}
	return nil
}

func (d *namedMIDIDriver) Close() error {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.stop != nil {
		d.stop()
	}
	failed := d.out.Close() != nil
	if d.in != nil && d.in.Close() != nil || failed {
		return fmt.Errorf("MIDI port %q did not close cleanly", d.out.String())
	}
	return nil
}
