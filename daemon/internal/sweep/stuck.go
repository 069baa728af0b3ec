package sweep

import (
	"errors"
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/analysis"
)

// A unit is stuck if it sounds the same on every preset that is tried.

// After this many presets in a row on which a unit was stuck, the rig is broken.
const maxStuckPresets = 5

// stuckUnits lists those of some units that sounded the same on all the presets that were tried.
func stuckUnits(units []string, tried []*presetSound) []string {
	return slices.DeleteFunc(slices.Clone(units), func(name string) bool { return pairsToldApart(name, tried) > 0 })
}

// pairsToldApart counts the pairs of presets between which a unit's sound changed.
func pairsToldApart(unit string, tried []*presetSound) (pairs int) {
	for i, later := range tried {
		for _, earlier := range tried[:i] {
			if hasChanged(earlier.takes[unit], later.takes[unit]) {
				pairs++
			}
		}
	}
	return pairs
}

// hasStoppedAlone says that one unit which has obeyed is stuck, while the others plainly still change. Short takes
// tell slow presets apart only by luck, so the others must be heard to change between half of the pairs of presets.
func (s *Session) hasStoppedAlone(stuck []string, tried []*presetSound) bool {
	if len(stuck) != 1 || !s.recalls.obeyed[stuck[0]] {
		return false
	}
	allPairs := len(tried) * (len(tried) - 1) / 2
	return !slices.ContainsFunc(s.rig.Units(), func(other string) bool {
		isSounding := slices.ContainsFunc(tried, func(sound *presetSound) bool { return anySounds(sound.takes[other]) })
		return other != stuck[0] && s.rig.IsControlled(other) && isSounding && 2*pairsToldApart(other, tried) < allPairs
	})
}

// doubtStuckUnits gives stuck units a doubt, or reports a fault where reopening may help or the rest of the list would be wasted.
func (s *Session) doubtStuckUnits(recording *Recording, stuck []string) error {
	s.recalls.previous = &presetSound{preset: recording.preset, takes: recording.heard}
	for _, name := range stuck {
		// A lone unit is not retried, since it would pass if it had frozen and then recovered.
		if s.recalls.obeyed[name] && len(stuck) > 1 || s.recalls.stuckPresets >= maxStuckPresets {
			clear(s.recalls.obeyed)
			return errors.New(recording.stuckMessage(name))
		}
		recording.Doubts[name] = analysis.Finding{Check: analysis.CheckRecall, Message: recording.stuckMessage(name)}
	}
	s.recalls.stuckPresets++
	return nil
}

func (r *Recording) stuckMessage(unit string) string {
	if r.loaded[unit].Name != "" {
		return fmt.Sprintf("unit %s answers, but sounds the same whatever is recalled: check its MIDI channel, "+
			"that it is not in bypass "+
			"and that the audio passes through the machine that is loaded, or name a sweep.contrast_preset", unit)
	}
	return fmt.Sprintf("unit %s sounds the same whatever is recalled, and no read-back confirms the load: "+
		"check its cable, port and MIDI channel", unit)
}
