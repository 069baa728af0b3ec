package rig

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"syscall"
	"testing"

	"gitlab.com/gomidi/midi/v2/drivers"
	"gitlab.com/gomidi/midi/v2/drivers/rtmididrv/imported/rtmidi"
	"gitlab.com/gomidi/midi/v2/drivers/testdrv"

	"github.com/quaalm/quaalm/rig/internal/midistream"
)

// cables is a MIDI system of gomidi's test drivers, each of which hears what it is sent.
type cables struct {
	ins  []drivers.In
	outs []drivers.Out
	err  error
}

func (c *cables) Ins() ([]drivers.In, error)   { return c.ins, c.err }
func (c *cables) Outs() ([]drivers.Out, error) { return c.outs, c.err }

func newCables(names ...string) *cables {
	c := &cables{}
	for _, name := range names {
		driver := testdrv.New(name)
		ins, _ := driver.Ins()
		outs, _ := driver.Outs()
		c.ins, c.outs = append(c.ins, ins...), append(c.outs, outs...)
	}
	return c
}

func sysEx(size int) []byte { return slices.Concat([]byte{0xF0}, make([]byte, size-2), []byte{0xF7}) }

func TestNamedPort(t *testing.T) {
	t.Setenv("QUAALM_LOCK_DIR", t.TempDir())
	system := newCables("UM-ONE", "H9000")
	found, err := namedMIDIDevice(t.Context(), system, "h9000")
	must(t, err)
	link, err := openShared(t.Context(), found)
	must(t, err)
	sent := append([]byte{0xB0, 0, 35, 0xC0, 24}, sysEx(2000)...) // gomidi's default buffer is 1,024 bytes
	must(t, link.Send(t.Context(), sent))
	wantReceive(t, link, sent)
	must(t, system.outs[1].Send(sysEx(midistream.MaxFrameBytes)))
	wantReceive(t, link, sysEx(midistream.MaxFrameBytes))

	out := system.outs[1]
	system.outs = system.outs[:1]
	wantError(t, link.Send(t.Context(), []byte{0xC0, 1}), "it has gone")
	must(t, link.Close())
	if out.IsOpen() || system.ins[1].IsOpen() {
		t.Error("the port is still open")
	}
}

func TestPortNameMustBeUnique(t *testing.T) {
	system := newCables("H9000", "Rack H9000")
	_, err := namedMIDIDevice(t.Context(), system, "H9000")
	wantError(t, err, "could be any of")
	_, err = namedMIDIDevice(t.Context(), system, "Orville")
	wantError(t, err, "Rack H9000-out")
	_, err = namedMIDIDevice(t.Context(), system, "H9000-out") // a whole name beats a part of another
	must(t, err)
}

// rtmidiPort stands in for RtMidi's port, which cannot be opened without a sequencer.
type rtmidiPort struct {
	rtmidi.MIDIIn
	callback    func(rtmidi.MIDIIn, []byte, float64)
	ignoreSysEx bool
}

func (p *rtmidiPort) SetCallback(callback func(rtmidi.MIDIIn, []byte, float64)) error {
	p.callback = callback
	return nil
}

func (p *rtmidiPort) IgnoreTypes(sysEx, _, _ bool) error {
	p.ignoreSysEx = sysEx
	return nil
}

type rtmidiIn struct {
	drivers.In
	port *rtmidiPort
}

func (in rtmidiIn) Underlying() any { return in.port }

func TestSystemPortTakesSysExOfAnyLength(t *testing.T) {
	port, received := &rtmidiPort{ignoreSysEx: true}, 0
	_, err := directIn{rtmidiIn{port: port}}.Listen(func(message []byte, _ int32) { received += len(message) }, drivers.ListenConfig{})
	must(t, err)
	port.callback(port, sysEx(2*midistream.MaxFrameBytes), 0)
	if port.ignoreSysEx || received != 2*midistream.MaxFrameBytes {
		t.Errorf("received %d bytes; SysEx ignored: %v", received, port.ignoreSysEx)
	}
}

// busyClient is an RtMidi client that cannot open its port.
type busyClient struct{ freed bool }

func (*busyClient) OpenPort(int, string) error { return errors.New("busy") }
func (c *busyClient) Destroy()                 { c.freed = true }

func TestABusyPortCostsNoSequencerClient(t *testing.T) {
	client := &busyClient{}
	wantError(t, tryPort(func() (*busyClient, error) { return client, nil }, newCables("H9000").outs[0]), "busy")
	if !client.freed {
		t.Error("the client was not freed")
	}
}

func TestListPorts(t *testing.T) {
	root := t.TempDir()
	in := func(path string) string { return filepath.Join(root, path) }
	for path, text := range map[string]string{
		"dev/ttyUSB0": "", "dev/ttyS0": "", "dev/ttyS1": "", "dev/snd/midiC1D0": "",
		"sys/class/tty/ttyS0/type": "4\n", "sys/class/tty/ttyS1/type": "0\n",
	} {
		must(t, errors.Join(os.MkdirAll(filepath.Dir(in(path)), 0o700), os.WriteFile(in(path), []byte(text), 0o600)))
	}
	must(t, errors.Join(os.MkdirAll(in("dev/serial/by-id"), 0o700), os.Symlink("../../ttyUSB0", in("dev/serial/by-id/ftdi"))))
	want := PortList{MIDI: []string{"H9000-out"}, RawMIDI: []string{in("dev/snd/midiC1D0")}, Serial: []string{in("dev/serial/by-id/ftdi"), in("dev/ttyS0")}}
	if got, err := listPorts(t.Context(), newCables("H9000"), root); !reflect.DeepEqual(got, want) || err != nil {
		t.Errorf("got %+v: %v", got, err)
	}
	want.MIDI, want.MIDIProblem = []string{}, "no sequencer"
	if got, err := listPorts(t.Context(), &cables{err: errors.New("no sequencer")}, root); !reflect.DeepEqual(got, want) || err != nil {
		t.Errorf("got %+v: %v", got, err)
	}
}

// alsaPort is a port under the name that ALSA's sequencer would give it.
type alsaPort struct {
	drivers.Out
	name string
}

func (p alsaPort) String() string { return p.name }

func TestAPastedPortNameSurvivesAReplug(t *testing.T) {
	var ports []alsaPort
	for _, name := range []string{"H9000:H9000 MIDI 1 28:0", "H9000:H9000 MIDI 2 28:1", "UM-ONE:UM-ONE 20:0", "UM-ONE:UM-ONE 32:0"} {
		ports = append(ports, alsaPort{name: name})
	}
	for name, want := range map[string][]alsaPort{
		"  H9000:H9000 MIDI 1 24:0": ports[:1],
		"UM-ONE:UM-ONE 32:0":        ports[3:],
		"UM-ONE:UM-ONE 24:0":        ports[2:], // either could be meant, which the caller refuses
	} {
		if got := matching(ports, name); !slices.Equal(got, want) {
			t.Errorf("%q matches %v, want %v", name, got, want)
		}
	}
}

func TestADeviceThatTheServiceIsDeniedDoesNotBlameTheGroups(t *testing.T) {
	wantError(t, explainOpen("serial port", syscall.EPERM), "DeviceAllow=")
	wantError(t, explainOpen("serial port", syscall.EACCES), "group")
}
