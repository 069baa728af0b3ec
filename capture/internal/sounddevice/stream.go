package sounddevice

/*
#cgo pkg-config: portaudio-2.0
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

// mostLatency is more than any driver buffers. JACK reports days for a client that has not stated its own.
const mostLatency = 3 * time.Second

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

// openStream has the channel counts and the latency with which the stream was opened.
type openStream struct {
	inputs, outputs int
	roundTrip       time.Duration
}

// startStream starts the child's one stream. PortAudio opens a device's first channels, so the
// stream has all of them up to the highest that the config names, and more if the card demands it.
func startStream(config Config) (stream openStream, err error) {
	devices, err := portaudio.Devices()
	if err != nil {
		return stream, err
	}
	device := devices[config.Index]
	// Core Audio would resample, and hide all that lies above the card's own band.
	if device.HostApi.Type == portaudio.CoreAudio && math.Round(device.DefaultSampleRate) != float64(config.SampleRate) &&
		len(config.Inputs) > 0 {
		return stream, portaudio.InvalidSampleRate
	}
	latency := max(leastLatency, device.DefaultHighInputLatency, device.DefaultHighOutputLatency)
	on := C.device{index: C.int(config.Index), sample_rate: C.double(config.SampleRate), latency: C.double(latency.Seconds())}
	stream.inputs, stream.outputs = highest(config.Inputs), highest(config.Outputs)
	isALSA := device.HostApi.Type == portaudio.ALSA
	if isALSA {
		on.alsa_name = C.CString(ALSAName(device.Name)) // It lasts as long as the process.
		if stream.inputs, err = fewestChannels(on, true, stream.inputs, device.MaxInputChannels); err != nil {
			return stream, err
		}
		if stream.outputs, err = fewestChannels(on, false, stream.outputs, device.MaxOutputChannels); err != nil {
			return stream, err
		}
	}
	var handle unsafe.Pointer
	if err := asError(C.open_stream(&handle, on, C.int(stream.inputs), C.int(stream.outputs))); err != nil {
		return stream, err
	}
	opened := C.Pa_GetStreamInfo(handle)
	// ALSA settles for a rate that is merely near.
	if math.Abs(float64(opened.sampleRate)-float64(config.SampleRate)) > 1 {
		return stream, portaudio.InvalidSampleRate
	}
	// Some drivers report less than they buffer, so what was asked for is the least that is believed.
	stream.roundTrip = 2 * latency
	if reported := time.Duration(float64(opened.inputLatency+opened.outputLatency) * float64(time.Second)); reported < mostLatency {
		stream.roundTrip = max(stream.roundTrip, reported)
	}
	if isALSA {
		C.ask_for_real_time(handle)
	}
	return stream, asError(C.Pa_StartStream(handle))
}

// fewestChannels finds the lowest channel count, from the needed one up, with which one side of an ALSA
// device opens. A USB card offers only a few counts, and which ones depends on the sample rate.
func fewestChannels(on C.device, isInput bool, needed, most int) (int, error) {
	if needed == 0 {
		return 0, nil
	}
	side := C.int(0)
	if isInput {
		side = 1
	}
	for count := needed; count <= most; count++ {
		if code := C.check_channels(on, side, C.int(count)); code != C.paInvalidChannelCount {
			return count, asError(code)
		}
	}
	return 0, portaudio.InvalidChannelCount
}

// stopPortAudio closes the stream too.
func stopPortAudio() { _ = portaudio.Terminate() } // The process ends next, whatever the outcome.

func silenceOutputs() { C.silence_outputs() }

func callbackCount() uint { return uint(C.callback_count()) }

func failureOf(err error) report {
	return report{
		Failure:     err.Error(),
		RateRefused: errors.Is(err, portaudio.InvalidSampleRate), ChannelsRefused: errors.Is(err, portaudio.InvalidChannelCount),
	}
}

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
