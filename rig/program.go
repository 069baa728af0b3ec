package rig

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/quaalm/quaalm/rig/internal/midistream"
)

// ProgramMap gives the program to send for each preset.
type ProgramMap map[int]Program

// Program is a preset's address in MIDI.
type Program struct {
	Number  int // the byte sent, 0 to 127
	Bank    int // 0 to 127, or -1 to send no bank select
	Channel int // from 1, or 0 for the unit's
}

const noBank = -1

func (m ProgramMap) check() error {
	for _, preset := range slices.Sorted(maps.Keys(m)) {
		if err := m[preset].check(); err != nil {
			return fmt.Errorf("program_map: preset %d: %w", preset, err)
		}
	}
	return nil
}

func (p Program) check() error {
	return cmp.Or(
		checkRange("program", p.Number, 0, maxDataByte),
		checkRange("bank", p.Bank, noBank, maxDataByte),
		checkRange("channel", p.Channel, 0, midiChannels),
	)
}

// checkRowsDiffer refuses a program map in which a preset would load another's program, and so pass untested.
func (o Options) checkRowsDiffer() error {
	senders := map[string]int{}
	// These hold, by channel, a preset that selects a bank other than 0, and one that selects none.
	banked, unbanked := map[int]int{}, map[int]int{}
	for _, preset := range slices.Sorted(maps.Keys(o.ProgramMap)) {
		message, err := o.recallBytes(preset)
		if err != nil {
			continue // CheckPreset refuses it if a sweep lists it.
		}
		// With no bank select, a unit stays in bank 0 as long as nothing selects another.
		program, _ := o.program(preset)
		if program.Bank == noBank && o.Message == "" && o.BankController >= 0 {
			unbanked[program.Channel] = preset
			message = append([]byte{midistream.ControlChange | byte(program.Channel-1), byte(o.BankController), 0}, message...)
		} else if program.Bank > 0 {
			banked[program.Channel] = preset
		}
		if other, taken := senders[string(message)]; taken {
			return fmt.Errorf("program_map: presets %d and %d both load program %d on channel %d, "+
				"so one would be tested twice: mend either row",
				other, preset, program.Number, program.Channel)
		}
		senders[string(message)] = preset
	}
	for _, channel := range slices.Sorted(maps.Keys(unbanked)) {
		if other, isMixed := banked[channel]; isMixed {
			return fmt.Errorf("program_map: preset %d has no bank, so after preset %d it would load from that one's: "+
				"give every row a bank",
				unbanked[channel], other)
		}
	}
	return nil
}

// program returns the address of a preset, with its channel filled in. Without a program map, a preset's number
// is the program itself, except that an H8000 and a message template count in Eventide's banks of 100.
func (o Options) program(preset int) (Program, error) {
	program, mapped := o.ProgramMap[preset]
	switch {
	case preset < 0:
		return Program{}, fmt.Errorf("preset %d: a preset's number cannot be negative", preset)
	case mapped:
	case len(o.ProgramMap) > 0:
		return Program{}, fmt.Errorf("preset %d is not in program_map: add a row for it, or leave it out of the sweep", preset)
	case o.Model == ModelH9000:
		return Program{}, fmt.Errorf("preset %d: an H9000 needs a program_map, with the columns preset and program", preset)
	case o.Model == ModelH8000 || o.Message != "":
		program = Program{Number: preset % programsPerBank, Bank: preset / programsPerBank}
	default:
		program = Program{Number: preset, Bank: noBank}
	}
	program.Channel = cmp.Or(program.Channel, o.channel())
	return program, nil
}

// checkProgram refuses a preset that is to be recalled by MIDI messages which cannot be made for it.
func (o Options) checkProgram(preset int) error {
	if o.Recall == RecallMenu {
		return nil
	}
	_, err := o.recallBytes(preset)
	return err
}

// recallBytes returns the MIDI messages that recall a preset.
func (o Options) recallBytes(preset int) ([]byte, error) {
	program, err := o.program(preset)
	if err != nil {
		return nil, err
	}
	if o.Message != "" {
		return template(o.Message).expand(preset, program)
	}
	if program.check() != nil {
		return nil, fmt.Errorf("preset %d does not fit in a bank select and Program Change, which go up to 127: "+
			"give the unit a program_map (or, for a generic unit, a message)", preset)
	}
	channel := byte(program.Channel - 1)
	change := []byte{midistream.ProgramChange | channel, byte(program.Number)}
	switch {
	case o.BankController < 0 && program.Bank > 0:
		return nil, fmt.Errorf("preset %d is in bank %d, but bank_controller = -1 sends no bank: "+
			"set a controller, or map the preset to a program alone in program_map", preset, program.Bank)
	case o.BankController < 0 || program.Bank == noBank:
		return change, nil
	}
	return append([]byte{midistream.ControlChange | channel, byte(o.BankController), byte(program.Bank)}, change...), nil
}

// channels returns every channel, from 1, that a recall may be sent on.
func (o Options) channels() []int {
	if o.Recall == RecallMenu {
		return []int{o.channel()} // none is sent, but the unit listens there
	}
	var channels []int
	for _, program := range o.ProgramMap {
		channels = append(channels, cmp.Or(program.Channel, o.channel()))
	}
	if len(channels) == 0 {
		channels = append(channels, o.channel())
	}
	channels = append(channels, template(o.Message).fixedChannels()...)
	slices.Sort(channels)
	return slices.Compact(channels)
}
