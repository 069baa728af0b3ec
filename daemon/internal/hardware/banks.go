package hardware

import (
	"context"

	"github.com/quaalm/quaalm/rig"
)

// Bank is the bank that a unit is told to select for a preset, or -1 if it is told none.
func (r *Rig) Bank(name string, preset int) int {
	if selector, ok := r.units[name].(rig.BankSelector); ok {
		return selector.Bank(preset)
	}
	return -1
}

// RecallFromBank sends one unit a preset's program number with another bank. The preset must have a [Rig.Bank].
func (r *Rig) RecallFromBank(ctx context.Context, name string, preset, bank int) error {
	return blameUnit(name, r.units[name].(rig.BankSelector).RecallFromBank(ctx, preset, bank))
}

// RecallOn sends a preset to one unit.
func (r *Rig) RecallOn(ctx context.Context, name string, preset int) error {
	return blameUnit(name, r.units[name].Recall(ctx, preset))
}
