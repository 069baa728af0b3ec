package virtual

import (
	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/rig/virtual/internal/control"
	"github.com/quaalm/quaalm/rig/virtual/internal/library"
)

// Preset is a program that every virtual unit holds.
type Preset struct {
	Number int
	Name   string
	// Bug says what the "port" edition gets wrong in it, and is empty where the port is faithful.
	Bug string
}

// Presets lists the presets by rising number. Every other slot is empty.
func Presets() []Preset {
	presets := make([]Preset, len(library.All()))
	for i, preset := range library.All() {
		presets[i] = Preset{Number: preset.Number, Name: preset.Name, Bug: preset.Bug}
	}
	return presets
}

// ProgramMap gives every preset a scene, at its own bank and program. It is for a virtual H9000
// whose config has no map.
func ProgramMap() rig.ProgramMap {
	scenes := rig.ProgramMap{}
	for _, preset := range library.All() {
		scenes[preset.Number] = rig.Program{
			Bank: preset.Number / control.ProgramsPerBank, Number: preset.Number % control.ProgramsPerBank,
		}
	}
	return scenes
}
