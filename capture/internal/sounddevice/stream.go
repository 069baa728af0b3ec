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

// startStream starts the child's one stream. PortAudio opens a device's first channels, so the
// stream has all of them up to the highest that the config names.
func startStream(config Config) error {
	devices, err := portaudio.Devices()
	if err != nil {
		return err
	}
	device := devices[config.Index]
	latency := max(leastLatency, device.DefaultHighInputLatency, device.DefaultHighOutputLatency)
	// Core Audio would resample, and hide all that lies above the card's own band.
	if device.HostApi.Type == portaudio.CoreAudio && math.Round(device.DefaultSampleRate) != float64(config.SampleRate) && len(config.Inputs) > 0 {
		return portaudio.InvalidSampleRate
	}
	outputs := min(streamOutputs(config), device.MaxOutputChannels)
	var handle unsafe.Pointer
	if err := asError(C.open_stream(&handle, C.int(config.Index), C.int(highest(config.Inputs)), C.int(outputs),
		C.double(config.SampleRate), C.double(latency.Seconds()))); err != nil {
		return err
	}
	// ALSA settles for a rate that is merely near.
	if rate := float64(C.Pa_GetStreamInfo(handle).sampleRate); math.Abs(rate-float64(config.SampleRate)) > 1 {
		return portaudio.InvalidSampleRate
	}
	if device.HostApi.Type == portaudio.ALSA {
		C.ask_for_real_time(handle)
	}
	return asError(C.Pa_StartStream(handle))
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

// streamOutputs is even, because on ALSA PortAudio copies an odd last channel to the next output.
func streamOutputs(config Config) int { return (highest(config.Outputs) + 1) / 2 * 2 }

func highest(channels []int) int {
	if len(channels) == 0 {
		return 0
	}
	return slices.Max(channels)
}
