package sounddevice

/*
#cgo pkg-config: portaudio-2.0
#include <stdlib.h>
#include "callback.h"
*/
import "C"

import (
	"errors"
	"math"
	"slices"
	"time"
	"unsafe"

	"github.com/gordonklaus/portaudio"
)

// Nobody listens to a sweep, so long buffers cost nothing, and they ride out a busy computer.
const leastLatency = 80 * time.Millisecond

// listDevices starts PortAudio.
func listDevices() ([]Info, error) {
	if err := portaudio.Initialize(); err != nil {
		return nil, err
	}
	devices, err := portaudio.Devices()
	if err != nil {
		return nil, err
	}
	standard, _ := portaudio.DefaultOutputDevice() // There may be none.
	if jack, err := portaudio.HostApi(portaudio.JACK); standard == nil && err == nil {
		standard = jack.DefaultOutputDevice
	}
	infos := make([]Info, len(devices))
	for i, device := range devices {
		infos[i] = Info{
			Index: device.Index, Name: device.Name, HostAPI: device.HostApi.Name,
			Inputs: device.MaxInputChannels, Outputs: device.MaxOutputChannels,
			SampleRate: int(math.Round(device.DefaultSampleRate)), DefaultOutput: device == standard,
		}
		if device.HostApi.Type == portaudio.JACK {
			infos[i].HostAPI = JACK
		}
	}
	return infos, nil
}

// stream is the child's one PortAudio stream. PortAudio opens a device's first channels, so the
// stream has all of them up to the highest that the config names.
type stream struct {
	Config
	handle unsafe.Pointer
}

func openStream(config Config) (*stream, error) {
	devices, err := portaudio.Devices()
	if err != nil {
		return nil, err
	}
	device := devices[config.Index]
	latency := max(leastLatency, device.DefaultHighInputLatency, device.DefaultHighOutputLatency)
	var handle unsafe.Pointer
	if err := asError(C.open_stream(&handle, C.int(config.Index), C.int(highest(config.Inputs)), C.int(highest(config.Outputs)),
		C.double(config.SampleRate), C.double(latency.Seconds()))); err != nil {
		return nil, err
	}
	// ALSA settles for a rate that is merely near.
	if rate := float64(C.Pa_GetStreamInfo(handle).sampleRate); math.Abs(rate-float64(config.SampleRate)) > 1 {
		return nil, portaudio.InvalidSampleRate
	}
	return &stream{Config: config, handle: handle}, asError(C.Pa_StartStream(handle))
}

// stopPortAudio closes the stream too.
func stopPortAudio() { _ = portaudio.Terminate() } // The process ends next, whatever the outcome.

func silenceOutputs() { C.silence_outputs() }

func callbackCount() uint { return uint(C.callback_count()) }

func rateRefused(err error) bool { return errors.Is(err, portaudio.InvalidSampleRate) }

func asError(code C.PaError) error {
	switch code {
	case C.paNoError:
		return nil
	case C.paUnanticipatedHostError:
		if text := C.GoString(C.Pa_GetLastHostErrorInfo().errorText); text != "" {
			return errors.New(text)
		}
	}
	return portaudio.Error(code)
}

func highest(channels []int) int {
	if len(channels) == 0 {
		return 0
	}
	return slices.Max(channels)
}

// block is the memory that the callback copies from and to. It is all C's, since C keeps pointers to it.
type block struct {
	shared *C.block
	// out has the outputs that sound and in every input, in the config's order.
	out, in   [][]float32
	allocated []unsafe.Pointer
}

func (s *stream) newBlock(header blockHeader) *block {
	b := &block{}
	out, in := allocate[*C.float](b, highest(s.Outputs)), allocate[*C.float](b, highest(s.Inputs))
	channel := func(pointer **C.float) []float32 {
		samples := allocate[float32](b, header.Frames)
		*pointer = (*C.float)(unsafe.SliceData(samples))
		return samples
	}
	for i, output := range s.Outputs {
		if header.Sounds[i] {
			b.out = append(b.out, channel(&out[output-1]))
		}
	}
	for _, input := range s.Inputs {
		b.in = append(b.in, channel(&in[input-1]))
	}
	b.shared = &allocate[C.block](b, 1)[0]
	b.shared.lead, b.shared.frames = C.longlong(header.Lead), C.longlong(header.Frames)
	b.shared.out, b.shared.in = unsafe.SliceData(out), unsafe.SliceData(in)
	return b
}

// allocate returns zeroed memory whose every page has been touched, so the callback meets no page fault.
func allocate[T any](owner *block, count int) []T {
	var element T
	size := max(count, 1) * int(unsafe.Sizeof(element))
	memory := C.malloc(C.size_t(size))
	owner.allocated = append(owner.allocated, memory)
	clear(unsafe.Slice((*byte)(memory), size))
	return unsafe.Slice((*T)(memory), count)
}

func (b *block) begin() { C.begin_block(b.shared) }

func (b *block) done() bool { return C.block_done() != 0 }

// xruns and free are for a block that is done, or was never begun.
func (b *block) xruns() int { return int(b.shared.xruns) }

func (b *block) free() {
	for _, memory := range b.allocated {
		C.free(memory)
	}
}
