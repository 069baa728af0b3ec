package rig

import (
	"errors"
	"io/fs"
	"os"
	"runtime"
	"time"

	"gitlab.com/gomidi/midi/v2/drivers"
	"gitlab.com/gomidi/midi/v2/drivers/rtmididrv"
	"gitlab.com/gomidi/midi/v2/drivers/rtmididrv/imported/rtmidi"
)

const sequencerPath = "/dev/snd/seq"

// systemMIDI is the machine's own named ports: ALSA's sequencer, or CoreMIDI.
var systemMIDI midiSystem = rtmidiSystem{}

// rtmidiSystem makes a new gomidi driver for each call, since one is not safe to share.
type rtmidiSystem struct{}

var errMIDISystem = errors.New("the system's MIDI service did not list its ports")

func (rtmidiSystem) Outs() ([]drivers.Out, error) {
	if err := checkSequencer(); err != nil {
		return nil, err
	}
	outs, err := new(rtmididrv.Driver).Outs()
	if err != nil {
		return nil, errMIDISystem
	}
	for i, out := range outs {
		outs[i] = triedOut{out}
	}
	return outs, nil
}

func (rtmidiSystem) Ins() ([]drivers.In, error) {
	if err := checkSequencer(); err != nil {
		return nil, err
	}
	ins, err := new(rtmididrv.Driver).Ins()
	if err != nil {
		return nil, errMIDISystem
	}
	for i, in := range ins {
		ins[i] = directIn{in}
	}
	return ins, nil
}

// checkSequencer says in our words why RtMidi would fail, before it prints its own.
func checkSequencer() error {
	if runtime.GOOS != "linux" {
		return nil
	}
	sequencer, err := os.OpenFile(sequencerPath, os.O_RDWR, 0)
	if errors.Is(err, fs.ErrPermission) {
		return errors.New("this user may not open " + sequencerPath + ": add it to the audio group")
	}
	if err != nil {
		return errors.New("the ALSA sequencer is missing: run 'modprobe snd-seq', " +
			"or give the path of a raw MIDI device such as /dev/snd/midiC1D0")
	}
	return sequencer.Close()
}

// tryPort opens a port and frees it again. gomidi never frees the sequencer client of a port that
// it failed to open, and the computer has only 64, so retries on a busy port would use them all up.
func tryPort[Client interface {
	OpenPort(port int, name string) error
	Destroy()
}](newClient func() (Client, error), port drivers.Port) error {
	client, err := newClient()
	if err != nil {
		return err
	}
	defer client.Destroy()
	return client.OpenPort(port.Number(), "")
}

type triedOut struct{ drivers.Out }

func (t triedOut) Open() error {
	if err := tryPort(rtmidi.NewMIDIOutDefault, t); err != nil {
		return err
	}
	return t.Out.Open()
}

func (d directIn) Open() error {
	if err := tryPort(rtmidi.NewMIDIInDefault, d); err != nil {
		return err
	}
	return d.In.Open()
}

// directIn listens to RtMidi itself. gomidi's Listen panics in the driver's thread on SysEx longer
// than its buffer, and returns before it is listening.
type directIn struct{ drivers.In }

func (d directIn) Listen(onMessage func([]byte, int32), _ drivers.ListenConfig) (stop func(), err error) {
	in, ok := d.Underlying().(rtmidi.MIDIIn)
	if !ok {
		return nil, drivers.ErrPortClosed
	}
	if err := in.SetCallback(func(_ rtmidi.MIDIIn, message []byte, _ float64) { onMessage(message, 0) }); err != nil {
		return nil, err
	}
	// gomidi panics on a message that arrives while it closes the port, so quiet the port first.
	stop = func() {
		_ = in.IgnoreTypes(true, true, true)
		time.Sleep(10 * time.Millisecond)
	}
	return stop, in.IgnoreTypes(false, true, true) // take SysEx; ignore clock and active sensing
}
