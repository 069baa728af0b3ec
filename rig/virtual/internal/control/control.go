// Package control is a virtual unit's end of its link: it obeys MIDI bytes as each model would.
package control

import (
	"bytes"

	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/rig/internal/midistream"
)

// ProgramsPerBank makes preset 3524 bank 35, program 24.
const ProgramsPerBank = 100

// Machine is the part of a unit that runs presets.
type Machine interface {
	// Recall asks for a slot, which may be empty.
	Recall(preset int)
	// SelectsBanks says whether a bank select is obeyed.
	SelectsBanks() bool
	// Running is the name of the loaded preset.
	Running() string
}

// listener obeys one whole MIDI message, and returns the reply if there is one.
type listener interface {
	hear(message []byte) []byte
}

// Port is a unit's MIDI input and output.
type Port struct {
	parser    midistream.Parser
	listeners []listener
}

// New returns the port of a unit that is set up as its driver's options expect. An H8000 gives romName when asked.
func New(options rig.Options, romName string, machine Machine) (*Port, error) {
	port := &Port{}
	switch {
	case options.Model == rig.ModelFixed:
	case options.Message != "":
		learnt, err := learnMessages(options, machine)
		if err != nil {
			return nil, err
		}
		port.listeners = []listener{learnt}
	case options.Model == rig.ModelH8000:
		port.listeners = []listener{newProgramChanges(options, machine), newSysEx(options, romName, machine)}
	default:
		port.listeners = []listener{newProgramChanges(options, machine)}
	}
	return port, nil
}

// Feed takes the next bytes from the link, in pieces of any size, and returns the unit's answer.
func (p *Port) Feed(piece []byte) []byte {
	var replies bytes.Buffer
	for _, message := range p.parser.Feed(piece) {
		for _, listener := range p.listeners {
			replies.Write(listener.hear(message))
		}
	}
	return replies.Bytes()
}
