package rig

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"io/fs"
	"sync"
	"time"

	"github.com/quaalm/quaalm/internal/devicelock"
	"github.com/quaalm/quaalm/rig/internal/midistream"
)

// maxUnreadBytes bounds what is kept for a link that nobody reads, such as a night of clock bytes.
const maxUnreadBytes = 2 * midistream.MaxFrameBytes

// cancellableMutex is a mutex whose wait can be given up.
type cancellableMutex chan struct{}

func (m cancellableMutex) lock(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case m <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (m cancellableMutex) unlock() { <-m }

var (
	openPorts     = map[string]*sharedPort{}  // by identity
	openPortsLock = make(cancellableMutex, 1) // held while a port is opened or closed
)

// sharedPort is an open device, with the links of this process that use it.
type sharedPort struct {
	device
	lock    *devicelock.Lock
	driver  io.WriteCloser
	writing cancellableMutex
	talking cancellableMutex // held for a whole exchange with a unit, so that one request is outstanding

	mutex   sync.Mutex // guards what follows, and each link's unread and units
	links   map[*portLink]bool
	failure error
	failed  chan struct{}
}

// portLink is the Link that OpenLink returns. Each hears all that the port receives.
type portLink struct {
	port    *sharedPort
	unread  []byte
	units   []Options
	arrived chan struct{}
	closed  chan struct{}
}

func openShared(ctx context.Context, d device) (Link, error) {
	if err := openPortsLock.lock(ctx); err != nil {
		return nil, err
	}
	defer openPortsLock.unlock()
	port := openPorts[d.identity]
	if port != nil && port.err() != nil {
		_ = port.shut() // its other links keep their error until they too are reopened
		port = nil
	}
	if port != nil {
		if port.mode != d.mode {
			return nil, fmt.Errorf("%s is already open as %s, not %s: give the units on it the same settings", d.name,
				port.mode, d.mode)
		}
		return port.addLink(), nil
	}
	lock, err := devicelock.Acquire(d.identity)
	if err != nil {
		return nil, err
	}
	port = &sharedPort{
		device: d, lock: lock, writing: make(cancellableMutex, 1), talking: make(cancellableMutex, 1),
		links: map[*portLink]bool{}, failed: make(chan struct{}),
	}
	link := port.addLink()
	port.driver, err = callWithTimeout(ctx, driverTimeout,
		func() (io.WriteCloser, error) { return d.open(port) }, func(late io.WriteCloser) { late.Close() })
	if err != nil {
		lock.Release()
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return nil, explainOpen(d.name, err)
	}
	openPorts[d.identity] = port
	return link, nil
}

func (p *sharedPort) addLink() *portLink {
	link := &portLink{port: p, arrived: make(chan struct{}, 1), closed: make(chan struct{})}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.links[link] = true
	return link
}

// shut closes the device, once. The caller holds openPortsLock.
func (p *sharedPort) shut() error {
	if openPorts[p.identity] != p {
		return nil
	}
	delete(openPorts, p.identity)
	defer p.lock.Release()
	closeDriver := func() (struct{}, error) { return struct{}{}, p.driver.Close() }
	_, err := callWithTimeout(context.Background(), driverTimeout, closeDriver, nil)
	return err
}

func (p *sharedPort) deliver(piece []byte) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for link := range p.links {
		if len(link.unread)+len(piece) > maxUnreadBytes {
			link.unread = nil
		}
		link.unread = append(link.unread, piece...)
		select {
		case link.arrived <- struct{}{}:
		default:
		}
	}
}

func (p *sharedPort) fail(cause error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.failure == nil {
		p.failure = fmt.Errorf("%s has failed (%w): check that it is plugged in", p.name, cause)
		close(p.failed)
	}
}

func (p *sharedPort) err() error {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.failure
}

// write sends data, and fails the port if the driver refuses it or hangs.
func (p *sharedPort) write(data []byte) {
	limit := driverTimeout + time.Duration(len(data))*p.byteTime
	watchdog := time.AfterFunc(limit, func() { p.fail(fmt.Errorf("sending took over %v", limit.Round(time.Second))) })
	defer watchdog.Stop()
	if _, err := p.driver.Write(data); err != nil {
		p.fail(err)
	}
}

func (l *portLink) err() error {
	select {
	case <-l.closed:
		return fmt.Errorf("%s: %w", l.port.name, fs.ErrClosed)
	default:
		return l.port.err()
	}
}

func (l *portLink) Send(ctx context.Context, data []byte) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	// await waits for one of its first two arguments; a nil channel never comes.
	await := func(turn cancellableMutex, done <-chan struct{}) error {
		select {
		case turn <- struct{}{}:
			return nil
		case <-done:
		case <-l.port.failed:
		case <-l.closed:
		case <-ctx.Done():
			return ctx.Err()
		}
		return l.err()
	}
	if err := l.err(); err != nil {
		return err
	}
	if err := await(l.port.writing, nil); err != nil {
		return err
	}
	// The write outlives a caller who gives up, so that a unit is not left with half a message.
	done, data := make(chan struct{}), bytes.Clone(data)
	go func() {
		defer close(done)
		defer l.port.writing.unlock()
		l.port.write(data)
	}()
	return await(nil, done)
}

// Receive gives bytes that have already come even when ctx has ended, so that a busy computer is
// not mistaken for a silent unit.
func (l *portLink) Receive(ctx context.Context) ([]byte, error) {
	for {
		ended := l.err()
		if ended == nil {
			ended = ctx.Err()
		}
		l.port.mutex.Lock()
		piece := l.unread
		l.unread = nil
		l.port.mutex.Unlock()
		if len(piece) > 0 {
			return piece, nil
		}
		if ended != nil {
			return nil, ended
		}
		select {
		case <-l.arrived:
		case <-l.port.failed:
		case <-l.closed:
		case <-ctx.Done():
		}
	}
}

func (l *portLink) Close() error {
	openPortsLock <- struct{}{} // each holder's wait is bounded by driverTimeout
	defer openPortsLock.unlock()
	l.port.mutex.Lock()
	open, last := l.port.links[l], len(l.port.links) == 1
	delete(l.port.links, l)
	l.unread = nil
	l.port.mutex.Unlock()
	if !open {
		return nil
	}
	close(l.closed)
	if last {
		return l.port.shut()
	}
	return nil
}
