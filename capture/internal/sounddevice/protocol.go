// Package sounddevice runs PortAudio in a child process, one for each stream.
//
// Opening, starting and stopping a stream can each hang for good when an interface is unplugged,
// and nothing in Go can interrupt C. A process can always be killed. A new one also sees a new
// list of devices, which PortAudio reads only once.
//
// The child first reports the devices. The parent may then send one Config and any number of
// blocks. A block is whole in the child's memory before it starts and until it has ended, so
// neither a slow parent nor a JACK server that runs faster than real time can lose audio. What has
// been recorded is sent meanwhile, so that little is left to send between two takes.
package sounddevice

import (
	"regexp"
	"time"
	"unsafe"
)

// The child is this program, started with this name and argument.
const (
	ChildName     = "quaalm-audio"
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

// cardAddress ends PortAudio's name for a device of an ALSA card, as in "Loopback: PCM (hw:1,0)".
var cardAddress = regexp.MustCompile(` \(((?:plug)?hw:\d+,\d+)\)$`)

// ALSAName is ALSA's own name for the device that PortAudio calls so: "hw:1,0" for a card's, and
// the same name for an alias such as "default".
func ALSAName(name string) string {
	if address := cardAddress.FindStringSubmatch(name); address != nil {
		return address[1]
	}
	return name
}

// Config says what to open. Channels count from 1, and Inputs may be empty.
type Config struct {
	Index           int
	SampleRate      int
	Outputs, Inputs []int
}

// blockHeader is followed by Signals signals of Frames samples each.
type blockHeader struct {
	Lead, Frames, Signals int
	// Plays gives each output's signal, counted from 1, or 0 for silence.
	Plays []int
}

// report is every message of the child's.
type report struct {
	// Running says that the device has run since the last report, and that the block goes on.
	Running bool
	// Frames is how many newly recorded samples follow, for each input in turn.
	Frames                       int
	Failure                      string
	RateRefused, ChannelsRefused bool
	Devices                      []Info
	Xruns                        int
	RoundTrip                    time.Duration
}

// sampleBytes views samples as bytes. Both ends are one program, so they agree on the byte order.
func sampleBytes(samples []float32) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(samples))), 4*len(samples))
}
