package sweep

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/capture"
	"github.com/quaalm/quaalm/internal/signature"
	"github.com/quaalm/quaalm/rig"
)

// If the units ignore a recall, every preset is equivalent to itself. So a preset counts as
// loaded only where the unit's sound has changed. A read-back is not enough: a unit in bypass, or
// cabled through its other machine, names each preset and sounds the same on all.

const (
	glimpseLength = 1500 * time.Millisecond
	// The second take of a glimpse shows how far the preset differs from itself.
	glimpseTakes = 2
	// noPreset is heard.preset after a decoy.
	noPreset = -1
	// maxContrasts is how many other presets are tried before a unit is called deaf.
	maxContrasts = 5
	// returnTakes is how many short takes are made of a preset that is recalled again after its takes.
	returnTakes = 4
	// After this many presets in a row on which a unit was deaf, the rig is broken.
	maxDeafPresets = 5
)

// heard is how the units sounded on a preset.
type heard struct {
	preset     int
	signatures map[string][]signature.Signature
	// isGlimpse says that the takes were short ones, of a preset that was chosen as a contrast.
	isGlimpse bool
}

type recallGuard struct {
	// previous is what the units have loaded, or nil where that is unknown.
	previous *heard
	// obeyed marks the units that have been seen to obey since a link was last reopened for their sake.
	obeyed      map[string]bool
	deafPresets int
	// contrast is the preset that last proved a recall, and is tried early the next time.
	contrast *int
}

// hasLeft says whether the units were last heard on another preset than this one.
func (s *Session) hasLeft(preset int) bool {
	return s.recalls.previous != nil && s.recalls.previous.preset != preset
}

// leavePreset makes sure that the units have been heard on another preset, so that the recall of
// this one will show. Where its bank is unproved, that is the decoy, which it returns.
func (s *Session) leavePreset(ctx context.Context, preset int) (sent *decoy, err error) {
	hadLeft := s.hasLeft(preset)
	if units := s.needBankProof(preset); len(units) > 0 {
		sent, err = s.hearDecoy(ctx, preset, units, 0)
	} else if !hadLeft {
		err = s.hearContrast(ctx, preset)
	}
	if err != nil || hadLeft {
		return sent, err
	}
	return sent, s.proveWiring(ctx)
}

// hearContrast listens to the first of a preset's contrasts that the units have.
func (s *Session) hearContrast(ctx context.Context, preset int) error {
	s.recalls.previous = nil
	for _, other := range s.contrasts(preset, s.wiring.soundingPreset) {
		if _, err := s.glimpse(ctx, other); !errors.Is(err, rig.ErrNoSuchPreset) {
			return err
		}
	}
	return nil
}

// detourIfUnchanged follows a preset's first take. If a unit still sounds as it did, the two presets
// may just be alike. So it loads one that is not, and comes back: the other takes then show a change.
func (s *Session) detourIfUnchanged(ctx context.Context, recording *Recording, first capture.Take) error {
	previous := s.recalls.previous
	if previous == nil || previous.isGlimpse {
		return nil
	}
	now := map[string][]signature.Signature{}
	for name, sound := range first.Audio {
		now[name] = []signature.Signature{signature.Of(sound)}
	}
	if len(s.unprovedUnits(now)) == 0 {
		return nil
	}
	for _, other := range s.contrasts(recording.preset, s.recalls.contrast) {
		if other == previous.preset {
			continue
		}
		recording.detoured = true
		if _, err := s.glimpse(ctx, other); err == nil {
			break
		} else if !errors.Is(err, rig.ErrNoSuchPreset) {
			return err
		}
	}
	if !recording.detoured {
		return nil
	}
	stillSounding, err := s.load(ctx, recording.preset)
	if err != nil {
		return err
	}
	recording.stillSounding = stillSounding
	return s.readBack(ctx, recording)
}

// proveRecall follows the takes of the stimulus, and gives a doubt to each unit whose load stays
// unproved. Unless there is one, the units have the preset loaded afterwards.
func (s *Session) proveRecall(ctx context.Context, recording *Recording) error {
	// Only the takes since the latest recall can show that it was obeyed.
	latest := &heard{preset: recording.preset, signatures: maps.Clone(recording.signatures)}
	var moved []string
	for _, name := range s.rig.Units() {
		if all := recording.signatures[name]; recording.detoured {
			if latest.signatures[name] = all[1:]; signature.Changed(all[:1], all[1:]) {
				moved = append(moved, name)
			}
		}
	}
	unproved := s.unprovedUnits(latest.signatures)
	switch hasMoved := func(name string) bool { return slices.Contains(moved, name) }; {
	case slices.ContainsFunc(unproved, hasMoved):
		// The unit followed the detour, and never came back.
	case len(unproved) > 0:
		// The contrast may have been a poor one, or the unit deaf.
		alike, tried, err := s.findContrast(ctx, latest, unproved)
		if err != nil {
			return err
		}
		if deaf := deafUnits(alike, tried); len(deaf) > 0 {
			return s.doubtDeafUnits(recording, deaf)
		}
		if len(alike) > 0 {
			unproved = alike
		} else if unproved, err = s.returnTo(ctx, latest, unproved); err != nil {
			return err
		}
		// The sound has just followed a recall, so a read-back can vouch for a preset that varies too much to be told from others.
		unproved = recording.unconfirmed(unproved)
	case len(moved) > 0:
		return fmt.Errorf("unit %s loaded preset %d only when it was recalled again: check its control cable, or lengthen sweep.settle", moved[0], recording.preset)
	case recording.detoured && s.recalls.previous != nil:
		s.recalls.contrast = &s.recalls.previous.preset
	}
	recording.doubtRecall(unproved)
	s.recalls.previous, s.recalls.deafPresets = latest, 0
	return nil
}

// unconfirmed leaves out the units whose read-back confirmed the load.
func (r *Recording) unconfirmed(units []string) []string {
	return slices.DeleteFunc(units, func(name string) bool { return r.loaded[name].Confirmed })
}

func (r *Recording) doubtRecall(units []string) {
	for _, name := range units {
		r.Doubts[name] = analysis.Finding{Check: "recall", Message: fmt.Sprintf(
			"unit %s does not change to one sound when preset %d is recalled: the slot may be empty, or the program map wrong", name, r.preset)}
	}
}

// returnTo recalls a recorded preset after a contrast. It returns the units that did not both leave
// the contrast and sound as they did in the takes.
func (s *Session) returnTo(ctx context.Context, recorded *heard, units []string) (unproved []string, err error) {
	contrast := s.recalls.previous
	now, err := s.hear(ctx, recorded.preset, returnTakes)
	if err != nil {
		return nil, err
	}
	for _, name := range s.rig.Units() {
		isAsRecorded := !signature.Changed(now.signatures[name], recorded.signatures[name])
		if !isAsRecorded || slices.Contains(units, name) && !signature.Changed(contrast.signatures[name], slices.Concat(now.signatures[name], recorded.signatures[name])) {
			unproved = append(unproved, name)
		}
	}
	return unproved, nil
}

// unprovedUnits lists the units that may not have loaded the latest preset, going by some of its
// takes. A silent unit is not among them, since silence passes nothing.
func (s *Session) unprovedUnits(takes map[string][]signature.Signature) (names []string) {
	previous := s.recalls.previous
	for _, name := range s.rig.Units() {
		switch {
		case !s.rig.IsControlled(name):
		case previous != nil && signature.Changed(previous.signatures[name], takes[name]):
			s.recalls.obeyed[name] = true
		case slices.ContainsFunc(takes[name], func(take signature.Signature) bool { return !take.Silent() }):
			names = append(names, name)
		}
	}
	return names
}

// findContrast recalls other presets until the units sound unlike a recorded one. It returns those
// that never did, and then leaves the recorded preset loaded. tried is all that it heard.
func (s *Session) findContrast(ctx context.Context, recorded *heard, units []string) (alike []string, tried []*heard, err error) {
	alike = units
	for _, preset := range append(s.contrasts(recorded.preset, s.recalls.contrast), recorded.preset) {
		now, err := s.glimpse(ctx, preset)
		if errors.Is(err, rig.ErrNoSuchPreset) {
			continue
		}
		if err != nil {
			return nil, nil, err
		}
		tried = append(tried, now)
		alike = slices.DeleteFunc(slices.Clone(units), func(name string) bool {
			return signature.Changed(now.signatures[name], recorded.signatures[name])
		})
		if len(alike) > 0 {
			continue
		}
		if preset == recorded.preset {
			return nil, nil, fmt.Errorf("unit %s loaded preset %d only after its takes: check its control cable, or lengthen sweep.settle", units[0], preset)
		}
		s.recalls.contrast = &preset
		return nil, tried, nil
	}
	return alike, tried, nil
}

// deafUnits lists those of some units that sounded the same on all the presets that were tried.
func deafUnits(units []string, tried []*heard) []string {
	return slices.DeleteFunc(slices.Clone(units), func(name string) bool {
		for i, later := range tried {
			if slices.ContainsFunc(tried[:i], func(earlier *heard) bool { return signature.Changed(earlier.signatures[name], later.signatures[name]) }) {
				return true
			}
		}
		return false
	})
}

// doubtDeafUnits gives units that obey no recall a doubt, or reports a fault where reopening may
// help or the rest of the list would be wasted.
func (s *Session) doubtDeafUnits(recording *Recording, deaf []string) error {
	s.recalls.previous = &heard{preset: recording.preset, signatures: recording.signatures}
	for _, name := range deaf {
		message := fmt.Sprintf("unit %s sounds the same whatever is recalled, and no read-back confirms the load: check its cable, port and MIDI channel", name)
		if recording.loaded[name].Name != "" {
			message = fmt.Sprintf("unit %s answers, but sounds the same whatever is recalled: check its MIDI channel, that it is not in bypass "+
				"and that the audio passes through the machine that is loaded, or name a sweep.contrast_preset", name)
		}
		if hadObeyed := s.recalls.obeyed[name]; hadObeyed || s.recalls.deafPresets >= maxDeafPresets {
			clear(s.recalls.obeyed)
			if hadObeyed && len(deaf) == 1 {
				return stoppedError{errors.New(message), name, "stopped changing its sound when presets were recalled"}
			}
			return errors.New(message)
		}
		recording.Doubts[name] = analysis.Finding{Check: "recall", Message: message}
	}
	s.recalls.deafPresets++
	return nil
}

// glimpse recalls a preset and records two short takes of it, which become the previous sound.
func (s *Session) glimpse(ctx context.Context, preset int) (*heard, error) {
	return s.hear(ctx, preset, glimpseTakes)
}

// hear is glimpse with any number of takes.
func (s *Session) hear(ctx context.Context, preset, takes int) (*heard, error) {
	if _, err := s.load(ctx, preset); err != nil {
		return nil, err
	}
	return s.hearLoaded(ctx, preset, takes)
}

// hearLoaded is hear for a preset that has been loaded.
func (s *Session) hearLoaded(ctx context.Context, preset, takes int) (*heard, error) {
	now := &heard{preset: preset, signatures: map[string][]signature.Signature{}, isGlimpse: true}
	for number := range takes {
		pause := time.Duration(0)
		if number > 0 {
			pause = s.randomGap(s.Sweep.Gap)
		}
		take, err := s.play(ctx, glimpseOf(s.Signal.Buffer), pause)
		if err != nil {
			return nil, err
		}
		for name, sound := range take.Audio {
			now.signatures[name] = append(now.signatures[name], signature.Of(sound))
		}
	}
	s.recalls.previous = now
	return now, s.checkStillSounding(now)
}

func glimpseOf(sound audio.Buffer) audio.Buffer {
	return sound.Slice(0, min(sound.Frames(), audio.FramesIn(glimpseLength, sound.SampleRate)))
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
		if candidate != preset && candidate >= 0 && !slices.Contains(contrasts, candidate) && s.Config.CheckPreset(names, candidate) == nil {
			contrasts = append(contrasts, candidate)
		}
	}
	return contrasts
}
