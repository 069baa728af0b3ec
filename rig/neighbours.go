package rig

import (
	"context"
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/rig/internal/eventide"
)

// register notes that a unit is on this link. It refuses a unit whose recalls would also reach another unit on the port.
func (l *portLink) register(unit Options) error {
	l.port.mutex.Lock()
	defer l.port.mutex.Unlock()
	for _, other := range l.port.units() {
		taken := other.channels()
		for _, channel := range unit.channels() {
			if slices.Contains(taken, channel) {
				return fmt.Errorf("midi_channel: two units are on channel %d of %s, so each would get the other's recalls: "+
					"give one another channel or port", channel, l.port.name)
			}
		}
		if shareSysExID(unit, other) && (unit.Recall == RecallMenu || other.Recall == RecallMenu) {
			return fmt.Errorf(`sysex_id: two H8000s on %s would both obey recall = "menu": give each an id of its own, other than 0`, l.port.name)
		}
	}
	l.units = append(l.units, unit)
	return nil
}

// units returns the units on the port. The caller holds the mutex.
func (p *sharedPort) units() []Options {
	var units []Options
	for link := range p.links {
		units = append(units, link.units...)
	}
	return units
}

// hasSysExConflict reports whether another unit on the port would answer this one's requests.
func (l *portLink) hasSysExConflict(unit Options) bool {
	l.port.mutex.Lock()
	defer l.port.mutex.Unlock()
	return slices.ContainsFunc(l.port.units(), func(other Options) bool {
		itself := slices.Equal(unit.channels(), other.channels())
		return !itself && shareSysExID(unit, other)
	})
}

// shareSysExID reports whether SysEx cannot tell two units apart. The two machines of one H8000
// share a base channel and an id, but not their keys.
func shareSysExID(a, b Options) bool {
	if a.Model != ModelH8000 || b.Model != ModelH8000 || a.MIDIChannel == b.MIDIChannel && a.machineB() != b.machineB() {
		return false
	}
	return a.SysExID == b.SysExID || a.SysExID == eventide.AnyUnit || b.SysExID == eventide.AnyUnit
}

// exclusively runs an exchange of messages while no other unit on the port has one. The two machines of an H8000
// share one menu, so a whole recall is one exchange.
func exclusively(ctx context.Context, link Link, exchange func() error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if shared, ok := link.(*portLink); ok {
		if err := shared.port.talking.lock(ctx); err != nil {
			return err
		}
		defer shared.port.talking.unlock()
	}
	return exchange()
}
