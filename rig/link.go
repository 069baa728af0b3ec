package rig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

// Link carries MIDI bytes to and from a unit.
type Link interface {
	// Send returns once the bytes have left the computer. They must be whole messages.
	Send(ctx context.Context, data []byte) error
	// Receive returns the next bytes, in pieces of any size. It blocks until some come, the link
	// fails or ctx ends.
	Receive(ctx context.Context) ([]byte, error)
	// Close frees the port. After a fault, close the link and open a new one.
	Close() error
}

// Port says where a unit is plugged in. One of Serial and MIDI is set.
type Port struct {
	Serial string // the path of a serial port
	Baud   int    // for Serial; 0 means 38,400
	MIDI   string // a port's name or a unique part of it, or the path of a raw MIDI device
}

const (
	defaultBaud = 38400
	// driverTimeout bounds each call into a driver: opening, listing, sending, closing.
	driverTimeout = 5 * time.Second
	// midiByteTime is 10 bits at MIDI's 31,250 baud.
	midiByteTime = 320 * time.Microsecond
)

// Check returns an error that starts with the config key of what is wrong. It touches no hardware.
func (p Port) Check() error {
	switch {
	case p.Serial == "" && p.MIDI == "":
		return errors.New("serial_port or midi_port: set one; 'quaalm devices' lists them")
	case p.Serial != "" && p.MIDI != "":
		return errors.New("serial_port and midi_port: set only one")
	case p.Baud != 0:
		return checkRange("baud", p.Baud, 300, 4_000_000)
	}
	return nil
}

// OpenLink opens a port, and owns it on this machine until the link is closed. Links to one port
// in one process share it, so that units on different MIDI channels can.
func OpenLink(ctx context.Context, port Port) (Link, error) {
	if err := port.Check(); err != nil {
		return nil, err
	}
	var found device
	var err error
	switch {
	case port.Serial != "":
		found, err = serialDevice(port.Serial, cmp.Or(port.Baud, defaultBaud))
	case strings.HasPrefix(port.MIDI, "/"), strings.HasPrefix(port.MIDI, "./"), strings.HasPrefix(port.MIDI, "../"):
		found, err = rawMIDIDevice(port.MIDI)
	default:
		found, err = namedMIDIDevice(ctx, systemMIDI, port.MIDI)
	}
	if err != nil {
		return nil, err
	}
	return openShared(ctx, found)
}

// device is a port that has been found, and is not yet open.
type device struct {
	identity string // the same by whatever name the port was found
	name     string // for errors
	mode     string // links can share a port only in one mode
	byteTime time.Duration
	// open starts the driver. Write on what it returns blocks until the bytes have left; Close
	// may come at any time, and ends a Write.
	open func(listener) (io.WriteCloser, error)
}

// listener is told what a driver receives. Neither method blocks.
type listener interface {
	deliver(piece []byte)
	fail(cause error)
}

// pump hands all that is read to the listener, until reading fails.
func pump(from io.Reader, to listener) {
	buffer := make([]byte, 4096)
	for {
		n, err := from.Read(buffer)
		if n > 0 {
			to.deliver(buffer[:n])
		}
		if err != nil {
			to.fail(err)
			return
		}
	}
}

// resolveDevice follows symlinks to a character device, so that no ordinary file is written to.
func resolveDevice(name, path string) (string, error) {
	resolved, err := filepath.Abs(path)
	if err == nil {
		resolved, err = filepath.EvalSymlinks(resolved)
	}
	if err != nil {
		return "", explainOpen(name, err)
	}
	if info, err := os.Stat(resolved); err != nil || info.Mode()&fs.ModeCharDevice == 0 {
		return "", fmt.Errorf("%s is not a device: 'quaalm devices' lists the ports", name)
	}
	return resolved, nil
}

func explainOpen(name string, err error) error {
	mend := "check that it is plugged in; 'quaalm devices' lists the ports"
	switch {
	case errors.Is(err, syscall.EPERM): // the file's permissions give EACCES
		mend = "the system forbids this process such devices; in a service, check that DeviceAllow= lists their driver, and restart it"
	case errors.Is(err, fs.ErrPermission):
		mend = "add this user to the device's group (dialout for serial, audio for MIDI)"
	case errors.Is(err, syscall.EBUSY):
		mend = "close the program that is using it"
	}
	return fmt.Errorf("cannot open %s: %w: %s", name, err, mend)
}

// send bounds a Send on any link.
func send(ctx context.Context, link Link, data []byte) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	return link.Send(ctx, data)
}

// callWithTimeout runs a driver's call, which no context can interrupt, and stops waiting for it when ctx
// ends or the timeout passes. The call's result then goes to abandon, if it ever comes.
func callWithTimeout[T any](ctx context.Context, timeout time.Duration, call func() (T, error), abandon func(T)) (T, error) {
	var zero T
	if err := ctx.Err(); err != nil {
		return zero, err
	}
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("the driver hung for %v", timeout))
	defer cancel()
	type outcome struct {
		value T
		err   error
	}
	done := make(chan outcome)
	go func() {
		value, err := call()
		select {
		case done <- outcome{value, err}:
		case <-ctx.Done():
			if err == nil && abandon != nil {
				abandon(value)
			}
		}
	}()
	select {
	case o := <-done:
		return o.value, o.err
	case <-ctx.Done():
		return zero, context.Cause(ctx)
	}
}
