package rig

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/quaalm/quaalm/rig/internal/midistream"
)

// template is a generic unit's message, as Options.Message describes it.
type template string

func (t template) has(placeholder string) bool { return strings.Contains(string(t), placeholder) }

func (t template) check() error {
	sample, err := t.fill(0, Program{Channel: 1})
	if err != nil {
		return fmt.Errorf("message: %w", err)
	}
	if !t.has("{program}") && !t.has("{preset}") && !t.has("{preset_lsb}") {
		return errors.New(`message: every preset would get the same bytes: use {program}, {preset} or {preset_lsb}, as in "Cn {program}"`)
	}
	var parser midistream.Parser
	if !bytes.Equal(bytes.Join(parser.Feed(sample), nil), sample) {
		return fmt.Errorf("message: %q is not a run of whole MIDI messages: start each with its status byte, and end SysEx with F7", t)
	}
	return nil
}

// expand returns the bytes for a preset, unless they would leave out a part of its number and so
// recall another.
func (t template) expand(preset int, program Program) ([]byte, error) {
	wholePreset := t.has("{preset}") || t.has("{preset_lsb}") && (t.has("{preset_msb}") || preset <= maxDataByte)
	wholeProgram := t.has("{program}") && (t.has("{bank}") || program.Bank <= 0)
	if !wholePreset && !wholeProgram {
		return nil, fmt.Errorf("preset %d: message sends only a part of its number: add {bank} or {preset_msb}", preset)
	}
	message, err := t.fill(preset, program)
	if err != nil {
		return nil, fmt.Errorf("preset %d: message: %w", preset, err)
	}
	return message, nil
}

func (t template) fill(preset int, program Program) ([]byte, error) {
	values := map[string]int{
		"{bank}": program.Bank, "{program}": program.Number, "{channel}": program.Channel - 1,
		"{preset}": preset, "{preset_msb}": preset >> 7, "{preset_lsb}": preset & maxDataByte,
	}
	var message []byte
	for word := range strings.FieldsSeq(string(t)) {
		if value, ok := values[word]; ok {
			if value == noBank {
				return nil, errors.New("{bank} has no value: give the preset a bank in program_map")
			}
			if value > maxDataByte {
				return nil, fmt.Errorf("%s would be %d, and a MIDI byte goes up to 127", word, value)
			}
			message = append(message, byte(value))
			continue
		}
		digits := word
		if len(word) == 2 && word[1] == 'n' && strings.Contains("89ABCDEabcde", word[:1]) {
			digits = fmt.Sprintf("%c%X", word[0], program.Channel-1)
		}
		value, err := strconv.ParseUint(digits, 16, 8)
		if err != nil || len(digits) != 2 {
			return nil, fmt.Errorf("%q is not a byte: use two hex digits, a status such as Cn, {bank}, {program}, "+
				"{preset}, {preset_msb}, {preset_lsb} or {channel}, with spaces between", word)
		}
		message = append(message, byte(value))
	}
	return message, nil
}

// fixedChannels returns the channels, from 1, of status bytes that are written out in full.
func (t template) fixedChannels() []int {
	var channels []int
	for word := range strings.FieldsSeq(string(t)) {
		if status, err := strconv.ParseUint(word, 16, 8); err == nil && status >= 0x80 && status < midistream.SysExStart {
			channels = append(channels, int(status&0x0F)+1)
		}
	}
	return channels
}
