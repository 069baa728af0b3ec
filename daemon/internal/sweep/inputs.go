package sweep

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/rig"
)

// A channel that dies on both units, as when a loom is half pulled out, is equivalent to itself.
// Many presets leave some outputs silent too. So after a preset with a silent channel, one that is
// known to sound on that channel is recalled, and must still sound.

// proveChannels follows a recording. It listens to the first unit, which is the reference if there
// is one: a channel that is silent on a test unit alone is a difference, as it is against a baseline.
func (s *Session) proveChannels(ctx context.Context, recording *Recording) error {
	unit := s.Sweep.UnitNames()[0]
	if s.Baseline != nil || len(recording.Doubts) > 0 || s.Config.Units[unit].IsSoftware() {
		return nil
	}
	var silent []int
	for channel := range s.Config.Units[unit].Receive {
		if !recording.latestAnswers[unit][channel] {
			silent = append(silent, channel)
		} else if recording.openingAnswers[unit][channel] {
			s.wiring.soundsOn[channel] = recording.preset
		}
	}
	for len(silent) > 0 {
		channel := silent[0]
		now, err := s.hearChannel(ctx, recording.preset, unit, channel)
		if err != nil {
			return err
		}
		if now != nil {
			silent = slices.DeleteFunc(silent, func(other int) bool { return now.takes[unit][0].answers[other] })
			continue
		}
		// One that has never sounded is left to deadInput.
		if s.wiring.sounded[unit][channel] {
			recording.Doubts[unit] = analysis.Finding{Check: analysis.CheckWiring, Message: fmt.Sprintf(
				"unit %s is silent on input %d, which has sounded before: check the cable, "+
					"or name a sweep.contrast_preset that sounds on it",
				unit, s.Config.Units[unit].Receive[channel])}
		}
		silent = silent[1:]
	}
	return nil
}

// hearChannel recalls a preset that sounds on a channel. It returns nil where none is known or found.
func (s *Session) hearChannel(ctx context.Context, recorded int, unit string, channel int) (*presetSound, error) {
	const mostTries = 2
	known, isKnown := s.wiring.soundsOn[channel]
	candidates := []int{known}
	if !isKnown {
		if s.wiring.searched[channel] && !s.wiring.sounded[unit][channel] {
			return nil, nil
		}
		s.wiring.searched[channel], candidates = true, s.contrasts(recorded, nil)
	}
	for _, preset := range candidates[:min(len(candidates), mostTries)] {
		now, err := s.hearBriefly(ctx, preset)
		switch {
		case errors.Is(err, rig.ErrNoSuchPreset):
		case err != nil:
			return nil, err
		case now.takes[unit][0].answers[channel]:
			s.wiring.soundsOn[channel] = preset
			return now, nil
		case isKnown:
			return nil, fmt.Errorf("unit %s has gone silent on input %d, even on preset %d, "+
				"which sounded there before: check the audio cables",
				unit, s.Config.Units[unit].Receive[channel], preset)
		}
	}
	return nil, nil
}
