package rig

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/quaalm/quaalm/rig/internal/eventide"
)

// Model is a kind of unit.
type Model string

// These are the released models. The list in models.go has every model with its driver.
const (
	ModelH8000   Model = "h8000"
	ModelH9000   Model = "h9000"
	ModelGeneric Model = "generic" // any MIDI device
	ModelFixed   Model = "fixed"   // nothing to control
	// ModelSoftware is a program. It is given its preset when it is started, so this package sends it nothing.
	ModelSoftware Model = "software"
)

// The values of Options.Recall.
const (
	RecallProgram = "program" // bank select and Program Change
	RecallMenu    = "menu"    // the H8000's load menu, over SysEx
)

const (
	midiChannels        = 16
	maxDataByte         = 127
	maxController       = 119 // higher numbers are channel mode messages
	defaultReplyTimeout = 1500 * time.Millisecond
	defaultListTimeout  = 10 * time.Second
)

// Options describe a unit. Start from DefaultOptions. An empty string or a zero duration stands
// for its default.
type Options struct {
	Model Model `toml:"model"`
	// MIDIChannel counts from 1. On an H8000 it is the base channel, that of machine A.
	MIDIChannel int `toml:"midi_channel"`
	// Machine is the half of an H8000 to load: "A" or "B".
	Machine string `toml:"machine"`
	// Recall is RecallProgram or RecallMenu.
	Recall string `toml:"recall"`
	// ProgramMap says what to send for each preset. An H9000 needs one.
	ProgramMap ProgramMap `toml:"-"`
	// Message is what a generic unit is sent, such as "Bn 00 {bank} Cn {program}". It holds hex
	// bytes, status bytes with n for the channel, and {bank}, {program}, {preset}, {preset_msb},
	// {preset_lsb} and {channel}. Without it the preset's number is sent as a Program Change.
	Message string `toml:"message"`
	// BankController is the controller that selects a bank, or -1 for none.
	BankController int `toml:"bank_controller"`

	// The rest is for the H8000, and overrides what is only inferred of it.

	// MachineBChannel is the channel of machine B; 0 means the one after MIDIChannel.
	MachineBChannel int `toml:"machine_b_channel"`
	// ReadBack is whether to ask the unit for its identity and the running program's name.
	ReadBack bool `toml:"read_back"`
	// SysExID is the unit's device id; 0 reaches any unit.
	SysExID int `toml:"sysex_id"`
	// ReplyTimeout is the silence after which a reply is given up.
	ReplyTimeout time.Duration `toml:"reply_timeout"`
	// ListTimeout is the same for a list of banks or programs, which takes seconds to send, and
	// which a named MIDI port hands over only when it is whole.
	ListTimeout time.Duration `toml:"list_timeout"`
	// The keys, in hex, of the running program, the two lists and the load trigger. The defaults
	// are the Orville's for the machine.
	RunningKey string `toml:"running_key"`
	BankKey    string `toml:"bank_key"`
	ProgramKey string `toml:"program_key"`
	LoadKey    string `toml:"load_key"`
	// LoadLabel is the label that the trigger at LoadKey must bear to be fired.
	LoadLabel string `toml:"load_label"`
}

// DefaultOptions returns the defaults. Model has none.
func DefaultOptions() Options {
	return Options{
		MIDIChannel: 1, Machine: "A", Recall: RecallProgram, ReadBack: true,
		ReplyTimeout: defaultReplyTimeout, ListTimeout: defaultListTimeout,
	}
}

// Check returns an error with a line for each wrong setting, which starts with its key.
func (o Options) Check() error {
	driver, err := driverOf(o.Model)
	if err != nil {
		return err
	}
	if driver.newUnit == nil {
		o.MIDIChannel = cmp.Or(o.MIDIChannel, 1)
	}
	if err := errors.Join(
		checkRange("midi_channel", o.MIDIChannel, 1, midiChannels),
		checkRange("machine_b_channel", o.MachineBChannel, 0, midiChannels),
		checkRange("bank_controller", o.BankController, -1, maxController),
		checkRange("sysex_id", o.SysExID, 0, maxDataByte),
		checkTimeout("reply_timeout", o.ReplyTimeout),
		checkTimeout("list_timeout", o.ListTimeout),
		o.checkRoute(),
		o.checkKeysApply(),
		o.ProgramMap.check(),
	); err != nil {
		return err
	}
	if _, err := o.layout(); err != nil {
		return err
	}
	if o.Message != "" {
		if err := template(o.Message).check(); err != nil {
			return err
		}
	}
	return o.checkRowsDiffer()
}

// CheckPreset returns an error for a preset that the program map lacks, or that cannot be sent.
// It touches no hardware, so it cannot know whether the slot is empty.
func (o Options) CheckPreset(preset int) error {
	if preset < 0 {
		return fmt.Errorf("preset %d: a preset's number cannot be negative", preset)
	}
	driver, err := driverOf(o.Model)
	if err != nil || driver.checkPreset == nil {
		return err
	}
	return driver.checkPreset(o, preset)
}

func checkRange(key string, value, lowest, highest int) error {
	if value < lowest || value > highest {
		return fmt.Errorf("%s: %d is out of range: use %d to %d", key, value, lowest, highest)
	}
	return nil
}

func checkTimeout(key string, timeout time.Duration) error {
	if timeout != 0 && (timeout < time.Millisecond || timeout > time.Minute) {
		return fmt.Errorf(`%s: %v is out of range: use "1ms" to "1m", with the unit`, key, timeout)
	}
	return nil
}

func (o Options) checkRoute() error {
	switch {
	case o.Machine != "" && !strings.EqualFold(o.Machine, "A") && !o.machineB():
		return fmt.Errorf(`machine: %q is not a machine: use "A" or "B"`, o.Machine)
	case o.Recall != "" && o.Recall != RecallProgram && o.Recall != RecallMenu:
		return fmt.Errorf(`recall: %q is not a way to recall: use "program" or "menu"`, o.Recall)
	case o.Recall == RecallMenu && len(o.ProgramMap) > 0:
		return errors.New(`program_map: recall = "menu" finds presets by their own numbers: remove one of the two`)
	case o.Recall != RecallMenu && o.machineB() && o.channel() > midiChannels:
		return errors.New("midi_channel: machine B listens on the next channel, and 16 is the last: " +
			"use 1 to 15, or set machine_b_channel")
	case o.Model == ModelFixed && len(o.ProgramMap) > 0:
		return errors.New("program_map: a fixed unit is sent nothing: remove the key, or change model")
	}
	return nil
}

// checkKeysApply refuses a setting that the model would ignore.
func (o Options) checkKeysApply() error {
	var found []error
	for _, setting := range []struct {
		key   string
		set   bool
		model Model
	}{
		{"message", o.Message != "", ModelGeneric},
		{"machine", o.machineB(), ModelH8000},
		{"recall", o.Recall == RecallMenu, ModelH8000},
		{"machine_b_channel", o.MachineBChannel != 0, ModelH8000},
		{"sysex_id", o.SysExID != 0, ModelH8000},
		{"running_key", o.RunningKey != "", ModelH8000},
		{"bank_key", o.BankKey != "", ModelH8000},
		{"program_key", o.ProgramKey != "", ModelH8000},
		{"load_key", o.LoadKey != "", ModelH8000},
		{"load_label", o.LoadLabel != "", ModelH8000},
	} {
		if setting.set && o.Model != setting.model {
			found = append(found, fmt.Errorf("%s: this is for model %q, not %q: remove the key, or change model",
				setting.key, setting.model, o.Model))
		}
	}
	return errors.Join(found...)
}

func (o Options) machineB() bool { return strings.EqualFold(o.Machine, "B") }

// channel is where recalls go unless the program map says otherwise, from 1.
func (o Options) channel() int {
	if o.machineB() {
		return cmp.Or(o.MachineBChannel, o.MIDIChannel+1)
	}
	return o.MIDIChannel
}

// layout is where one machine of an H8000 keeps its objects.
type layout struct {
	running, banks, programs, load eventide.Key
	loadLabel                      string
}

func (o Options) layout() (layout, error) {
	l := layout{eventide.KeyRunningA, eventide.KeyBanks, eventide.KeyPrograms, eventide.KeyLoadA, eventide.LabelLoadA}
	if o.machineB() {
		l.running, l.load, l.loadLabel = eventide.KeyRunningB, eventide.KeyLoadB, eventide.LabelLoadB
	}
	override := func(name, text string, key *eventide.Key) (err error) {
		if text == "" {
			return nil
		}
		if *key, err = eventide.ParseKey(text); err != nil {
			return fmt.Errorf(`%s: %w, such as "10020012"`, name, err)
		}
		return nil
	}
	err := errors.Join(
		override("running_key", o.RunningKey, &l.running), override("bank_key", o.BankKey, &l.banks),
		override("program_key", o.ProgramKey, &l.programs), override("load_key", o.LoadKey, &l.load),
	)
	l.loadLabel = cmp.Or(o.LoadLabel, l.loadLabel)
	if !loadWord.MatchString(l.loadLabel) {
		return l, fmt.Errorf(`load_label: %q lacks the word "load", and other triggers erase memory: give the load trigger's label`, l.loadLabel)
	}
	return l, err
}
