package sweep

import (
	"context"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/stimulus"
)

// goldenProbeTakes is how many takes of the probe a baseline has of each preset and golden unit.
const goldenProbeTakes = 3

// recordGoldenSignals records the probe, and the sustain that later units will need. A unit that
// joins a baseline is played what that baseline has.
func (s *Session) recordGoldenSignals(ctx context.Context, r *Recording) error {
	for s.probeFor(r.preset) != nil && r.probeTakes < goldenProbeTakes {
		if err := s.recordProbe(ctx, r); err != nil {
			return err
		}
	}
	if stored := s.longestSustainFor(r.preset); s.Baseline != nil && stored > 0 {
		return s.recordSustain(ctx, r, stored)
	}
	// Each length is played twice, so that the unit is compared with itself as a twin would be.
	for r.withItself != nil && r.withItself.refusal == nil {
		length := min(r.withItself.Advice().Sustain, s.longestSustain)
		if length <= r.sustain {
			break
		}
		var sides [2][]analysis.Source
		for side := range sides {
			take, err := s.playSustain(ctx, r, length)
			if err != nil {
				return err
			}
			noteClipping(r.clipped, take)
			sides[side] = sourceOf(stimulus.KindSustain, 0, take.Audio[s.Sweep.Test[0]])
			if side == 0 {
				if err := r.addOther(stimulus.KindSustain, 1, take); err != nil {
					return err
				}
			}
		}
		r.sustain = length
		r.withItself.add(sides[0], sides[1])
	}
	return nil
}

// compareWithItself deals a first golden unit's takes out to the two sides of a comparison. Where
// there are too few for that, both sides get every take.
func (r *Recording) compareWithItself(number int, take audio.Buffer) {
	source := sourceOf(stimulus.KindStimulus, 0, take)
	switch {
	case r.session.Sweep.Takes < 2*analysis.MinTakes:
		r.withItself.add(source, source)
	case number%2 == 1:
		r.withItself.add(source, nil)
	default:
		r.withItself.add(nil, source)
	}
}
