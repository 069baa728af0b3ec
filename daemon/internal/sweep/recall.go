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
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/internal/signature"
	"github.com/quaalm/quaalm/rig"
)

// If the units ignore a recall, every preset is equivalent to itself. So a preset counts as
// loaded only where a read-back confirms it or the unit's sound has changed.

const (
	glimpseLength = 1500 * time.Millisecond
	// maxContrasts is how many other presets are tried before a unit is called deaf.
	maxContrasts = 5
	// maxReturns is how often a preset is recorded again after a contrast.
	maxReturns = 2
	// After this many presets in a row on which a unit was deaf, the rig is broken.
	maxDeafPresets = 5
)

// heard is how the units sounded on a preset.
type heard struct {
	preset     int
	signatures map[string][]signature.Signature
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

// leavePreset makes sure that the units have been heard on another preset, so that the recall of this one will show.
func (s *Session) leavePreset(ctx context.Context, preset int) error {
	if previous := s.recalls.previous; previous != nil && previous.preset != preset {
		return nil
	}
	s.recalls.previous = nil
	for _, other := range s.contrasts(preset, s.wiring.soundingPreset) {
		if _, err := s.glimpse(ctx, other); !errors.Is(err, rig.ErrNoSuchPreset) {
			if err != nil {
				return err
			}
			break
		}
	}
	return s.proveWiring(ctx)
}

// proveRecall returns the recording, or a new one where the first recall had no effect and a
// second one did. A unit whose load stays unproved gets a doubt.
func (s *Session) proveRecall(ctx context.Context, recording *Recording, spool *store.Spool) (*Recording, error) {
	preset := recording.preset
	unproved := s.unprovedUnits(recording)
	for tried := []int{}; len(unproved) > 0; {
		// This preset may just sound like the last. Go to one that does not, and come back.
		deaf, err := s.findContrast(ctx, recording, unproved, tried)
		if err != nil {
			return nil, err
		}
		if len(deaf) > 0 {
			return recording, s.doubtDeafUnits(recording, deaf)
		}
		earlier := recording
		if recording, err = s.recordTakes(ctx, preset, spool); err != nil {
			return nil, err
		}
		unproved, tried = s.unprovedUnits(recording), append(tried, s.recalls.previous.preset)
		// A unit that stayed on the contrast no longer sounds as it did. If all do, the contrast was a poor one.
		stayed := slices.ContainsFunc(unproved, func(name string) bool {
			return signature.Changed(earlier.signatures[name], recording.signatures[name])
		})
		if stayed || len(tried) == maxReturns {
			break
		}
	}
	for _, name := range unproved {
		recording.Doubts[name] = analysis.Finding{Check: "recall", Message: fmt.Sprintf(
			"unit %s sounds as it did on preset %d, though %d was recalled twice: the slot may be empty, or the program map wrong",
			name, s.recalls.previous.preset, preset)}
	}
	s.recalls.previous, s.recalls.deafPresets = &heard{preset, recording.signatures}, 0
	return recording, nil
}

// unprovedUnits lists the units that may not have loaded the recording's preset. A silent unit is
// not among them, since silence passes nothing.
func (s *Session) unprovedUnits(recording *Recording) (names []string) {
	previous := s.recalls.previous
	for _, name := range s.Sweep.UnitNames() {
		switch {
		case !s.rig.IsControlled(name):
		case recording.loaded[name].Confirmed, previous != nil && signature.Changed(previous.signatures[name], recording.signatures[name]):
			s.recalls.obeyed[name] = true
		case slices.ContainsFunc(recording.signatures[name], func(take signature.Signature) bool { return !take.Silent() }):
			names = append(names, name)
		}
	}
	return names
}

// findContrast recalls other presets, and last of all the recorded one again, until the units
// sound unlike the recording. It returns those that never did.
func (s *Session) findContrast(ctx context.Context, recording *Recording, units []string, tried []int) (deaf []string, err error) {
	deaf = units
	untried := slices.DeleteFunc(s.contrasts(recording.preset, s.recalls.contrast), func(preset int) bool { return slices.Contains(tried, preset) })
	for _, preset := range append(untried, recording.preset) {
		now, err := s.glimpse(ctx, preset)
		if errors.Is(err, rig.ErrNoSuchPreset) {
			continue
		}
		if err != nil {
			return nil, err
		}
		deaf = slices.DeleteFunc(slices.Clone(units), func(name string) bool {
			return signature.Changed(now.signatures[name], recording.signatures[name])
		})
		if len(deaf) > 0 {
			continue
		}
		if preset == recording.preset {
			// The load came late, so what was recorded is the preset before.
			now.signatures = recording.signatures
		} else {
			s.recalls.contrast = &preset
		}
		return nil, nil
	}
	return deaf, nil
}

// doubtDeafUnits gives units that obey no recall a doubt, or reports a fault where reopening may
// help or the rest of the list would be wasted.
func (s *Session) doubtDeafUnits(recording *Recording, deaf []string) error {
	s.recalls.previous = &heard{recording.preset, recording.signatures}
	for _, name := range deaf {
		message := fmt.Sprintf("unit %s sounds the same whatever is recalled, and no read-back confirms the load: check its cable, port and MIDI channel", name)
		if s.recalls.obeyed[name] || s.recalls.deafPresets >= maxDeafPresets {
			clear(s.recalls.obeyed)
			return errors.New(message)
		}
		recording.Doubts[name] = analysis.Finding{Check: "recall", Message: message}
	}
	s.recalls.deafPresets++
	return nil
}

// glimpse recalls a preset and records two short takes of it, which become the previous sound.
func (s *Session) glimpse(ctx context.Context, preset int) (*heard, error) {
	if err := s.recall(ctx, preset); err != nil {
		return nil, err
	}
	now := &heard{preset, map[string][]signature.Signature{}}
	// The second take shows how far the preset differs from itself.
	for _, pause := range []time.Duration{s.Sweep.Settle, s.randomGap(s.Sweep.Gap)} {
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
	names := s.Sweep.UnitNames()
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
