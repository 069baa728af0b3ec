package sounddevice

import (
	"bufio"
	"encoding/gob"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"
)

const (
	// How often the child looks whether a block has ended, and says that the device is running.
	pollInterval    = 10 * time.Millisecond
	runningInterval = 100 * time.Millisecond
	// How long PortAudio gets to close in good order, once the parent has gone or hung up.
	closingTime = time.Second
)

// Taking over here makes any program that imports this package its own child, test binaries too.
func init() {
	if len(os.Args) == 2 && os.Args[0] == ChildName && os.Args[1] == childArgument {
		// A service manager signals every process of a service. It is for the parent to wind up.
		signal.Ignore(os.Interrupt, syscall.SIGTERM)
		newChild(os.NewFile(requestDescriptor, "requests"), os.NewFile(reportDescriptor, "reports")).serve()
		os.Exit(0)
	}
}

// child calls PortAudio from one goroutine, the main one.
type child struct {
	requests *bufio.Reader
	decoder  *gob.Decoder
	reports  io.Writer
	encoder  *gob.Encoder
	hungUp   chan struct{}
}

func newChild(requests io.Reader, reports io.Writer) *child {
	// A goroutine of its own reads the requests, to see them end even while PortAudio hangs.
	relayed, relay := io.Pipe()
	c := &child{requests: bufio.NewReader(relayed), reports: reports, encoder: gob.NewEncoder(reports), hungUp: make(chan struct{})}
	c.decoder = gob.NewDecoder(c.requests)
	go func() {
		_, err := io.Copy(relay, requests)
		silenceOutputs()
		relay.CloseWithError(err)
		close(c.hungUp)
		time.Sleep(closingTime)
		os.Exit(1)
	}()
	return c
}

// serve returns when the parent hangs up or has been told of a failure.
func (c *child) serve() {
	devices, err := listDevices()
	defer stopPortAudio()
	var config Config
	if !c.answer(report{Devices: devices}, err) || c.decoder.Decode(&config) != nil {
		return
	}
	stream, err := startStream(config)
	if !c.answer(report{RoundTrip: stream.roundTrip}, err) {
		return
	}
	for block := newBlock(config, stream); err == nil; {
		err = c.exchange(block)
	}
}

// answer sends a report, or the error in its place, and says whether to go on.
func (c *child) answer(success report, err error) bool {
	if err != nil {
		_ = c.encoder.Encode(failureOf(err)) // A parent that has gone needs no answer.
		return false
	}
	return c.encoder.Encode(success) == nil
}

func (c *child) exchange(block *block) error {
	var header blockHeader
	if err := c.decoder.Decode(&header); err != nil {
		return err
	}
	block.prepare(header)
	for _, samples := range block.signals {
		if _, err := io.ReadFull(c.requests, sampleBytes(samples)); err != nil {
			return err
		}
	}
	block.begin()
	return c.follow(block)
}

// follow sends what is recorded until the block ends. It says nothing while the callback is not being called.
func (c *child) follow(block *block) error {
	poll := time.NewTicker(pollInterval)
	defer poll.Stop()
	sent, reportedAt, reportedCount := 0, time.Now(), callbackCount()
	for !block.done() {
		if count := callbackCount(); count != reportedCount && time.Since(reportedAt) >= runningInterval {
			reportedAt, reportedCount = time.Now(), count
			frames := block.recorded() - sent
			if err := c.send(report{Running: true, Frames: frames}, block.in, sent); err != nil {
				return err
			}
			sent += frames
		}
		select {
		case <-c.hungUp:
			return io.EOF
		case <-poll.C:
		}
	}
	return c.send(report{Frames: block.recorded() - sent, Xruns: block.xruns()}, block.in, sent)
}

func (c *child) send(header report, in [][]float32, from int) error {
	if err := c.encoder.Encode(header); err != nil {
		return err
	}
	for _, samples := range in {
		if _, err := c.reports.Write(sampleBytes(samples[from:][:header.Frames])); err != nil {
			return err
		}
	}
	return nil
}
