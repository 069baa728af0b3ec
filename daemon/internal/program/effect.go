package program

import (
	"context"
	"fmt"
	"math"
	"os"
	"time"

	"github.com/quaalm/quaalm/audio"
)

// How far a program's output may stray from its input, in time of sound.
const (
	// MostBuffered is how much input a program may read before it writes the output that belongs to it.
	MostBuffered = time.Minute
	// mostAhead allows for a program that adds latency by writing silence first.
	mostAhead = 10 * time.Second
	// Once its input has ended, a program may add a tail, or drop a last block that is not full.
	longestTail, mostDropped = time.Minute, time.Second
)

// Format is the shape of the raw sound that an effect reads and writes: interleaved little-endian float32.
type Format struct {
	SampleRate      int
	Inputs, Outputs int
}

// Failure says that a program crashed, hung or wrote something other than its answer. The program
// has been ended. The text is a clause in the past tense, such as "crashed (signal: aborted)".
type Failure string

func (f Failure) Error() string { return string(f) }

// Effect is a running program that reads sound on standard input and writes its answer to standard
// output. Frames are counted from its start, and frame n of the output answers frame n of the
// input, so buffering adds no latency. One goroutine uses it at a time.
type Effect struct {
	format  Format
	timeout time.Duration
	process *process

	stdin, stdout *os.File
	// input is nil once it has been closed.
	input  chan []byte
	output chan []byte
	// The block that was sent last is in use until the next has been taken, so the two take turns.
	block, sentBlock []byte
	sent, received   int // frames
}

// StartEffect starts a program. Close it when done.
func StartEffect(command Command, format Format) (*Effect, error) {
	theirInput, stdin, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer theirInput.Close()
	stdout, theirOutput, err := os.Pipe()
	if err != nil {
		stdin.Close()
		return nil, err
	}
	defer theirOutput.Close()
	running, err := start(command, streams{in: theirInput, out: theirOutput}, func(error) bool { return true })
	if err != nil {
		stdin.Close()
		stdout.Close()
		return nil, err
	}
	blockBytes := blockFrames * format.Inputs * bytesPerSample
	e := &Effect{
		format: format, timeout: command.Timeout, process: running, stdin: stdin, stdout: stdout,
		input: make(chan []byte), output: make(chan []byte), block: make([]byte, blockBytes), sentBlock: make([]byte, blockBytes),
	}
	go writeBlocks(stdin, e.input)
	go readBlocks(stdout, format.Outputs*bytesPerSample, e.output)
	return e, nil
}

// Position is the earliest frame at which the next signal can start.
func (e *Effect) Position() int { return max(e.sent, e.received) }

// Play sends silence up to a frame, which is not before Position, and then a signal. It returns the
// output over the signal's frames, and sends more silence until the program has written those.
// An error is a [Failure] or the context's.
func (e *Effect) Play(ctx context.Context, startFrame int, signal audio.Buffer) (audio.Buffer, error) {
	take := audio.New(e.format.SampleRate, e.format.Outputs, signal.Frames())
	end := startFrame + signal.Frames()
	lastFrame := end + e.frames(MostBuffered)
	watch := e.newStallWatch()
	defer watch.timer.Stop()
	interleave(e.block, e.format.Inputs, signal, e.sent-startFrame)
	for e.sent < end || e.received < end {
		input := e.input
		if e.sent >= lastFrame {
			input = nil
		}
		select {
		case input <- e.block:
			e.sent += blockFrames
			e.block, e.sentBlock = e.sentBlock, e.block
			interleave(e.block, e.format.Inputs, signal, e.sent-startFrame)
		case block, isOpen := <-e.output:
			if !isOpen {
				return audio.Buffer{}, e.failAtEnd(ctx)
			}
			deinterleave(block, take, e.received-startFrame)
			if err := e.count(block, mostAhead); err != nil {
				return audio.Buffer{}, err
			}
		case <-watch.timer.C:
			if input == nil {
				return audio.Buffer{}, e.fail("wrote too little, %s: it must write as it reads, a frame for each frame", e.tally())
			}
			return audio.Buffer{}, e.fail("hung for %v, having written %s", e.timeout, e.tally())
		case <-ctx.Done():
			return audio.Buffer{}, ctx.Err()
		}
		watch.note(e.sent + e.received)
	}
	return take, nil
}

// Finish ends the program's input. The program must then write the rest of its answer and exit with status 0.
func (e *Effect) Finish(ctx context.Context) error {
	e.closeInput()
	watch := e.newStallWatch()
	defer watch.timer.Stop()
	for output, ended := e.output, e.process.ended; output != nil || ended != nil; {
		select {
		case block, isOpen := <-output:
			if !isOpen {
				output = nil
			} else if err := e.count(block, longestTail); err != nil {
				return err
			}
		case <-ended:
			ended = nil
		case <-watch.timer.C:
			return e.fail("hung for %v after its input had ended: it must exit then", e.timeout)
		case <-ctx.Done():
			return ctx.Err()
		}
		watch.note(e.sent + e.received)
	}
	switch {
	case e.process.exit != nil:
		return e.fail("crashed (%v) after writing %s", e.process.exit, e.tally())
	case e.received < e.sent-e.frames(mostDropped):
		return e.fail("wrote too little, %s: check its channels and its sample rate", e.tally())
	}
	return nil
}

// Close ends the program and all its children. It may be called twice.
func (e *Effect) Close() {
	e.process.kill()
	e.closeInput()
	e.stdin.Close()
	e.stdout.Close()
	for range e.output { //nolint:revive // this lets readBlocks end
	}
}

func (e *Effect) closeInput() {
	if e.input != nil {
		close(e.input)
		e.input = nil
	}
}

// count checks a block of output, which may be so far ahead of the input.
func (e *Effect) count(block []byte, ahead time.Duration) error {
	if index, sample := firstWildSample(block); index >= 0 {
		value := "NaN"
		if !math.IsNaN(float64(sample)) {
			value = fmt.Sprintf("a sample of %.3g, where full scale is 1,", sample)
		}
		return e.fail("wrote %s on channel %d, %.3f s into its output", value, index%e.format.Outputs+1,
			e.seconds(e.received+index/e.format.Outputs))
	}
	if e.received += len(block) / (e.format.Outputs * bytesPerSample); e.received > e.sent+e.frames(ahead) {
		return e.fail("wrote without end, or in another format: %s", e.tally())
	}
	return nil
}

// failAtEnd follows the end of the program's output in the middle of a take.
func (e *Effect) failAtEnd(ctx context.Context) error {
	select {
	case <-e.process.ended:
	case <-time.After(e.timeout):
		return e.fail("closed its output after writing too little, %s", e.tally())
	case <-ctx.Done():
		return ctx.Err()
	}
	if e.process.exit != nil {
		return e.fail("crashed (%v) after writing %s", e.process.exit, e.tally())
	}
	return e.fail("exited after writing too little, %s: it must run until its input ends", e.tally())
}

func (e *Effect) fail(format string, args ...any) error {
	e.Close()
	return Failure(fmt.Sprintf(format, args...) + e.process.lastLines())
}

func (e *Effect) tally() string {
	return fmt.Sprintf("%.1f s of sound for %.1f s of input", e.seconds(e.received), e.seconds(e.sent))
}

func (e *Effect) frames(length time.Duration) int { return audio.FramesIn(length, e.format.SampleRate) }
func (e *Effect) seconds(frames int) float64      { return float64(frames) / float64(e.format.SampleRate) }

// stallWatch has a timer that fires when a second of sound has neither gone in nor come out within
// the timeout. Were any progress enough, a trickle could hold a sweep for ever.
type stallWatch struct {
	timer   *time.Timer
	timeout time.Duration
	// The timer starts again once stepFrames more than markFrames have been exchanged.
	markFrames, stepFrames int
}

func (e *Effect) newStallWatch() *stallWatch {
	return &stallWatch{timer: time.NewTimer(e.timeout), timeout: e.timeout, markFrames: e.sent + e.received,
		stepFrames: e.format.SampleRate}
}

func (w *stallWatch) note(exchangedFrames int) {
	if exchangedFrames >= w.markFrames+w.stepFrames {
		w.markFrames = exchangedFrames
		w.timer.Reset(w.timeout)
	}
}
