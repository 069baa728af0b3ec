// Package sounddevice runs PortAudio in a child process, one for each stream.
//
// Opening, starting and stopping a stream can each hang for good when an interface is unplugged,
// and nothing in Go can interrupt C. A process can always be killed. A new one also sees a new
// list of devices, which PortAudio reads only once.
//
// The child first reports the devices. The parent may then send one Config and any number of
// blocks. A block is whole in the child's memory before it starts and until it has ended, so
// neither a slow parent nor a JACK server that runs faster than real time can lose audio.
package sounddevice

import "unsafe"

// The child is this program, started with this name and argument.
const (
	childName     = "quaalm-audio"
	childArgument = "--quaalm-audio-child"
)

// The pipes are not the standard streams, because drivers print to those.
const (
	requestDescriptor = 3
	reportDescriptor  = 4
)

// The sound systems whose devices need special care.
const (
	ALSA = "ALSA"
	JACK = "JACK"
)

// Info describes a device.
type Info struct {
	// Index holds only within the process that reported it.
	Index           int
	Name, HostAPI   string
	Inputs, Outputs int
	SampleRate      int
	DefaultOutput   bool
}

// Config says what to open. Channels count from 1, and Inputs may be empty.
type Config struct {
	Index           int
	SampleRate      int
	Outputs, Inputs []int
}

// blockHeader is followed by Frames samples for each output that sounds.
type blockHeader struct {
	Lead, Frames int
	Sounds       []bool
}

// report is every message of the child's. The one that ends a block is followed by its samples
// for each input.
type report struct {
	// Running only says that frames have passed since the last report. Another follows.
	Running     bool
	Failure     string
	RateRefused bool
	Devices     []Info
	Xruns       int
}

// sampleBytes views samples as bytes. Both ends are one program, so they agree on the byte order.
func sampleBytes(samples []float32) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(samples))), 4*len(samples))
}
