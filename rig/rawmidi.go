package rig

import (
	"errors"
	"io"
	"os"
	"syscall"
	"time"

	"golang.org/x/term"
)

func rawMIDIDevice(path string) (device, error) {
	name := "MIDI device " + path
	resolved, err := resolveDevice(name, path)
	return device{
		identity: resolved, name: name, mode: "a MIDI device", byteTime: midiByteTime,
		open: func(to listener) (io.WriteCloser, error) { return openRawMIDI(resolved, to) },
	}, err
}

type rawMIDIDriver struct{ *os.File }

func openRawMIDI(path string, to listener) (io.WriteCloser, error) {
	// Without O_NONBLOCK, ALSA waits for a busy device for ever.
	const flags = syscall.O_NONBLOCK | syscall.O_NOCTTY
	file, err := os.OpenFile(path, os.O_RDWR|flags, 0)
	outputOnly := errors.Is(err, syscall.ENXIO) || errors.Is(err, syscall.ENODEV)
	if outputOnly {
		file, err = os.OpenFile(path, os.O_WRONLY|flags, 0)
	}
	if err != nil {
		return nil, errors.Unwrap(err) // the caller names the path
	}
	if file.SetDeadline(time.Time{}) != nil { // such as /dev/null: any real port can be waited on
		file.Close()
		return nil, errors.New("it is not a MIDI device")
	}
	if err := makeRaw(file); err != nil {
		file.Close()
		return nil, err
	}
	if !outputOnly {
		go pump(file, to)
	}
	return rawMIDIDriver{file}, nil
}

// makeRaw stops a device that is a terminal from echoing, and from turning program 10 into CR LF.
func makeRaw(file *os.File) error {
	connection, err := file.SyscallConn()
	if err != nil {
		return err
	}
	var rawErr error
	err = connection.Control(func(descriptor uintptr) {
		if term.IsTerminal(int(descriptor)) {
			_, rawErr = term.MakeRaw(int(descriptor))
		}
	})
	return errors.Join(err, rawErr)
}

// Write waits for as long as the bytes take on a MIDI cable, since they are only queued.
func (d rawMIDIDriver) Write(data []byte) (int, error) {
	n, err := d.File.Write(data)
	if err == nil {
		time.Sleep(time.Duration(n) * midiByteTime)
	}
	return n, err
}
