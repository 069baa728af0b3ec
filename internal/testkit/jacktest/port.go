package jacktest

import (
	"bufio"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"testing"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
)

// Port is a unit's serial or MIDI input: a pseudo-terminal behind a symlink, as udev would make.
// The unit obeys bank select and Program Change on any channel, and answers nothing.
type Port struct {
	// Path stays the same when the port is unplugged and plugged in again.
	Path string

	t    testing.TB
	load func(bank, program int)
	// The device end is held open, or the unit's end would hang up whenever its user closed it.
	unit, device *os.File
	listening    sync.WaitGroup

	mutex    sync.Mutex
	received []byte
}

// NewPort returns a port that is plugged in, and calls load at each Program Change.
func NewPort(t testing.TB, load func(bank, program int)) *Port {
	p := &Port{Path: filepath.Join(t.TempDir(), "port"), t: t, load: load}
	p.Plug()
	t.Cleanup(p.Unplug)
	return p
}

// Plug makes a new pseudo-terminal appear at Path.
func (p *Port) Plug() {
	unit, device, err := pty.Open()
	if err != nil {
		p.t.Fatal(err)
	}
	defer unit.Close()
	// Only a file that was non-blocking from the start can be closed during a read.
	descriptor, err := unix.FcntlInt(unit.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err == nil {
		err = syscall.SetNonblock(descriptor, true)
	}
	if err == nil {
		err = os.Symlink(device.Name(), p.Path)
	}
	if err != nil {
		p.t.Fatal(err)
	}
	p.unit, p.device = os.NewFile(uintptr(descriptor), "unit"), device
	p.listening.Go(p.listen)
}

// Unplug makes the port vanish, and fail for whoever has it open.
func (p *Port) Unplug() {
	os.Remove(p.Path)
	p.unit.Close()
	p.device.Close()
	p.listening.Wait()
}

// Received is every byte so far.
func (p *Port) Received() []byte {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return slices.Clone(p.received)
}

func (p *Port) listen() {
	const controlChange, programChange = 0xB0, 0xC0
	var message []byte
	bank := 0
	for reader := bufio.NewReader(p.unit); ; {
		next, err := reader.ReadByte()
		if err != nil {
			return
		}
		p.mutex.Lock()
		p.received = append(p.received, next)
		p.mutex.Unlock()
		if next >= 0x80 {
			message = nil
		}
		message = append(message, next)
		switch kind := message[0] & 0xF0; {
		case kind == controlChange && len(message) == 3 && message[1] == 0:
			bank = int(next)
		case kind == programChange && len(message) == 2:
			p.load(bank, int(next))
		}
	}
}
