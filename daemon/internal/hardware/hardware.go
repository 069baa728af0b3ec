// Package hardware opens the rig that a config describes, real or virtual, as one thing that can
// be closed and opened again after a fault.
package hardware

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/quaalm/quaalm/capture"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/rig/virtual"
)

// ConfigError is a mistake in the config that only the hardware could show. Trying again will not mend it.
type ConfigError struct{ error }

// NewConfigError marks an error as one that trying again will not mend.
func NewConfigError(err error) error { return ConfigError{err} }

func (e ConfigError) Unwrap() error { return e.error }

// UnitError is trouble with one unit or its link.
type UnitError struct {
	Unit string
	Err  error
}

func (e UnitError) Error() string { return "unit " + e.Unit + ": " + e.Err.Error() }
func (e UnitError) Unwrap() error { return e.Err }

// Rig is some of a config's units, with their links and audio. One goroutine uses it at a time.
type Rig struct {
	// recorder is nil while the rig is closed.
	recorder

	config *configs.Config
	store  *store.Store
	// names lists the hardware units. Of the software units the rig only finds the programs.
	names, software []string
	rack            *virtual.Rack // nil on real hardware

	units      map[string]rig.Unit
	links      []rig.Link
	identities map[string]records.Identity
	// answered marks the units that have said who they are, and so must again after a fault.
	answered map[string]bool
	unlock   func()
}

// New prepares the units that a sweep records. It touches no hardware.
func New(config *configs.Config, data *store.Store, sweep configs.Sweep) (*Rig, error) {
	r := &Rig{
		config: config, store: data, names: config.HardwareOf(sweep.UnitNames()),
		units: map[string]rig.Unit{}, identities: map[string]records.Identity{}, answered: map[string]bool{},
	}
	for _, name := range sweep.UnitNames() {
		if config.Units[name].IsSoftware() {
			r.software, r.identities[name] = append(r.software, name), r.completed(name, rig.Identity{})
		}
	}
	if config.IsVirtual() && len(r.names) > 0 {
		var err error
		if r.rack, err = newRack(config, sweep); err != nil {
			return nil, ConfigError{config.Blame(err)}
		}
	}
	return r, nil
}

// Units lists the hardware units, the reference first. The caller must not change the list.
func (r *Rig) Units() []string { return r.names }

// IsOpen says whether Open has succeeded since the last Close.
func (r *Rig) IsOpen() bool { return r.recorder != nil }

// Open opens the audio and the links, and asks each unit who it is. An error names every device
// that failed to open, and leaves all closed.
func (r *Rig) Open(ctx context.Context) error {
	err := r.openAudio(ctx)
	// Nothing of the virtual rack may be touched without its lock, or comes back before its audio.
	if err == nil || r.rack == nil {
		for _, name := range r.names {
			err = errors.Join(err, blameUnit(name, r.openUnit(ctx, name)))
		}
	}
	for _, name := range r.software {
		err = errors.Join(err, findCommand(r.config, name, "command"))
	}
	// Every driver exists before any speaks, since those that share a port must know of each other.
	for _, name := range r.names {
		if err == nil {
			err = blameUnit(name, r.identify(ctx, name))
		}
	}
	if err != nil {
		r.Close()
	}
	return err
}

func (r *Rig) openAudio(ctx context.Context) (err error) {
	if len(r.names) == 0 {
		r.recorder = &noAudio{}
		return nil
	}
	options := capture.Options{SampleRate: r.config.Audio.SampleRate, Retakes: r.config.Audio.Retakes,
		Loopback: loopbackRoute(r.config)}
	for _, name := range r.names {
		unit := r.config.Units[name]
		options.Routes = append(options.Routes, capture.Route{Unit: name, Device: r.config.DeviceOf(name),
			Send: unit.Send, Receive: unit.Receive})
	}
	if r.rack != nil {
		options.Open = r.rack.Open
		if r.unlock, err = r.store.Claim(ctx, "virtual-rack", "the virtual rack"); err != nil {
			return err
		}
	}
	opened, err := capture.Open(ctx, options)
	if err == nil {
		r.recorder = opened
	}
	if setup, ok := errors.AsType[*capture.SetupError](err); ok {
		return ConfigError{r.config.Blame(fmt.Errorf("%s: %s", r.keyOf(setup), setup.Problem))}
	}
	return err
}

func loopbackRoute(config *configs.Config) *capture.Route {
	loopback := config.Audio.Loopback
	if loopback == nil {
		return nil
	}
	return &capture.Route{Device: config.Audio.Device, Send: []int{loopback.Send}, Receive: []int{loopback.Receive}}
}

// keyOf finds the config key that a setup error is about.
func (r *Rig) keyOf(setup *capture.SetupError) string {
	switch {
	case setup.Key == "device" && r.config.Units[setup.Unit].AudioDevice != "":
		return "units." + setup.Unit + ".audio_device"
	case setup.Key == "device" || setup.Key == "sample_rate":
		return "audio." + setup.Key
	case setup.Unit == "":
		return "audio.loopback." + setup.Key
	default:
		return "units." + setup.Unit + "." + setup.Key
	}
}

func (r *Rig) openUnit(ctx context.Context, name string) (err error) {
	unit := r.config.Units[name]
	if len(unit.RecallCommand) > 0 {
		r.units[name] = commandUnit{r.config, name}
		return findCommand(r.config, name, "recall_command")
	}
	var link rig.Link
	if r.IsControlled(name) {
		if r.rack != nil {
			link, err = r.rack.Link(name)
		} else {
			link, err = rig.OpenLink(ctx, rig.Port{Serial: unit.SerialPort, Baud: unit.Baud, MIDI: unit.MIDIPort})
		}
		if err != nil {
			return err
		}
		r.links = append(r.links, link)
	}
	if r.units[name], err = rig.New(link, unit.Options); err != nil {
		return ConfigError{r.config.Blame(err)}
	}
	return nil
}

func (r *Rig) identify(ctx context.Context, name string) error {
	told, err := r.units[name].Identify(ctx)
	if err != nil {
		return err
	}
	answers := told != rig.Identity{}
	if r.answered[name] && !answers {
		return fmt.Errorf("%w: check its power and its control cable", rig.ErrStoppedAnswering)
	}
	r.answered[name] = answers
	r.identities[name] = r.completed(name, told)
	return nil
}

// completed fills in from the config what a unit did not say of itself.
func (r *Rig) completed(name string, told rig.Identity) records.Identity {
	unit := r.config.Units[name]
	return records.Identity{
		Model:            cmp.Or(told.Model, string(unit.Model)),
		SerialNumber:     cmp.Or(told.SerialNumber, unit.SerialNumber),
		HardwareRevision: cmp.Or(told.HardwareRevision, unit.HardwareRevision),
		Firmware:         cmp.Or(told.Firmware, unit.Firmware),
	}
}

// Close silences the outputs and releases the ports. Errors are dropped: it follows a fault or
// ends the work, and either way nothing more can be done about the device.
func (r *Rig) Close() {
	if r.recorder != nil {
		_ = r.recorder.Close()
		r.recorder = nil
	}
	for _, link := range r.links {
		_ = link.Close()
	}
	r.links = nil
	if r.unlock != nil {
		r.unlock()
		r.unlock = nil
	}
}

// Identity is what a unit said of itself when the rig was opened, completed from the config.
func (r *Rig) Identity(name string) records.Identity { return r.identities[name] }

// IsControlled says whether a unit is sent recalls at all.
func (r *Rig) IsControlled(name string) bool { return r.config.Units[name].Model != rig.ModelFixed }

// Recall sends a preset to every unit. The caller then lets them settle.
func (r *Rig) Recall(ctx context.Context, preset int) error {
	for _, name := range r.names {
		if err := r.RecallOn(ctx, name, preset); err != nil {
			return err
		}
	}
	return nil
}

// Loaded asks a unit what it has loaded.
func (r *Rig) Loaded(ctx context.Context, name string) (rig.Loaded, error) {
	loaded, err := r.units[name].Loaded(ctx)
	return loaded, blameUnit(name, err)
}

// Presets lists the presets of the first unit that is recalled by menu.
func (r *Rig) Presets(ctx context.Context) ([]rig.Preset, error) {
	for _, name := range r.names {
		if lister, ok := r.units[name].(rig.Lister); ok && r.config.Units[name].Recall == rig.RecallMenu {
			presets, err := lister.Presets(ctx)
			return presets, blameUnit(name, err)
		}
	}
	return nil, ConfigError{errors.New("no unit can list its presets")}
}

func blameUnit(name string, err error) error {
	if err == nil {
		return nil
	}
	return UnitError{name, err}
}
