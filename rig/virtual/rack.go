// Package virtual is a rack of emulated effects units on an emulated audio interface, so that
// everything above the links and the sound card can run with no hardware.
//
// A unit obeys the same bytes as the model that it stands for, and runs real signal processing
// whose modulators run on through pauses. The rack's time passes only in a stream's exchanges.
package virtual

import (
	"cmp"
	"errors"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/capture"
	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/rig/virtual/internal/control"
	"github.com/quaalm/quaalm/rig/virtual/internal/effect"
	"github.com/quaalm/quaalm/rig/virtual/internal/library"
	"github.com/quaalm/quaalm/rig/virtual/internal/signalpath"
)

// Options describes a rack.
type Options struct {
	SampleRate int
	Units      []Unit
	// Loopback, if set, is a plain cable from its one Send to its one Receive.
	Loopback *capture.Route
	Settings
}

// Unit describes one unit and its cables.
type Unit struct {
	Name string
	// Control is what the unit's driver is given. The unit is set up to match.
	Control rig.Options
	// Send lists the interface's outputs that feed the unit, and Receive its inputs that the
	// unit feeds, counted from 1. The unit has a channel for each of Receive, fed by Send in turn.
	Send, Receive []int
	UnitSettings
}

// Rack is the units and their interface. It outlives its links and streams, so presets and faults
// last through a reopening. It is safe for concurrent use, and holds nothing that needs closing.
type Rack struct {
	sampleRate int
	speed      float64
	loopback   *capture.Route
	units      []*unit

	mu              sync.Mutex // guards the rest, and the units' state
	cable           *signalpath.Latency
	faults          schedule
	stream          *stream // nil unless open
	openings, takes int
}

// unit is a Unit that is switched on.
type unit struct {
	Unit
	processor *signalpath.Processor
	port      *control.Port
	running   library.Preset
	link      *link // the latest, or nil
	recalls   int
}

// New builds a rack and switches it on. A *capture.SetupError reports a channel that the interface lacks.
func New(options Options) (*Rack, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	r := &Rack{
		sampleRate: options.SampleRate, speed: options.Speed, loopback: options.Loopback,
		cable: signalpath.NewLatency(audio.FramesIn(roundTrip, options.SampleRate)), faults: newSchedule(options.Faults),
	}
	for _, described := range options.Units {
		name := fnv.New64a()
		name.Write([]byte(described.Name))
		random := rand.New(rand.NewPCG(options.Seed, name.Sum64()))
		u := &unit{Unit: described}
		u.running, _ = library.Find(cmp.Or(u.Preset, library.Thru))
		u.processor = signalpath.New(u.build(r.sampleRate, len(u.Receive), random), u.design(), random)
		var err error
		if u.port, err = control.New(u.Control, "virtual "+cmp.Or(u.Edition, Original), machine{r, u}); err != nil {
			return nil, fmt.Errorf("units.%s.%w", u.Name, err)
		}
		r.units = append(r.units, u)
	}
	return r, nil
}

// Check says what is wrong with the options, naming the config's key.
func (o Options) Check() error {
	if err := audio.CheckTake(o.SampleRate, 1, 0); err != nil {
		return fmt.Errorf("audio.sample_rate: %w", err)
	}
	if err := o.Settings.Check(); err != nil {
		return fmt.Errorf("virtual.%w", err)
	}
	for i, fault := range o.Faults {
		if fault.Unit != "" && !slices.ContainsFunc(o.Units, func(u Unit) bool { return u.Name == fault.Unit }) {
			return fmt.Errorf("virtual.faults[%d].unit: there is no unit %q: name one of the rack's", i+1, fault.Unit)
		}
	}
	for i, unit := range o.Units {
		if slices.ContainsFunc(o.Units[:i], func(u Unit) bool { return u.Name == unit.Name }) {
			return fmt.Errorf("units.%s: two units have this name: give each its own", unit.Name)
		}
		if err := checkRoute(unit.Name, unit.Send, unit.Receive); err != nil {
			return err
		}
		if err := cmp.Or(unit.Check(), unit.checkChannels(len(unit.Receive))); err != nil {
			return fmt.Errorf("units.%s.virtual.%w", unit.Name, err)
		}
	}
	if o.Loopback != nil {
		return checkRoute("", o.Loopback.Send, o.Loopback.Receive)
	}
	return nil
}

func checkRoute(unit string, send, receive []int) error {
	err := cmp.Or(checkSockets("send", send), checkSockets("receive", receive))
	if mistake, ok := errors.AsType[*capture.SetupError](err); ok {
		mistake.Unit = unit
	}
	return err
}

// design is the running preset as this unit's edition has it.
func (u *unit) design() effect.Design {
	if u.Bypass {
		thru, _ := library.Find(library.Thru)
		return thru.Design
	}
	if u.edition().buggy && u.running.Buggy != nil {
		return u.running.Buggy
	}
	return u.running.Design
}
