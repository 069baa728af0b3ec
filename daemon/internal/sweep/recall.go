package sweep

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/rig"
)

// If the units ignore a recall, every preset is equivalent to itself. So a preset counts as
// loaded only where the unit's sound has changed. A read-back is not enough: a unit in bypass, or
// cabled through its other machine, names each preset and sounds the same on all.

const (
	// maxContrasts is how many other presets are tried before a unit is called stuck.
	maxContrasts = 5
	// returnTakes is how many short takes are made of a preset that is recalled again after its takes.
	returnTakes = 4
)

type recallGuard struct {
	// previous is what the units have loaded, or nil where that is unknown.
	previous *presetSound
	// obeyed marks the units that have been seen to obey since a link was last reopened for their sake.
	obeyed       map[string]bool
	stuckPresets int
	// contrast is the preset that last proved a recall, and is tried early the next time.
	contrast *int
}

// hasLeft says whether the units were last heard on another preset than this one.
func (s *Session) hasLeft(preset int) bool {
	return s.recalls.previous != nil && s.recalls.previous.preset != preset
}

// leavePreset makes sure that the units have been heard on another preset, so that the recall of
// this one will show. Where its bank is unproved, that other preset is the decoy.
func (s *Session) leavePreset(ctx context.Context, recording *Recording) (err error) {
	hadLeft := s.hasLeft(recording.preset)
	if units := s.needBankProof(recording.preset); len(units) > 0 {
		recording.decoy, err = s.hearDecoy(ctx, recording.preset, units, 0)
	} else if !hadLeft {
		err = s.hearContrast(ctx, recording.preset)
	}
	if err != nil || hadLeft {
		return err
	}
	return s.proveWiring(ctx)
}

// hearContrast listens to the first of a preset's contrasts that the units have.
func (s *Session) hearContrast(ctx context.Context, preset int) error {
	s.recalls.previous = nil
	for _, other := range s.contrasts(preset, s.wiring.soundingPreset) {
		if _, err := s.hearBriefly(ctx, other); !errors.Is(err, rig.ErrNoSuchPreset) {
			return err
		}
	}
	return nil
}

// detourIfUnchanged follows a preset's first take. If a unit still sounds as it did, the two presets
// may just be alike. So it loads one that is not, and comes back: the other takes then show a change.
func (s *Session) detourIfUnchanged(ctx context.Context, recording *Recording) error {
	previous := s.recalls.previous
	if previous == nil || previous.isShort {
		return nil
	}
	if err := recording.guarding.wait(); err != nil || len(s.unprovedUnits(recording.heard)) == 0 {
		return err
	}
	for _, other := range s.contrasts(recording.preset, s.recalls.contrast) {
		if other == previous.preset {
			continue
		}
		recording.takesBeforeDetour = recording.takes
		if _, err := s.hearBriefly(ctx, other); err == nil {
			break
		} else if !errors.Is(err, rig.ErrNoSuchPreset) {
			return err
		}
	}
	if recording.takesBeforeDetour == 0 {
		return nil
	}
	return s.reload(ctx, recording)
}

// reload recalls the recording's preset again, between two of its takes.
func (s *Session) reload(ctx context.Context, recording *Recording) (err error) {
	if recording.stillSounding, err = s.load(ctx, recording.preset); err != nil {
		return err
	}
	return s.readBack(ctx, recording)
}

// proveRecall follows the takes of the stimulus, and gives a doubt to each unit whose load stays
// unproved. Unless there is one, the units have the preset loaded afterwards.
func (s *Session) proveRecall(ctx context.Context, recording *Recording) error {
	// Only the takes since the latest recall can show that it was obeyed.
	latest := &presetSound{preset: recording.preset, takes: map[string][]heardTake{}}
	var moved []string // the units that sounded different after the detour
	for _, name := range s.rig.Units() {
		all, detour := recording.heard[name], recording.takesBeforeDetour
		if latest.takes[name] = all[detour:]; hasChanged(all[:detour], all[detour:]) {
			moved = append(moved, name)
		}
	}
	unproved := s.unprovedUnits(latest.takes)
	switch hasMoved := func(name string) bool { return slices.Contains(moved, name) }; {
	case slices.ContainsFunc(unproved, hasMoved):
		// The unit followed the detour, and never came back.
		recording.doubtRecall(unproved)
	case len(unproved) > 0:
		return s.proveByContrast(ctx, recording, latest, unproved, len(moved) == 0)
	case len(moved) > 0:
		return fmt.Errorf("unit %s loaded preset %d only when it was recalled again: check its control cable, or lengthen sweep.settle",
			moved[0], recording.preset)
	case recording.takesBeforeDetour > 0 && s.recalls.previous != nil:
		s.recalls.contrast = &s.recalls.previous.preset
	}
	s.recalls.previous, s.recalls.stuckPresets = latest, 0
	return nil
}

// proveByContrast is for units whose takes sound like the preset before. That preset may be much like this
// one, or the units stuck, so others are tried. isOneSound says that all the takes so far are of one sound.
func (s *Session) proveByContrast(ctx context.Context, recording *Recording, recorded *presetSound, units []string,
	isOneSound bool) error {
	alike, tried, err := s.findContrast(ctx, recorded, units)
	if err != nil {
		return err
	}
	// A few takes say little of a slow preset, so stop_early must not be what leaves a recall unproved.
	canGoOn := isOneSound && recording.takes < s.Sweep.Takes
	if stuck := stuckUnits(alike, tried); len(stuck) > 0 {
		// A unit that has stopped obeying while the others still do gets no time to recover.
		if s.hasStoppedAlone(stuck, tried) {
			clear(s.recalls.obeyed)
			return stoppedError{errors.New(recording.stuckMessage(stuck[0])), stuck[0],
				"stopped changing its sound when presets were recalled"}
		}
		if canGoOn {
			return s.proveWithAllTakes(ctx, recording)
		}
		return s.doubtStuckUnits(recording, stuck)
	}
	s.recalls.stuckPresets = 0
	unproved := alike
	if len(alike) == 0 {
		if unproved, err = s.returnTo(ctx, recorded, units); err != nil {
			return err
		}
	}
	// The sound has just followed a recall, so a read-back can vouch for a preset that varies too much to be told from others.
	if unproved = recording.unconfirmed(unproved); len(unproved) > 0 && canGoOn {
		return s.proveWithAllTakes(ctx, recording)
	}
	s.endReturn(recording, recorded, unproved)
	return nil
}

// proveWithAllTakes records the takes that stop_early left out, after a detour, and tries the proof on those.
func (s *Session) proveWithAllTakes(ctx context.Context, recording *Recording) error {
	recording.takesBeforeDetour = recording.takes
	if err := s.hearContrast(ctx, recording.preset); err != nil {
		return err
	}
	if err := s.reload(ctx, recording); err != nil {
		return err
	}
	if err := s.recordLaterTakes(ctx, recording, false); err != nil {
		return err
	}
	return s.proveRecall(ctx, recording)
}

// endReturn gives a doubt to some units. If there are none, the recorded takes become the sound that the next
// recall must change. Otherwise a unit may have been left on a contrast, so that stays what was heard last.
func (s *Session) endReturn(recording *Recording, recorded *presetSound, unproved []string) {
	if recording.doubtRecall(unproved); len(unproved) == 0 {
		s.recalls.previous = recorded
	}
}

// unconfirmed leaves out the units whose read-back confirmed the load.
func (r *Recording) unconfirmed(units []string) []string {
	return slices.DeleteFunc(units, func(name string) bool { return r.loaded[name].Confirmed })
}

func (r *Recording) doubtRecall(units []string) {
	for _, name := range units {
		r.Doubts[name] = analysis.Finding{Check: analysis.CheckRecall, Message: fmt.Sprintf(
			"unit %s does not change to one sound when preset %d is recalled: the slot may be empty, "+
				"or the program map wrong", name, r.preset)}
	}
}

// returnTo recalls a recorded preset after a contrast. Every unit must then sound as it did in the takes, and
// those that are listed must be heard to leave the contrast. It returns the units that fail in either.
func (s *Session) returnTo(ctx context.Context, recorded *presetSound, units []string) (astray []string, err error) {
	contrast := s.recalls.previous
	if _, err := s.load(ctx, recorded.preset); err != nil {
		return nil, err
	}
	now, err := s.hearLoaded(ctx, recorded.preset, returnTakes)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(slices.Clone(s.rig.Units()), func(name string) bool {
		if slices.Contains(units, name) {
			return hasReturned(recorded.takes[name], contrast.takes[name], now.takes[name])
		}
		return !hasChanged(now.takes[name], recorded.takes[name])
	}), nil
}

// unprovedUnits lists the units that may not have loaded the latest preset, going by some of its
// takes. A silent unit is not among them, since silence passes nothing.
func (s *Session) unprovedUnits(takes map[string][]heardTake) (names []string) {
	previous := s.recalls.previous
	for _, name := range s.rig.Units() {
		switch {
		case !s.rig.IsControlled(name):
		case previous != nil && hasChanged(previous.takes[name], takes[name]):
			s.recalls.obeyed[name] = true
		case anySounds(takes[name]):
			names = append(names, name)
		}
	}
	return names
}

// findContrast recalls other presets until the units sound unlike a recorded one. It returns those
// that never did, and then leaves the recorded preset loaded. tried is all that it heard.
func (s *Session) findContrast(ctx context.Context, recorded *presetSound, units []string) (alike []string,
	tried []*presetSound, err error) {
	alike = units
	for _, preset := range append(s.contrasts(recorded.preset, s.recalls.contrast), recorded.preset) {
		now, err := s.hearBriefly(ctx, preset)
		if errors.Is(err, rig.ErrNoSuchPreset) {
			continue
		}
		if err != nil {
			return nil, nil, err
		}
		tried = append(tried, now)
		alike = slices.DeleteFunc(slices.Clone(units), func(name string) bool {
			return hasChanged(now.takes[name], recorded.takes[name])
		})
		if len(alike) > 0 {
			continue
		}
		if preset == recorded.preset {
			return nil, nil, fmt.Errorf("unit %s loaded preset %d only after its takes: check its control cable, "+
				"or lengthen sweep.settle", units[0], preset)
		}
		s.recalls.contrast = &preset
		return nil, tried, nil
	}
	return alike, tried, nil
}

// contrasts lists presets that every unit can be sent and that are likely to sound unlike this
// one, the favourite early if there is one. It is empty where no unit is controlled.
func (s *Session) contrasts(preset int, favourite *int) (contrasts []int) {
	names := s.rig.Units()
	if !slices.ContainsFunc(names, s.rig.IsControlled) {
		return nil
	}
	var candidates []int
	for _, known := range []*int{s.Sweep.ContrastPreset, favourite} {
		if known != nil {
			candidates = append(candidates, *known)
		}
	}
	// Neighbours in a list tend to be kin, so start far away.
	if list := s.Sweep.Presets.Numbers; len(list) > 0 {
		at := max(slices.Index(list, preset), 0)
		for _, step := range []int{len(list) / 2, len(list) / 4} {
			candidates = append(candidates, list[(at+step)%len(list)])
		}
	}
	for _, name := range names {
		candidates = append(candidates, slices.Sorted(maps.Keys(s.Config.Units[name].ProgramMap))...)
	}
	// With --presets the list may be of one, while the config names others that exist.
	if listed := s.Config.Sweep.Presets; listed != nil {
		candidates = append(candidates, listed.Numbers[:min(len(listed.Numbers), 2)]...)
	}
	for _, candidate := range append(candidates, preset+1, preset-1, preset+2) {
		if len(contrasts) == maxContrasts {
			break
		}
		if candidate != preset && candidate >= 0 && !slices.Contains(contrasts, candidate) &&
			s.Config.CheckPreset(names, candidate) == nil {
			contrasts = append(contrasts, candidate)
		}
	}
	return contrasts
}
