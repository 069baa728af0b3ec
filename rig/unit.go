// Package rig controls effects units: it recalls a preset, and says what is loaded.
//
// Any Model works over any Link. No Eventide hardware was at hand when it was written:
// docs/units.md says which facts of the protocol are confirmed, inferred or unknown.
package rig

import (
	"context"
	"errors"
	"fmt"
)

// Unit is one effects processor. It is for one goroutine at a time; units that share a port may
// be used at once.
type Unit interface {
	// Recall asks for a preset and returns once the request has left the computer. The caller then
	// waits for the unit to settle. No error does not prove that the preset loaded.
	Recall(ctx context.Context, preset int) error
	// Loaded reads back what is running, after the unit has settled. A unit that has never answered
	// gives the zero value and no error; one that did and has stopped gives an error.
	Loaded(ctx context.Context) (Loaded, error)
	// Identify asks the unit what it is. Silence is treated as in Loaded.
	Identify(ctx context.Context) (Identity, error)
}

// Loaded is what a unit says that it is running.
type Loaded struct {
	Name string
	// Confirmed is true when the read-back shows that the last recall loaded. A name alone does
	// not: names repeat between banks, and after an empty slot the old name stays.
	Confirmed bool
}

// Identity is what a unit says of itself. A field is empty where it is unknown.
type Identity struct {
	Model, SerialNumber, HardwareRevision, Firmware string
}

// Lister is a Unit that can list its presets, as an H8000 can with RecallMenu.
type Lister interface {
	// Presets returns every preset, in order of number.
	Presets(ctx context.Context) ([]Preset, error)
}

// Preset is a program on a unit. Number 3524 is bank 35, program 24.
type Preset struct {
	Number int
	Name   string
}

const programsPerBank = 100

// ErrNoSuchPreset is wrapped by the error for a slot that a unit's menu lacks. It is not a fault.
var ErrNoSuchPreset = errors.New("the unit has no such preset")

// ErrStoppedAnswering is wrapped by the error for a unit that has answered, and now does not though its link takes the request.
var ErrStoppedAnswering = errors.New("the unit has stopped answering")

// New returns the unit that options describe, and sends nothing. The link is nil for ModelFixed.
// Closing it is the caller's job, and frees the unit's MIDI channels on that port.
func New(link Link, options Options) (Unit, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	driver, err := driverOf(options.Model)
	if err != nil {
		return nil, err
	}
	if driver.newUnit == nil {
		return fixedUnit{}, nil
	}
	if link == nil {
		return nil, fmt.Errorf("model %q needs a link: set serial_port or midi_port", options.Model)
	}
	if shared, ok := link.(*portLink); ok {
		if err := shared.register(options); err != nil {
			return nil, err
		}
	}
	return driver.newUnit(link, options), nil
}

// withoutReadBack is the read-back of a unit that has none.
type withoutReadBack struct{}

func (withoutReadBack) Loaded(ctx context.Context) (Loaded, error)     { return Loaded{}, ctx.Err() }
func (withoutReadBack) Identify(ctx context.Context) (Identity, error) { return Identity{}, ctx.Err() }

// fixedUnit has nothing to control.
type fixedUnit struct{ withoutReadBack }

func (fixedUnit) Recall(ctx context.Context, _ int) error { return ctx.Err() }

// programUnit is sent MIDI messages and never answers: the H9000, and generic units.
type programUnit struct {
	withoutReadBack
	link    Link
	options Options
}

func newProgramUnit(link Link, options Options) Unit {
	return programUnit{link: link, options: options}
}

func (u programUnit) Recall(ctx context.Context, preset int) error {
	message, err := u.options.recallBytes(preset)
	if err != nil {
		return err
	}
	return send(ctx, u.link, message)
}
