package capture

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/quaalm/quaalm/audio"
)

// Route is how one unit is cabled to an interface.
type Route struct {
	Unit string
	// Device is a PortAudio device's name, or a unique part of one.
	Device string
	// Send lists the interface's outputs that feed the unit, and Receive its inputs that the
	// unit feeds, counted from 1.
	Send, Receive []int
}

// Options describes a rig's audio.
type Options struct {
	SampleRate int
	Routes     []Route
	// Loopback, if set, is one spare output cabled straight to one spare input of an interface
	// that a unit is on. It shows glitches which the driver does not flag. Its Unit is ignored.
	Loopback *Route
	// Retakes is how often one take may be repeated for the rig's own fault.
	Retakes int
	// Open opens each device. Nil means PortAudio.
	Open Opener
}

// Recorder holds one stream open on each interface of a rig. One goroutine uses it at a time.
type Recorder struct {
	sampleRate int
	retakes    int
	devices    []*device
	units      []patch
	loopback   *loopback // nil where there is none

	elapsedFrames int
}

// device is one interface, and the channels of all routes on it.
type device struct {
	StreamOptions
	stream Stream // nil unless open
}

// patch is a route's place among the recorder's devices.
type patch struct {
	Route
	device int
	// The route's channels follow each other in the stream's outputs and inputs, from these on.
	firstOutput, firstInput int
}

// Open opens every interface that the routes name, and takes each one's lock.
func Open(ctx context.Context, options Options) (*Recorder, error) {
	routes, err := checkedRoutes(options)
	if err != nil {
		return nil, err
	}
	open := options.Open
	if open == nil {
		open = openPortAudio
		if err := resolveDevices(ctx, routes); err != nil {
			return nil, err
		}
	}
	if err := checkSharing(routes); err != nil {
		return nil, err
	}

	r := &Recorder{sampleRate: options.SampleRate, retakes: options.Retakes}
	for _, route := range routes {
		if placed := r.place(route); route.Unit == "" {
			r.loopback = &loopback{patch: placed}
		} else {
			r.units = append(r.units, placed)
		}
	}
	for _, device := range r.devices {
		stream, err := open(ctx, device.StreamOptions)
		if err != nil {
			r.Close()
			return nil, nameRouteIn(err, device.Device, routes)
		}
		device.stream = stream
	}
	return r, nil
}

// place adds a route's channels to its device's stream.
func (r *Recorder) place(route Route) patch {
	index := slices.IndexFunc(r.devices, func(d *device) bool { return d.Device == route.Device })
	if index < 0 {
		index = len(r.devices)
		r.devices = append(r.devices, &device{StreamOptions: StreamOptions{Device: route.Device, SampleRate: r.sampleRate}})
	}
	on := r.devices[index]
	placed := patch{Route: route, device: index, firstOutput: len(on.Outputs), firstInput: len(on.Inputs)}
	on.Outputs = append(on.Outputs, route.Send...)
	on.Inputs = append(on.Inputs, route.Receive...)
	return placed
}

// Close silences the outputs and releases the devices. It never hangs, and may be called twice.
func (r *Recorder) Close() error {
	failures := make([]error, len(r.devices))
	var closing sync.WaitGroup
	for i, device := range r.devices {
		if stream := device.stream; stream != nil {
			device.stream = nil
			closing.Go(func() { failures[i] = stream.Close() })
		}
	}
	closing.Wait()
	return errors.Join(failures...)
}

// SameStream reports whether two units share a stream, and so a clock and a round trip: only then
// is a difference in latency between their takes the units' own.
func (r *Recorder) SameStream(unitA, unitB string) bool {
	a, foundA := r.unit(unitA)
	b, foundB := r.unit(unitB)
	return foundA && foundB && a.device == b.device
}

func (r *Recorder) unit(name string) (patch, bool) {
	for _, unit := range r.units {
		if unit.Unit == name {
			return unit, true
		}
	}
	return patch{}, false
}

// checkedRoutes returns a copy of the units' routes followed by the loopback's, whose Unit is empty.
func checkedRoutes(options Options) ([]Route, error) {
	if len(options.Routes) == 0 {
		return nil, errors.New("there is no unit to record")
	}
	routes := slices.Clone(options.Routes)
	for i, route := range routes {
		if route.Unit == "" || slices.ContainsFunc(routes[:i], func(r Route) bool { return r.Unit == route.Unit }) {
			return nil, fmt.Errorf("each route needs a unit name of its own, and %q is not one", route.Unit)
		}
	}
	if err := audio.CheckTake(options.SampleRate, 1, 0); err != nil {
		return nil, &SetupError{Unit: routes[0].Unit, Key: keySampleRate, Problem: err.Error()}
	}
	if loop := options.Loopback; loop != nil {
		routes = append(routes, Route{Device: loop.Device, Send: loop.Send, Receive: loop.Receive})
	}
	for _, route := range routes {
		if err := checkChannels(route.Unit, keySend, route.Send); err != nil {
			return nil, err
		}
		if err := checkChannels(route.Unit, keyReceive, route.Receive); err != nil {
			return nil, err
		}
	}
	return routes, nil
}

func checkChannels(unit, key string, channels []int) error {
	mistake := &SetupError{Unit: unit, Key: key}
	switch {
	case unit == "" && len(channels) != 1:
		mistake.Problem = "give exactly one channel"
	case len(channels) == 0 || len(channels) > audio.MaxChannels:
		mistake.Problem = fmt.Sprintf("give from 1 to %d channels", audio.MaxChannels)
	case slices.Min(channels) < 1:
		mistake.Problem = fmt.Sprintf("there is no channel %d: channels count from 1", slices.Min(channels))
	default:
		return nil
	}
	return mistake
}

// checkSharing refuses a channel that is used twice. Units on one input would always sound the
// same, and units on one output could not be driven alone to prove the wiring.
func checkSharing(routes []Route) error {
	type socket struct {
		device, key string
		channel     int
	}
	owners := map[socket]string{}
	claim := func(route Route, key string, channels []int) error {
		for _, channel := range channels {
			at := socket{route.Device, key, channel}
			if owner, taken := owners[at]; taken {
				return &SetupError{Unit: route.Unit, Key: key, Channel: channel, Problem: fmt.Sprintf(
					"channel %d of %q is already used by %s: give each a channel of its own", channel, route.Device, routeName(owner))}
			}
			owners[at] = route.Unit
		}
		return nil
	}
	for i, route := range routes {
		if route.Unit == "" && !slices.ContainsFunc(routes[:i], func(r Route) bool { return r.Device == route.Device }) {
			return &SetupError{Key: keyDevice, Problem: fmt.Sprintf("no unit is on %q: "+
				"put the loopback on a unit's interface", route.Device)}
		}
		if err := claim(route, keySend, route.Send); err != nil {
			return err
		}
		if err := claim(route, keyReceive, route.Receive); err != nil {
			return err
		}
	}
	return nil
}

// nameRouteIn names, in an opener's *SetupError, the first route that asked for what is wrong.
func nameRouteIn(err error, device string, routes []Route) error {
	mistake, ok := errors.AsType[*SetupError](err)
	if !ok || mistake.Unit != "" {
		return err
	}
	for _, route := range routes {
		channels := route.Receive
		if mistake.Key == keySend {
			channels = route.Send
		}
		if route.Device == device && (mistake.Channel == 0 || slices.Contains(channels, mistake.Channel)) {
			mistake.Unit = route.Unit
			break
		}
	}
	return mistake
}
