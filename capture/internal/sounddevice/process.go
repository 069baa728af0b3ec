package sounddevice

import (
	"bufio"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	// A running stream that shows no progress for this long has stalled.
	stallTime = 3500 * time.Millisecond
	// Probing every card of a computer is slow, and shows no progress.
	openingTime = 10 * time.Second
	watchTick   = 100 * time.Millisecond
)

var (
	// ErrSampleRate says that the device does not run at the rate asked for.
	ErrSampleRate = errors.New("the sample rate is refused")
	// ErrChannels says that the device has too few channels at the rate asked for.
	ErrChannels = errors.New("the channels are refused")
)

// Process is a child that holds PortAudio. One goroutine uses it at a time, and after any error it is closed.
type Process struct {
	// Devices is what the child found when it started.
	Devices []Info

	command           *exec.Cmd
	exited            chan struct{}
	requests, reports *os.File
	encoder           *gob.Encoder
	reader            *bufio.Reader
	decoder           *gob.Decoder
	progressed        atomic.Bool
	inputs            int
	closed            bool
}

// Start starts a child, and has it list the devices.
func Start(ctx context.Context) (*Process, error) {
	p, err := spawn()
	if err != nil {
		return nil, fmt.Errorf("starting the audio process: %w", err)
	}
	var listed report
	if err := p.watch(ctx, openingTime, func() error { return p.receive(&listed) }); err != nil {
		return nil, fmt.Errorf("listing the audio devices: %w", err)
	}
	p.Devices = listed.Devices
	return p, nil
}

func spawn() (*Process, error) {
	// On Linux this stays the running program even after an upgrade has replaced its file.
	program := "/proc/self/exe"
	if runtime.GOOS != "linux" {
		var err error
		if program, err = os.Executable(); err != nil {
			return nil, err
		}
	}
	childRequests, requests, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer childRequests.Close()
	reports, childReports, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, requests.Close())
	}
	defer childReports.Close()

	command := &exec.Cmd{
		Path: program, Args: []string{ChildName, childArgument},
		ExtraFiles: []*os.File{childRequests, childReports},
		// In a session of its own, the child is out of reach of the terminal's Ctrl-C and Ctrl-Z.
		SysProcAttr: &syscall.SysProcAttr{Setsid: true},
	}
	if os.Getenv("QUAALM_AUDIO_DEBUG") != "" {
		command.Stdout, command.Stderr = os.Stderr, os.Stderr
	}
	if err := command.Start(); err != nil {
		return nil, errors.Join(err, requests.Close(), reports.Close())
	}
	p := &Process{
		command: command, exited: make(chan struct{}), requests: requests, reports: reports,
		encoder: gob.NewEncoder(requests), reader: bufio.NewReader(reports),
	}
	p.decoder = gob.NewDecoder(p.reader)
	go func() {
		_ = command.Wait() // The outcome is in command.ProcessState.
		close(p.exited)
	}()
	return p, nil
}

// receive reads one report into a zero value, and turns a failure into an error.
func (p *Process) receive(next *report) error {
	if err := p.decoder.Decode(next); err != nil {
		return err
	}
	p.progressed.Store(true)
	switch {
	case next.RateRefused:
		return ErrSampleRate
	case next.ChannelsRefused:
		return ErrChannels
	case next.Failure != "":
		return errors.New(next.Failure)
	}
	return nil
}

// watch runs an exchange of messages until it ends, ctx ends, or it shows no progress for too
// long. Time is counted in ticks, so that this process's own suspension is not taken for a stall.
func (p *Process) watch(ctx context.Context, patience time.Duration, talk func() error) error {
	if p.closed {
		return errors.New("the stream is closed")
	}
	var outcome error
	ended := make(chan struct{})
	go func() {
		outcome = talk()
		close(ended)
	}()
	ticker := time.NewTicker(watchTick)
	defer ticker.Stop()
	for idle := time.Duration(0); idle < patience; {
		select {
		case <-ended:
			return p.closeAfter(outcome)
		case <-ctx.Done():
			p.Close()
			<-ended
			return ctx.Err()
		case <-ticker.C:
			if idle += watchTick; p.progressed.Swap(false) {
				idle = 0
			}
		}
	}
	p.end(0)
	<-ended
	return fmt.Errorf("it has stalled, with no progress for %v: check the interface's power, cable and clock, "+
		"or the JACK server", patience)
}

// closeAfter closes the process if there was an error, and explains one that came of its death.
func (p *Process) closeAfter(err error) error {
	if err == nil {
		return nil
	}
	died := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.EPIPE)
	if p.Close() != nil || !died {
		return err
	}
	advice := "check the interface's power and cable"
	if status, ok := p.command.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signal() == syscall.SIGABRT {
		advice = "PortAudio aborts if the interface's output falls behind its input, so check the interface's clock and cable"
	}
	return fmt.Errorf("the audio process ended (%v): %s, or set QUAALM_AUDIO_DEBUG=1 to see the driver's messages",
		p.command.ProcessState, advice)
}

// Close silences the outputs and ends the child. It never hangs, and may be called twice.
func (p *Process) Close() error {
	if !p.end(closingTime) {
		return fmt.Errorf("audio process %d is stuck in the driver and cannot be ended: plug the interface in again",
			p.command.Process.Pid)
	}
	return nil
}

// end closes the pipes, kills the child if it has not exited within the grace time, and reports whether it has gone.
func (p *Process) end(grace time.Duration) bool {
	if !p.closed {
		p.closed = true
		p.requests.Close()
		p.reports.Close()
		if p.exitsWithin(grace) {
			return true
		}
		_ = p.command.Process.Kill() // It fails only for a child that has just gone.
	}
	return p.exitsWithin(time.Second)
}

func (p *Process) exitsWithin(limit time.Duration) bool {
	select {
	case <-p.exited:
		return true
	case <-time.After(limit):
		return false
	}
}
