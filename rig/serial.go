package rig

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"go.bug.st/serial"
)

const (
	serialBitsPerByte = 11 // start, 8 data, 2 stop
	serialPoll        = 50 * time.Millisecond
	serialChunkBytes  = 256 // fits in any driver's buffer once that is flushed
)

func serialDevice(path string, baud int) (device, error) {
	name := "serial port " + path
	resolved, err := resolveDevice(name, path)
	return device{
		identity: resolved, name: name, mode: fmt.Sprintf("a serial port at %d baud", baud),
		byteTime: serialBitsPerByte * time.Second / time.Duration(baud),
		open:     func(to listener) (io.WriteCloser, error) { return openSerial(resolved, baud, to) },
	}, err
}

// serialDriver keeps the library from using its descriptor after Close, when the number may
// already belong to another file.
type serialDriver struct {
	port    serial.Port
	inUse   sync.RWMutex
	closing atomic.Bool
}

// openSerial opens a port with no flow control: XON and XOFF are among Eventide's message codes.
func openSerial(path string, baud int, to listener) (io.WriteCloser, error) {
	port, err := serial.Open(path, &serial.Mode{BaudRate: baud, DataBits: 8, Parity: serial.NoParity, StopBits: serial.TwoStopBits})
	if err != nil {
		return nil, serialCause(err)
	}
	// The library's descriptor would be inherited, and a child would keep the port open.
	if handle := reflect.ValueOf(port).Elem().FieldByName("handle"); handle.CanInt() {
		syscall.CloseOnExec(int(handle.Int()))
	}
	if err := errors.Join(port.SetReadTimeout(serialPoll), port.ResetInputBuffer()); err != nil {
		port.Close()
		return nil, err
	}
	driver := &serialDriver{port: port}
	go pump(driver, to)
	return driver, nil
}

// serialCause gives back the system's error, which the library replaces with a code.
func serialCause(err error) error {
	if portError, ok := errors.AsType[*serial.PortError](err); ok {
		switch portError.Code() {
		case serial.PortBusy:
			return syscall.EBUSY
		case serial.PermissionDenied:
			return syscall.EACCES
		case serial.PortClosed: // our own Close never meets a read
			return errors.New("it has gone")
		}
	}
	return err
}

// Read returns 0 and no error each serialPoll while nothing comes.
func (d *serialDriver) Read(buffer []byte) (int, error) {
	d.inUse.RLock()
	defer d.inUse.RUnlock()
	if d.closing.Load() {
		return 0, fs.ErrClosed
	}
	n, err := d.port.Read(buffer)
	return n, serialCause(err)
}

func (d *serialDriver) Write(data []byte) (int, error) {
	d.inUse.RLock()
	defer d.inUse.RUnlock()
	// The library neither finishes a short write nor repeats a call that a signal interrupted.
	for chunk := range slices.Chunk(data, serialChunkBytes) {
		for len(chunk) > 0 {
			if d.closing.Load() {
				return 0, fs.ErrClosed
			}
			n, err := d.port.Write(chunk)
			if err != nil && !errors.Is(err, syscall.EINTR) {
				return 0, err
			}
			chunk = chunk[n:]
		}
	}
	for !d.closing.Load() {
		if err := d.port.Drain(); !errors.Is(err, syscall.EINTR) {
			return len(data), err
		}
	}
	return 0, fs.ErrClosed
}

func (d *serialDriver) Close() error {
	d.closing.Store(true)
	// A read ends within serialPoll. A stuck write may end once its bytes are thrown away.
	for start := time.Now(); !d.inUse.TryLock(); time.Sleep(time.Millisecond) {
		if time.Since(start) > driverTimeout/2 {
			return d.port.Close()
		}
		if time.Since(start) > 10*serialPoll {
			_ = d.port.ResetOutputBuffer()
		}
	}
	defer d.inUse.Unlock()
	return d.port.Close()
}
