package virtual

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/capture"
)

const (
	interfaceChannels = 64
	// roundTrip is the interface's own latency, and what an xrun loses.
	roundTrip = 5 * time.Millisecond
	// stallTimeout is how long a stall takes to be noticed, on the rack's clock.
	stallTimeout = 3 * time.Second
)

var (
	errVanished = errors.New("the virtual interface has vanished (an injected fault)")
	errStalled  = errors.New("the virtual interface has stalled (an injected fault)")
)

// stream is the open interface.
type stream struct {
	rack *Rack
	capture.StreamOptions
}

// Open is a [capture.Opener] for the rack's one interface, whatever the device's name. Like a
// sound card, it is open for one stream at a time.
func (r *Rack) Open(ctx context.Context, options capture.StreamOptions) (capture.Stream, error) {
	if err := cmp.Or(ctx.Err(), r.checkStream(options)); err != nil {
		return nil, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.stream != nil {
		return nil, &capture.SetupError{
			Key: "device", Problem: "the virtual rack's one interface is already open: put every unit on the same device",
		}
	}
	if r.openings++; r.openings > 1 {
		r.faults.interfaceReopens()
	}
	if r.faults.has(vanish) {
		return nil, errVanished
	}
	r.stream = &stream{rack: r, StreamOptions: options}
	return r.stream, nil
}

func (r *Rack) checkStream(options capture.StreamOptions) error {
	if options.SampleRate != r.sampleRate {
		return &capture.SetupError{
			Key: "sample_rate", Problem: fmt.Sprintf("the virtual rack was built for %d Hz: use that", r.sampleRate),
		}
	}
	return cmp.Or(checkSockets("send", options.Outputs), checkSockets("receive", options.Inputs))
}

func checkSockets(key string, channels []int) error {
	if len(channels) == 0 {
		return &capture.SetupError{Key: key, Problem: "give at least one channel"}
	}
	for _, channel := range channels {
		if channel < 1 || channel > interfaceChannels {
			return &capture.SetupError{Key: key, Channel: channel, Problem: fmt.Sprintf(
				"the virtual interface has no channel %d: use 1 to %d", channel, interfaceChannels)}
		}
	}
	return nil
}

func (s *stream) Exchange(ctx context.Context, block capture.Block) (capture.Recording, error) {
	began := time.Now()
	if err := cmp.Or(ctx.Err(), s.checkBlock(block)); err != nil {
		return capture.Recording{}, err
	}
	recording, err := s.exchange(block)
	switch {
	case errors.Is(err, errStalled):
		err = errors.Join(err, s.rack.pace(ctx, began, stallTimeout))
	case err == nil:
		err = s.rack.pace(ctx, began, audio.DurationOf(block.Lead+block.Frames, s.SampleRate))
	}
	if err != nil {
		return capture.Recording{}, err
	}
	return recording, nil
}

func (s *stream) checkBlock(block capture.Block) error {
	misfit := func(channel []float32) bool { return channel != nil && len(channel) != block.Frames }
	fitsOutputs := len(block.Out) <= len(s.Outputs) && !slices.ContainsFunc(block.Out, misfit)
	if block.Lead < 0 || block.Frames < 0 || !fitsOutputs {
		return fmt.Errorf("the block does not hold %d frames for each of the stream's %d outputs",
			block.Frames, len(s.Outputs))
	}
	return nil
}

func (s *stream) exchange(block capture.Block) (capture.Recording, error) {
	r := s.rack
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.stream != s {
		return capture.Recording{}, errors.New("the stream is closed")
	}
	played := map[int][]float32{}
	for i, samples := range block.Out {
		played[s.Outputs[i]] = samples
	}
	if r.drivesAUnit(played) {
		r.takes++
		r.faults.takeBegins(r.takes)
	}
	defer r.faults.takeEnds()
	r.dropDeadLinks()
	switch {
	case r.faults.has(vanish):
		return capture.Recording{}, errVanished
	case r.faults.has(stall):
		return capture.Recording{}, errStalled
	}

	heard := r.play(played, block.Lead, block.Frames)
	var recording capture.Recording
	for _, input := range s.Inputs {
		if heard[input] == nil {
			heard[input] = make([]float32, block.Frames)
		}
		recording.In = append(recording.In, heard[input])
	}
	if r.faults.has(xrun) {
		recording.Xruns = 1
	}
	if r.faults.has(xrun) || r.faults.has(glitch) {
		from := block.Frames / 8 // in the noise of the usual stimulus
		for _, channel := range recording.In {
			clear(channel[from:min(from+audio.FramesIn(roundTrip, s.SampleRate), block.Frames)])
		}
	}
	return recording, nil
}

// drivesAUnit tells a take from a recorded pause, in which every unit is sent silence.
func (r *Rack) drivesAUnit(played map[int][]float32) bool {
	for _, unit := range r.units {
		for _, output := range unit.Send {
			if slices.ContainsFunc(played[output], func(sample float32) bool { return sample != 0 }) {
				return true
			}
		}
	}
	return false
}

func (s *stream) Close() error {
	s.rack.mu.Lock()
	defer s.rack.mu.Unlock()
	if s.rack.stream == s {
		s.rack.stream = nil
	}
	return nil
}

// play takes what the interface's outputs play to what its inputs hear, both by channel.
func (r *Rack) play(played map[int][]float32, lead, frames int) map[int][]float32 {
	heard := map[int][]float32{}
	var everywhere [][]float32
	for _, unit := range r.units {
		inputs := make([][]float32, len(unit.Send))
		for i, output := range unit.Send {
			inputs[i] = played[output]
		}
		unit.processor.Pause(lead)
		answer := unit.processor.Run(inputs, frames)
		for i, input := range unit.Receive {
			heard[input] = answer[i]
			if r.faults.afflicts(mute, unit.Name) || r.faults.has(looseLoom) && i == len(unit.Receive)-1 {
				clear(heard[input])
			}
		}
		if r.faults.afflicts(crossPatch, unit.Name) {
			everywhere = answer
		}
	}
	if everywhere != nil {
		for _, unit := range r.units {
			for i, input := range unit.Receive {
				heard[input] = slices.Clone(everywhere[i%len(everywhere)])
			}
		}
	}
	if r.loopback != nil {
		r.cable.Pass(make([]float32, min(lead, r.cable.Frames())), nil)
		input := r.loopback.Receive[0]
		heard[input] = make([]float32, frames)
		r.cable.Pass(heard[input], played[r.loopback.Send[0]])
	}
	return heard
}

// pace waits until something that began at a given time has taken its length on the rack's clock.
func (r *Rack) pace(ctx context.Context, began time.Time, length time.Duration) error {
	if r.speed == 0 {
		return nil
	}
	select {
	case <-time.After(time.Duration(float64(length)/r.speed) - time.Since(began)):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
