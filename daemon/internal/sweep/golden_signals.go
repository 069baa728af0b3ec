package sweep

import "context"

// goldenProbeTakes is how many takes of the probe a baseline has of each preset and golden unit.
const goldenProbeTakes = 3

// recordGoldenSignals records the probe, and the longest sustain where the preset varies. A shorter
// sustain is the start of a longer one, so each unit that is tested is played only as much as it
// needs. A unit that joins a baseline is played what that baseline has.
func (s *Session) recordGoldenSignals(ctx context.Context, r *Recording) error {
	if err := s.recordProbes(ctx, r, goldenProbeTakes); err != nil {
		return err
	}
	if err := r.wait(); err != nil {
		return err
	}
	switch {
	case s.Baseline != nil && s.longestSustainFor(r.preset) > 0:
		return s.recordSustain(ctx, r, s.Baseline.Sustain(r.preset))
	case r.withItself != nil && r.withItself.Advice().Sustain > 0:
		return s.recordSustain(ctx, r, s.longestSustain)
	default:
		return nil
	}
}
