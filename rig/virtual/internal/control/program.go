package control

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/rig/internal/midistream"
)

// anyBank is rig.Program.Bank for a scene that takes no bank select.
const anyBank = -1

// programChanges obeys bank select and Program Change.
type programChanges struct {
	options rig.Options
	machine Machine
	channel int
	// scenes is the program map turned round. Without one, programs are the presets' own numbers.
	scenes map[rig.Program]int
	// banks is the last bank selected on each channel.
	banks map[int]int
}

func newProgramChanges(options rig.Options, machine Machine) *programChanges {
	p := &programChanges{
		options: options, machine: machine, channel: options.MIDIChannel,
		scenes: map[rig.Program]int{}, banks: map[int]int{},
	}
	if isMachineB(options) {
		p.channel = cmp.Or(options.MachineBChannel, options.MIDIChannel+1)
	}
	// In order, so that where two presets share a scene it is always the same one that it holds.
	for _, preset := range slices.Sorted(maps.Keys(options.ProgramMap)) {
		scene := options.ProgramMap[preset]
		scene.Channel = cmp.Or(scene.Channel, p.channel)
		p.scenes[scene] = preset
	}
	return p
}

func isMachineB(options rig.Options) bool { return strings.EqualFold(options.Machine, "B") }

func (p *programChanges) hear(message []byte) []byte {
	status, channel := message[0]&0xF0, int(message[0]&0x0F)+1
	switch {
	case status == midistream.ControlChange && int(message[1]) == p.options.BankController && p.machine.SelectsBanks():
		p.banks[channel] = int(message[2])
	case status == midistream.ProgramChange:
		if preset, found := p.preset(rig.Program{Number: int(message[1]), Bank: p.banks[channel], Channel: channel}); found {
			p.machine.Recall(preset)
		}
	}
	return nil
}

func (p *programChanges) preset(program rig.Program) (preset int, found bool) {
	switch {
	case len(p.scenes) > 0 || p.options.Model == rig.ModelH9000:
		if preset, found = p.scenes[program]; !found {
			program.Bank = anyBank
			preset, found = p.scenes[program]
		}
		return preset, found
	case p.options.Model == rig.ModelH8000:
		return program.Bank*ProgramsPerBank + program.Number, program.Channel == p.channel && program.Number < ProgramsPerBank
	}
	return program.Number, program.Channel == p.channel
}
