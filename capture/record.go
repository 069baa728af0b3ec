package capture

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/quaalm/quaalm/audio"
)

// fullScale is just under the largest sample of a 16-bit converter, so that any word length reaches it.
const fullScale = 1 - 1.5/(1<<15)

// Request asks for one take.
type Request struct {
	// Stimulus's channel i feeds each unit's i-th send. Its channels repeat where a unit has more sends.
	Stimulus audio.Buffer
	// Pause is silence before the take, counted on the interface's clock: the settle or the gap.
	// One that is shorter than the round trip is lengthened, so that no take hears the end of the last.
	Pause time.Duration
	// Only, if set, is the one unit to drive. All are still recorded.
	Only string
}

// Take is every unit's answer to one playing of the stimulus.
type Take struct {
	// Audio is by unit. It is as long as the stimulus, and late by the round trip.
	Audio map[string]audio.Buffer
	// Retakes is how often the take was repeated for the rig's own fault.
	Retakes int
	// Clipped lists, by unit, the interface's inputs that reached full scale. A unit with none is absent.
	Clipped map[string][]int
	// RoundTrip is the interface's own latency, measured on the loopback, and 0 without one.
	RoundTrip time.Duration
}

// glitch is a fault of the rig that spoils one take and leaves the streams fit for another.
type glitch string

func (g glitch) Error() string { return string(g) }

// Record plays the stimulus and records all units at once. It repeats the take, pause included,
// when a driver flags an xrun or the loopback shows a glitch, and never for what a unit put out.
// Needing more repeats than Options.Retakes is an error. After any error, close the recorder.
func (r *Recorder) Record(ctx context.Context, request Request) (Take, error) {
	if err := r.check(request); err != nil {
		return Take{}, err
	}
	for retakes := 0; ; retakes++ {
		take, err := r.attempt(ctx, request)
		if _, spoiled := errors.AsType[glitch](err); !spoiled {
			take.Retakes = retakes
			return take, err
		}
		if retakes >= r.retakes {
			return Take{Retakes: retakes}, fmt.Errorf(
				"no clean take with %d retakes: %w; lighten the computer's load, "+
					"or check the interface's cable and clock", retakes, err)
		}
	}
}

func (r *Recorder) check(request Request) error {
	stimulus := request.Stimulus
	_, known := r.unit(request.Only)
	switch {
	case r.devices[0].stream == nil:
		return errors.New("the recorder is closed")
	case stimulus.Frames() == 0:
		return errors.New("the stimulus is empty")
	case slices.ContainsFunc(stimulus.Channels, func(channel []float32) bool { return len(channel) != stimulus.Frames() }):
		return errors.New("the stimulus's channels differ in length")
	case stimulus.SampleRate != r.sampleRate:
		return fmt.Errorf("the stimulus is at %d Hz and the rig at %d Hz", stimulus.SampleRate, r.sampleRate)
	case request.Only != "" && !known:
		return fmt.Errorf("there is no unit %q to drive", request.Only)
	}
	return nil
}

func (r *Recorder) attempt(ctx context.Context, request Request) (Take, error) {
	recordings, err := r.exchange(ctx, r.blocks(request))
	if err != nil {
		return Take{}, err
	}
	for i, recording := range recordings {
		if recording.Xruns > 0 {
			return Take{}, glitch(fmt.Sprintf("the driver of %q lost audio (an xrun)", r.devices[i].Device))
		}
	}
	take := Take{Audio: map[string]audio.Buffer{}, Clipped: map[string][]int{}}
	if loop := r.loopback; loop != nil {
		if err := loop.verify(recordings[loop.device].In[loop.firstInput]); err != nil {
			return Take{}, err
		}
		take.RoundTrip = audio.DurationOf(loop.roundTripFrames, r.sampleRate)
	}
	for _, unit := range r.units {
		heard := audio.Buffer{SampleRate: r.sampleRate, Channels: recordings[unit.device].In[unit.firstInput:][:len(unit.Receive)]}
		heard = heard.Slice(0, request.Stimulus.Frames())
		take.Audio[unit.Unit] = heard
		for i, channel := range heard.Channels {
			if slices.ContainsFunc(channel, func(sample float32) bool { return sample >= fullScale || sample <= -fullScale }) {
				take.Clipped[unit.Unit] = append(take.Clipped[unit.Unit], unit.Receive[i])
			}
		}
	}
	return take, nil
}

// blocks lays a request out as one block for each device.
func (r *Recorder) blocks(request Request) []Block {
	stimulus, lead := request.Stimulus, max(0, audio.FramesIn(request.Pause, r.sampleRate))
	// Adding the round trip, rather than rounding up to it, keeps random pauses random.
	if roundTrip := audio.FramesIn(r.longestRoundTrip(), r.sampleRate); lead < roundTrip {
		lead += roundTrip
	}
	if r.loopback != nil {
		stimulus = padded(stimulus, r.loopback.shortestBlock(r.sampleRate))
		lead = max(lead, r.loopback.drainFrames())
	}
	blocks := make([]Block, len(r.devices))
	for i, device := range r.devices {
		blocks[i] = Block{Lead: lead, Out: make([][]float32, len(device.Outputs)), Frames: stimulus.Frames()}
	}
	for _, unit := range r.units {
		if request.Only == "" || request.Only == unit.Unit {
			for i := range unit.Send {
				blocks[unit.device].Out[unit.firstOutput+i] = stimulus.Channels[i%len(stimulus.Channels)]
			}
		}
	}
	if loop := r.loopback; loop != nil {
		blocks[loop.device].Out[loop.firstOutput] = loop.signal(stimulus.Frames())
	}
	return blocks
}

// longestRoundTrip is the most that any real interface's buffers and converters delay a sound.
func (r *Recorder) longestRoundTrip() (longest time.Duration) {
	const converters = 20 * time.Millisecond
	for _, device := range r.devices {
		if stream, isReal := device.stream.(*portAudioStream); isReal {
			longest = max(longest, stream.roundTrip+converters)
		}
	}
	return longest
}

// exchange runs all devices at the same time. The first to fail stops the others.
func (r *Recorder) exchange(ctx context.Context, blocks []Block) ([]Recording, error) {
	r.elapsedFrames += blocks[0].Lead + blocks[0].Frames
	recordings := make([]Recording, len(blocks))
	group, ctx := errgroup.WithContext(ctx)
	for i, device := range r.devices {
		group.Go(func() (err error) {
			if recordings[i], err = device.stream.Exchange(ctx, blocks[i]); err != nil {
				return fmt.Errorf("audio device %q: %w", device.Device, err)
			}
			in := recordings[i].In
			if len(in) != len(device.Inputs) || slices.ContainsFunc(in,
				func(channel []float32) bool { return len(channel) != blocks[i].Frames }) {
				return fmt.Errorf("audio device %q did not return the %d channels of %d frames asked for", device.Device,
					len(device.Inputs), blocks[i].Frames)
			}
			return nil
		})
	}
	return recordings, group.Wait()
}

// padded returns the buffer followed by silence, up to a length in frames.
func padded(buffer audio.Buffer, frames int) audio.Buffer {
	if buffer.Frames() >= frames {
		return buffer
	}
	longer := audio.New(buffer.SampleRate, len(buffer.Channels), frames)
	for i, channel := range buffer.Channels {
		copy(longer.Channels[i], channel)
	}
	return longer
}
