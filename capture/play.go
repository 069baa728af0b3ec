package capture

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/capture/internal/sounddevice"
	"github.com/quaalm/quaalm/internal/dsp"
)

// Closing a stream drops what is still in the driver's buffers, so this much silence follows the sound.
const playoutTime = 300 * time.Millisecond

// Play plays a buffer on a device's first outputs, and returns when it has been heard or ctx ends.
// The device is named as in a [Route], and "" is the default one. Mono goes to two outputs where
// there are two. Sound at a rate that the device refuses is converted to the device's own.
func Play(ctx context.Context, device string, sound audio.Buffer) error {
	if sound.Frames() == 0 || sound.SampleRate <= 0 {
		return errors.New("there is nothing to play")
	}
	found, err := play(ctx, device, sound)
	if mistake, ok := errors.AsType[*SetupError](err); ok && mistake.Key == keySampleRate && found.SampleRate > 0 {
		converted := audio.Buffer{SampleRate: found.SampleRate}
		for _, channel := range sound.Channels {
			converted.Channels = append(converted.Channels, dsp.Resample(channel, sound.SampleRate, found.SampleRate))
		}
		_, err = play(ctx, device, converted)
	}
	if mistake, ok := errors.AsType[*SetupError](err); ok {
		return errors.New(mistake.Problem) // There is no unit or key to name.
	}
	return err
}

// play also returns the device that it found.
func play(ctx context.Context, name string, sound audio.Buffer) (sounddevice.Info, error) {
	process, err := sounddevice.Start(ctx)
	if err != nil {
		return sounddevice.Info{}, err
	}
	device, err := findOutput(offered(process), name)
	if err != nil {
		process.Close()
		return device, err
	}
	sound = padded(sound, sound.Frames()+audio.FramesIn(playoutTime, sound.SampleRate))
	block := Block{Out: sound.Channels, Frames: sound.Frames()}
	if len(block.Out) == 1 && device.Outputs > 1 {
		block.Out = append(block.Out, block.Out[0])
	}
	options := StreamOptions{Device: device.Name, SampleRate: sound.SampleRate}
	for i := range block.Out {
		options.Outputs = append(options.Outputs, i+1)
	}
	stream, err := startStream(ctx, process, device, options)
	if err != nil {
		return device, err
	}
	defer stream.Close()
	if _, err := stream.Exchange(ctx, block); err != nil {
		return device, fmt.Errorf("audio device %q: %w", device.Name, err)
	}
	return device, nil
}

func findOutput(devices []sounddevice.Info, name string) (sounddevice.Info, error) {
	if name != "" {
		return findDevice(devices, systemCards(), name)
	}
	for _, device := range devices {
		if device.DefaultOutput {
			return device, nil
		}
	}
	return sounddevice.Info{}, fmt.Errorf("there is no default audio output (found: %s): plug one in, or name one", nameList(devices))
}
