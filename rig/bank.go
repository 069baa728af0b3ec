package rig

import (
	"context"
	"fmt"
)

// BankSelector is a Unit that can be sent a preset's program number with another bank. A unit that
// ignores bank select then loads the same as for the preset itself, which is how it is found out.
type BankSelector interface {
	// Bank is the bank that is selected when a preset is recalled, or -1 if none is.
	Bank(preset int) int
	// RecallFromBank is Recall with another bank selected. That slot may be empty.
	RecallFromBank(ctx context.Context, preset, bank int) error
}

func (u programUnit) Bank(preset int) int { return u.options.bank(preset) }

func (u programUnit) RecallFromBank(ctx context.Context, preset, bank int) error {
	message, err := u.options.bytesWithBank(preset, bank)
	if err != nil {
		return err
	}
	return send(ctx, u.link, message)
}

func (u *h8000) Bank(preset int) int { return u.options.bank(preset) }

func (u *h8000) RecallFromBank(ctx context.Context, preset, bank int) error {
	message, err := u.options.bytesWithBank(preset, bank)
	if err != nil {
		return err
	}
	u.last = recall{}
	return exclusively(ctx, u.talk.link, func() error { return send(ctx, u.talk.link, message) })
}

// bank counts a message's {preset_msb} as a bank, since it is usually sent as one.
func (o Options) bank(preset int) int {
	program, err := o.program(preset)
	switch message := template(o.Message); {
	case err != nil, o.Recall == RecallMenu:
		return noBank
	case message.has("{bank}"), message == "" && o.BankController >= 0:
		return program.Bank
	case message.has("{preset_msb}"):
		return preset >> 7
	}
	return noBank
}

func (o Options) bytesWithBank(preset, bank int) ([]byte, error) {
	program, err := o.program(preset)
	if err != nil || o.bank(preset) == noBank {
		return nil, fmt.Errorf("preset %d is recalled without a bank select", preset)
	}
	if message := template(o.Message); message != "" && !message.has("{bank}") {
		preset = bank<<7 | preset&maxDataByte
	} else {
		program.Bank = bank
	}
	o.ProgramMap = ProgramMap{preset: program}
	return o.recallBytes(preset)
}
