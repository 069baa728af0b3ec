// Package library is the virtual units' collection of presets.
package library

import (
	"cmp"
	"slices"
	"sync"

	"github.com/quaalm/quaalm/rig/virtual/internal/effect"
)

// Thru is the number of the pass-through preset, which a unit runs when it is switched on.
const Thru = 1

// Preset is one program.
type Preset struct {
	Number int
	Name   string
	Design effect.Design
	// Bug says what Buggy gets wrong. Both are zero where the port is faithful.
	Bug   string
	Buggy effect.Design
}

// All lists the presets by rising number. The list is shared: do not change it.
var All = sync.OnceValue(func() []Preset { return slices.Concat(named(), modulated(), probed(), generated()) })

// Find returns the preset in a slot, or false if the slot is empty.
func Find(number int) (Preset, bool) {
	i, found := slices.BinarySearchFunc(All(), number, func(p Preset, number int) int {
		return cmp.Compare(p.Number, number)
	})
	if !found {
		return Preset{}, false
	}
	return All()[i], true
}
