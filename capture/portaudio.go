package capture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/quaalm/quaalm/capture/internal/sounddevice"
	"github.com/quaalm/quaalm/internal/devicelock"
)

// portAudioStream is a Stream on a real device.
type portAudioStream struct {
	process   *sounddevice.Process
	lock      *devicelock.Lock
	roundTrip time.Duration
}

func openPortAudio(ctx context.Context, options StreamOptions) (Stream, error) {
	process, err := sounddevice.Start(ctx)
	if err != nil {
		return nil, err
	}
	device, err := findDevice(offered(process), systemCards(), options.Device)
	if err != nil {
		process.Close()
		return nil, err
	}
	return startStream(ctx, process, device, options)
}

// startStream takes over the process, and closes it on failure.
func startStream(ctx context.Context, process *sounddevice.Process, device sounddevice.Info,
	options StreamOptions) (_ Stream, err error) {
	stream := &portAudioStream{process: process}
	defer func() {
		if err != nil {
			stream.Close()
		}
	}()
	if err := checkDeviceHas(device, options); err != nil {
		return nil, err
	}
	if stream.lock, err = devicelock.Acquire(lockIdentity(device)); err != nil {
		return nil, err
	}
	stream.roundTrip, err = process.Open(ctx, sounddevice.Config{Index: device.Index, SampleRate: options.SampleRate,
		Outputs: options.Outputs, Inputs: options.Inputs})
	if errors.Is(err, sounddevice.ErrSampleRate) {
		return nil, &SetupError{Key: keySampleRate, Problem: fmt.Sprintf(
			"audio device %q does not run at %d Hz: use its own rate of %d Hz, or change its clock", device.Name, options.SampleRate, device.SampleRate)}
	}
	if errors.Is(err, sounddevice.ErrChannels) {
		return nil, &SetupError{Key: keySampleRate, Problem: fmt.Sprintf(
			"audio device %q has too few channels at %d Hz: use lower channel numbers, or its own rate of %d Hz", device.Name, options.SampleRate, device.SampleRate)}
	}
	if err != nil {
		return nil, fmt.Errorf("opening audio device %q: %w", device.Name, err)
	}
	return stream, nil
}

// lockIdentity names a device among all on the computer. Two JACK servers may each have a client of one name.
func lockIdentity(device sounddevice.Info) string {
	system := device.HostAPI
	if system == sounddevice.JACK {
		system += " server " + cmp.Or(os.Getenv("JACK_DEFAULT_SERVER"), "default")
	}
	return fmt.Sprintf("audio device %s (%s)", device.Name, system)
}

func (s *portAudioStream) Exchange(ctx context.Context, block Block) (Recording, error) {
	in, xruns, err := s.process.Exchange(ctx, block.Lead, block.Frames, block.Out)
	if err != nil {
		return Recording{}, err
	}
	return Recording{In: in, Xruns: xruns}, nil
}

func (s *portAudioStream) Close() error {
	defer s.lock.Release()
	return s.process.Close()
}
