// Package capture plays a stimulus to the units of a rig and records their answers, through
// PortAudio or any other [Stream], and says whether a take and the wiring are sound.
//
// PortAudio runs in a child process, so that a driver which hangs can be ended. The child is the
// calling program itself, started again and taken over while its packages initialise: a program
// need do nothing for this. Set QUAALM_AUDIO_DEBUG to see what the drivers print.
package capture

import "context"

// Stream is one open full-duplex stream on one device. It plays silence between exchanges.
// One goroutine uses it at a time.
type Stream interface {
	// Exchange plays a block and returns what the inputs heard during the same frames. It does
	// not change the block's samples, and the caller owns the recording. It returns soon after
	// ctx ends or the device stalls. After an error the stream is good only for Close.
	Exchange(ctx context.Context, block Block) (Recording, error)
	// Close silences the outputs and releases the device. It never hangs.
	Close() error
}

// Block is one stretch of playing and recording.
type Block struct {
	// Lead is the number of silent frames that come first. They are not recorded.
	Lead int
	// Out holds Frames samples for each of StreamOptions.Outputs, or nil for silence.
	Out    [][]float32
	Frames int
}

// Recording is what a stream's inputs heard during a block.
type Recording struct {
	// In holds the block's Frames samples for each of StreamOptions.Inputs.
	In [][]float32
	// Xruns is how often the driver flagged lost audio during the recorded frames.
	Xruns int
}

// StreamOptions says what to open.
type StreamOptions struct {
	Device     string
	SampleRate int
	// Outputs and Inputs are channels of the interface, counted from 1, in any order.
	Outputs, Inputs []int
}

// Opener opens a stream. The context bounds the opening, not the stream's life. For a mistake in
// the options it returns a *SetupError, whose Unit [Open] fills in.
type Opener func(context.Context, StreamOptions) (Stream, error)
