package rig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/quaalm/quaalm/rig/internal/eventide"
)

var loadWord = regexp.MustCompile(`(?i)\bload\b`)

// menuUnit is an H8000 that recalls through its load menu, over SysEx.
type menuUnit struct {
	*h8000
	banks            []entry // kept, since the list takes 4 to 6 s
	wantedName       string  // the menu's name for the last preset recalled
	triggerHasNoEcho bool    // firing is not echoed, so no echo is waited for
}

// entry is a bank or a program. It is chosen by its position in the list, not by its number.
type entry struct {
	position, number int
	name             string
}

func (u *menuUnit) Recall(ctx context.Context, preset int) error {
	next := u.beginRecall(preset)
	if err := u.options.CheckPreset(preset); err != nil {
		return err
	}
	return exclusively(ctx, u.talk.link, func() error {
		program, err := u.selectPreset(ctx, preset)
		if err != nil {
			return err
		}
		if next.nameBefore, err = u.runningName(ctx); err != nil {
			return err
		}
		if err := u.fireLoad(ctx); err != nil {
			return err
		}
		u.last, u.wantedName = next, program.name
		return nil
	})
}

func (u *menuUnit) Loaded(ctx context.Context) (Loaded, error) {
	name, err := u.readName(ctx)
	if err != nil || !u.last.sent {
		return Loaded{Name: name}, err
	}
	// One of the two names may be cut short, or missing, which proves nothing either way.
	if !strings.HasPrefix(name, u.wantedName) && !strings.HasPrefix(u.wantedName, name) {
		return Loaded{Name: name}, fmt.Errorf("preset %d is %q in the unit's menu, but the unit is running %q: "+
			"try a longer settle, and see whether it loads from the front panel", u.last.preset, u.wantedName, name)
	}
	if name != u.wantedName || !u.last.isConfirmedBy(name) {
		return Loaded{Name: name}, nil
	}
	u.last.confirmedName = name
	return Loaded{Name: name, Confirmed: true}, nil
}

func (u *menuUnit) Presets(ctx context.Context) ([]Preset, error) {
	presets := []Preset{}
	err := exclusively(ctx, u.talk.link, func() error {
		u.banks = nil
		if err := u.readBanks(ctx); err != nil {
			return err
		}
		for _, bank := range u.banks {
			programs, err := u.openBank(ctx, bank)
			if err != nil {
				return err
			}
			for _, program := range programs {
				if program.number >= programsPerBank {
					return fmt.Errorf("bank %d has a program %d, which no preset number can name: "+
						"list the presets in the config", bank.number, program.number)
				}
				presets = append(presets, Preset{Number: bank.number*programsPerBank + program.number, Name: program.name})
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(presets, func(a, b Preset) int { return cmp.Compare(a.Number, b.Number) })
	return presets, nil
}

// selectPreset moves the menu to a preset.
func (u *menuUnit) selectPreset(ctx context.Context, preset int) (entry, error) {
	if err := u.readBanks(ctx); err != nil {
		return entry{}, err
	}
	bank, ok := find(u.banks, preset/programsPerBank)
	if !ok {
		return entry{}, fmt.Errorf("%w: %d (there is no bank %d)", ErrNoSuchPreset, preset, preset/programsPerBank)
	}
	programs, err := u.openBank(ctx, bank)
	if err != nil {
		return entry{}, err
	}
	program, ok := find(programs, preset%programsPerBank)
	if !ok {
		return entry{}, fmt.Errorf("%w: %d (bank %d has no program %d)", ErrNoSuchPreset, preset, bank.number, preset%programsPerBank)
	}
	return program, u.choose(ctx, u.layout.programs, program)
}

func find(entries []entry, number int) (entry, bool) {
	if i := slices.IndexFunc(entries, func(e entry) bool { return e.number == number }); i >= 0 {
		return entries[i], true
	}
	return entry{}, false
}

// readBanks fills u.banks if it is empty. It looks at the trigger first, so that nothing at all is
// written to a unit whose keys are not the expected ones.
func (u *menuUnit) readBanks(ctx context.Context) (err error) {
	if u.banks != nil {
		return nil
	}
	if err := u.checkTrigger(ctx); err != nil {
		return err
	}
	if u.banks, err = u.list(ctx, "bank_key", u.layout.banks); err == nil && u.banks == nil {
		return fmt.Errorf("bank_key: object %v lists no numbered banks: set the key that this unit uses", u.layout.banks)
	}
	return err
}

func (u *menuUnit) openBank(ctx context.Context, bank entry) ([]entry, error) {
	if err := u.choose(ctx, u.layout.banks, bank); err != nil {
		u.banks = nil // the list may have changed
		return nil, err
	}
	return u.list(ctx, "program_key", u.layout.programs)
}

// list returns the numbered options of a choice.
func (u *menuUnit) list(ctx context.Context, setting string, key eventide.Key) ([]entry, error) {
	objects, err := u.talk.object(ctx, key, cmp.Or(u.options.ListTimeout, defaultListTimeout))
	if err != nil {
		return nil, err
	}
	if objects[0].Type != eventide.TypeChoice {
		return nil, fmt.Errorf("%s: object %v (%q) is not a list: set the key that this unit uses", setting, key, objects[0].Label)
	}
	var entries []entry
	for position, option := range objects[0].Options {
		if number, name, err := eventide.ParseOption(option); err == nil {
			entries = append(entries, entry{position, number, plainText(name)})
		}
	}
	return entries, nil
}

// choose writes an entry's position and compares the echo, because the unit clamps a position that
// is out of range and reports no error.
func (u *menuUnit) choose(ctx context.Context, key eventide.Key, wanted entry) error {
	var echo eventide.Value
	if err := u.talk.ask(ctx, writeRequest(key, wanted.position, u.replyTimeout, &echo)); err != nil {
		return fmt.Errorf("choosing %q in list %v: %w", wanted.name, key, err)
	}
	taken := false
	if len(echo.Fields) > 0 {
		position, err := strconv.ParseUint(echo.Fields[0], 16, 31)
		taken = err == nil && int(position) == wanted.position
	}
	if taken && len(echo.Fields) > 1 {
		number, _, err := eventide.ParseOption(echo.Fields[1])
		taken = err != nil || number == wanted.number
	}
	if !taken {
		return fmt.Errorf("the unit did not take %q, at position %d of list %v: it echoed %q", wanted.name,
			wanted.position, key, echo.Fields)
	}
	return nil
}

// checkTrigger makes sure by its label that the load key is the load trigger. The triggers that format
// the unit's memory have similar keys.
func (u *menuUnit) checkTrigger(ctx context.Context) error {
	objects, err := u.talk.object(ctx, u.layout.load, u.replyTimeout)
	if errors.Is(err, errSilent) && !u.talk.answered {
		return fmt.Errorf(`recall = "menu" needs the unit to answer: turn on "system exclusive" (and "serial") in its SETUP, `+
			"and check sysex_id, the baud rate and the cable: %w", err)
	}
	if err != nil {
		return err
	}
	found := objects[0]
	if found.Type != eventide.TypeTrigger || !strings.EqualFold(plainText(found.Label), plainText(u.layout.loadLabel)) {
		return fmt.Errorf("load_key: object %v is %.10s %q, not the trigger %q, so it was not fired: "+
			`set load_key and load_label for this unit, or use recall = "program"`,
			found.Key, plainText(string(found.Type)), plainText(found.Label), u.layout.loadLabel)
	}
	return nil
}

// fireLoad is the only place that fires a trigger, and reads its label each time.
func (u *menuUnit) fireLoad(ctx context.Context) error {
	if err := u.checkTrigger(ctx); err != nil {
		return err
	}
	fire := writeRequest(u.layout.load, 1, u.replyTimeout, new(eventide.Value))
	if u.triggerHasNoEcho {
		fire.silence = 0
	}
	err := u.talk.askOnce(ctx, fire)
	if errors.Is(err, errSilent) {
		u.triggerHasNoEcho = true
		return nil
	}
	return err
}
