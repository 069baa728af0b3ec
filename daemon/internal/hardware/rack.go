package hardware

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/rig/virtual"
)

// newRack builds the virtual rack. Where the config gives a unit no edition, the reference is the
// original and the others are ports of it; with no reference, all are originals.
func newRack(config *configs.Config, sweep configs.Sweep) (*virtual.Rack, error) {
	options := virtual.Options{SampleRate: config.Audio.SampleRate, Settings: config.Virtual, Loopback: loopbackRoute(config)}
	if options.Seed == 0 {
		options.Seed = rand.Uint64()
	}
	original := cmp.Or(config.Sweep.Reference, sweep.Reference)
	for _, name := range config.HardwareOf(slices.Sorted(maps.Keys(config.Units))) {
		unit := config.Units[name]
		edition := virtual.Port
		if name == original || original == "" {
			edition = virtual.Original
		}
		unit.Virtual.Edition = cmp.Or(unit.Virtual.Edition, edition)
		options.Units = append(options.Units, virtual.Unit{
			Name: name, Control: unit.Options, Send: unit.Send, Receive: unit.Receive, UnitSettings: unit.Virtual,
		})
	}
	return virtual.New(options)
}
