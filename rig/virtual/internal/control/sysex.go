package control

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/rig/internal/eventide"
	"github.com/quaalm/quaalm/rig/virtual/internal/library"
)

// sysEx answers as the captured Orville did. Of an H8000's two machines only the one that the
// options name is cabled; the other stays on the pass-through.
type sysEx struct {
	machine Machine
	id      byte
	romName string
	// cabled is 0 for machine A and 1 for B.
	cabled               int
	running, load        [2]eventide.Key
	loadLabels           [2]string
	banksKey, programKey eventide.Key

	banks [][]library.Preset
	// bank and program are the positions chosen in the two lists.
	bank, program int
}

func newSysEx(options rig.Options, romName string, machine Machine) *sysEx {
	s := &sysEx{
		machine: machine, id: byte(cmp.Or(options.SysExID, 1)), romName: romName,
		running:    [2]eventide.Key{eventide.KeyRunningA, eventide.KeyRunningB},
		load:       [2]eventide.Key{eventide.KeyLoadA, eventide.KeyLoadB},
		loadLabels: [2]string{eventide.LabelLoadA, eventide.LabelLoadB},
		banksKey:   keyOr(options.BankKey, eventide.KeyBanks), programKey: keyOr(options.ProgramKey, eventide.KeyPrograms),
	}
	if isMachineB(options) {
		s.cabled = 1
	}
	s.running[s.cabled] = keyOr(options.RunningKey, s.running[s.cabled])
	s.load[s.cabled] = keyOr(options.LoadKey, s.load[s.cabled])
	s.loadLabels[s.cabled] = cmp.Or(options.LoadLabel, s.loadLabels[s.cabled])
	for rest := library.All(); len(rest) > 0; {
		size := 1
		for size < len(rest) && rest[size].Number/ProgramsPerBank == rest[0].Number/ProgramsPerBank {
			size++
		}
		s.banks, rest = append(s.banks, rest[:size]), rest[size:]
	}
	return s
}

func keyOr(text string, usual eventide.Key) eventide.Key {
	if key, err := eventide.ParseKey(text); err == nil {
		return key
	}
	return usual
}

func (s *sysEx) hear(message []byte) []byte {
	request, err := eventide.ParseFrame(message)
	if err != nil || (request.ID != eventide.AnyUnit && request.ID != s.id) {
		return nil
	}
	reply := eventide.Frame{ID: s.id}
	switch value, err := eventide.ParseValue(request.Payload); {
	case request.Code == eventide.CodeVersion:
		reply.Code, reply.Payload = eventide.CodeVersionReply, []byte(s.romName)
	case request.Code != eventide.CodeObject && request.Code != eventide.CodeValue:
		return nil
	case err != nil:
		reply.Code, reply.Payload = eventide.CodeError, []byte("bad key")
	case request.Code == eventide.CodeObject:
		reply.Code, reply.Payload = eventide.CodeObjectReply, eventide.FormatObjects(s.family(value.Key)...)
	default:
		if len(value.Fields) > 0 {
			s.write(value.Key, value.Fields[0])
		}
		reply.Code, reply.Payload = eventide.CodeValueReply, s.read(value.Key).Reply()
	}
	return reply.Bytes()
}

// write takes a number in decimal, and clamps it in silence.
func (s *sysEx) write(key eventide.Key, decimal string) {
	number, _ := strconv.Atoi(decimal)
	switch {
	case key == s.banksKey:
		s.bank, s.program = min(max(number, 0), len(s.banks)-1), 0
	case key == s.programKey:
		s.program = min(max(number, 0), len(s.banks[s.bank])-1)
	case key == s.load[s.cabled] && number == 1:
		s.machine.Recall(s.banks[s.bank][s.program].Number)
	}
}

// read gives a choice's position in hex, and its text.
func (s *sysEx) read(key eventide.Key) eventide.Value {
	value := eventide.Value{Key: key}
	if object := s.family(key)[0]; object.Type == eventide.TypeChoice {
		value.Fields = []string{fmt.Sprintf("%x", object.Index), object.Text}
	}
	return value
}

// family returns an object and then its children.
func (s *sysEx) family(key eventide.Key) []eventide.Object {
	tree := s.tree()
	at := slices.IndexFunc(tree, func(o eventide.Object) bool { return o.Key == key })
	if at < 0 {
		return []eventide.Object{{Type: eventide.TypeMissing, Key: key}}
	}
	family := []eventide.Object{tree[at]}
	for _, object := range tree[1:] {
		if object.Parent == key {
			family = append(family, object)
		}
	}
	family[0].Children = len(family) - 1
	return family
}

// tree lists every object, the root first.
func (s *sysEx) tree() []eventide.Object {
	thru, _ := library.Find(library.Thru)
	names := [2]string{thru.Name, thru.Name}
	names[s.cabled] = s.machine.Running()
	var banks, programs []string
	for _, bank := range s.banks {
		number := bank[0].Number / ProgramsPerBank
		banks = append(banks, eventide.FormatOption(number, fmt.Sprintf("Bank %d", number)))
	}
	for _, preset := range s.banks[s.bank] {
		programs = append(programs, eventide.FormatOption(preset.Number%ProgramsPerBank, preset.Name))
	}
	const menu, choice, trigger = eventide.TypeMenu, eventide.TypeChoice, eventide.TypeTrigger
	const loadMenu = eventide.KeyLoadMenu
	return []eventide.Object{
		{Type: menu, Key: eventide.KeyRoot, Label: "VIRTUAL H8000 ROOT OBJECT", Tag: "H8000"},
		{Type: menu, Key: s.running[0], Label: names[0]},
		{Type: menu, Key: s.running[1], Label: names[1]},
		{Type: menu, Key: eventide.KeyProgramFunctions, Label: "program functions", Tag: "program"},
		{Type: menu, Key: loadMenu, Parent: eventide.KeyProgramFunctions, Label: "load new preset", Tag: "load"},
		{Type: choice, Key: s.banksKey, Parent: loadMenu, Label: "banks", Index: s.bank, Text: banks[s.bank], Options: banks},
		{Type: choice, Key: s.programKey, Parent: loadMenu, Label: "programs", Index: s.program,
			Text: programs[s.program], Options: programs},
		{Type: trigger, Key: s.load[0], Parent: loadMenu, Label: s.loadLabels[0]},
		{Type: trigger, Key: s.load[1], Parent: loadMenu, Label: s.loadLabels[1]},
	}
}
