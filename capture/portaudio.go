package capture

import (
	"context"
	"errors"

	"github.com/quaalm/quaalm/audio"
)

// Device is an audio device that PortAudio offers.
type Device struct {
	Name string `json:"name"`
	// HostAPI is the sound system that it belongs to, such as ALSA, JACK or Core Audio.
	HostAPI string `json:"host_api"`
	Inputs  int    `json:"inputs"`
	Outputs int    `json:"outputs"`
	// SampleRate is the device's default. It may offer others.
	SampleRate int `json:"sample_rate"`
}

var errNoPortAudio = errors.New("PortAudio is not built in")

// Devices lists the audio devices.
func Devices(context.Context) ([]Device, error) { return nil, errNoPortAudio }

// Play plays a buffer on a device, or on the default one for "".
func Play(context.Context, string, audio.Buffer) error { return errNoPortAudio }

func resolveDevices(context.Context, []Route) error { return errNoPortAudio }

func openPortAudio(context.Context, StreamOptions) (Stream, error) { return nil, errNoPortAudio }
