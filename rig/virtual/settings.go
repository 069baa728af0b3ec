package virtual

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Settings is a config's [virtual] table.
type Settings struct {
	// Seed fixes everything random in the rack: the same seed and the same calls give the same
	// samples. In a config 0 asks for a fresh one, which the caller of [New] draws.
	Seed uint64 `toml:"seed"`
	// Speed paces the rack by the clock, in multiples of real time. At 0 it runs as fast as it can.
	Speed  float64 `toml:"speed"`
	Faults []Fault `toml:"faults"`
}

// Fault is one [[virtual.faults]] table: something that goes wrong with the rig.
type Fault struct {
	// Kind is one of
	//
	//	xrun         audio is lost, and the driver flags it
	//	glitch       audio is lost, and only a loopback shows it
	//	stall        the interface opens, but moves no audio
	//	vanish       the interface is gone, and does not open
	//	cross_patch  Unit's outputs feed every unit's inputs
	//	dead_link    Unit's link fails, and does not open
	//	no_answer    Unit's link works, but the unit neither obeys nor answers
	//	mute         Unit obeys and answers, but puts out silence
	//	loose_loom   every unit's last output is cut off
	Kind string `toml:"kind"`
	Unit string `toml:"unit"`
	// AtTake starts the fault with that take, counted from 1 over the rack's life, with retakes
	// and the bursts that prove the wiring. AtRecall starts it as Unit, or else any unit, gets its
	// recall of that number. With neither, it is there from the start.
	AtTake   int `toml:"at_take"`
	AtRecall int `toml:"at_recall"`
	// Reopenings is how many reopenings of the interface, or of Unit's link, the fault outlasts;
	// the next one mends it. At 0 an xrun or a glitch spoils just one take.
	Reopenings int `toml:"reopenings"`
	// Forever means that nothing mends it.
	Forever bool `toml:"forever"`
}

// Check says what is wrong with the settings. The error starts with the key.
func (s Settings) Check() error {
	for i, fault := range s.Faults {
		if err := fault.check(); err != nil {
			return fmt.Errorf("faults[%d].%w", i+1, err)
		}
	}
	return within("speed", s.Speed, 0.01, 1e6)
}

func (f Fault) check() error {
	switch {
	case !slices.Contains(faultKinds, f.Kind):
		return fmt.Errorf("kind: there is no %q: use one of %s", f.Kind, strings.Join(faultKinds, ", "))
	case f.Unit == "" && (f.onLink() || f.Kind == crossPatch || f.Kind == mute):
		return fmt.Errorf("unit: name the unit that the %s fault is on", f.Kind)
	case f.AtTake < 0:
		return errors.New("at_take: it is negative: takes count from 1")
	case f.AtRecall < 0:
		return errors.New("at_recall: it is negative: recalls count from 1")
	case f.AtTake > 0 && f.AtRecall > 0:
		return errors.New("at_recall: at_take is given too: keep one")
	case f.Reopenings < 0:
		return errors.New("reopenings: it is negative: for a fault that never mends, set forever = true")
	case f.Reopenings > 0 && f.Forever:
		return errors.New("reopenings: forever is set too: keep one")
	}
	return nil
}
