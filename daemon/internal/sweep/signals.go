package sweep

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/capture"
	"github.com/quaalm/quaalm/stimulus"
)

// maxProbeTakes is the most that one preset is given, whatever the analysis asks for.
const maxProbeTakes = 10

// recordOtherSignals follows the stimulus with takes of the probe and then the sustain, for as long
// as the analysis asks for them. A preset that is in doubt gets none.
func (s *Session) recordOtherSignals(ctx context.Context, r *Recording) error {
	if len(r.Doubts) > 0 {
		return nil
	}
	if s.isGolden {
		return cmp.Or(s.recordGoldenSignals(ctx, r), r.guarding.wait())
	}
	// Every preset that sounds needs the usual takes of the probe, so the rig need not wait to be told.
	if len(r.comparisons) > 0 && !slices.ContainsFunc(s.Sweep.UnitNames(), r.isSilent) {
		if err := s.recordProbes(ctx, r, usualProbeTakes); err != nil {
			return err
		}
	}
	for {
		advice, err := r.advice()
		switch length := min(advice.Sustain, s.longestSustainFor(r.preset)); {
		case err != nil:
		case advice.Probe && s.ProbeFor(r.preset) != nil && r.probeTakes < maxProbeTakes:
			err = s.recordProbes(ctx, r, r.probeTakes+1)
		case length > r.sustain:
			err = s.recordSustain(ctx, r, length)
		default:
			return r.guarding.wait()
		}
		if err != nil {
			return err
		}
	}
}

// recordProbes records the probe until there are so many takes of it, if the preset is played one.
func (s *Session) recordProbes(ctx context.Context, r *Recording, count int) error {
	for s.ProbeFor(r.preset) != nil && r.probeTakes < count {
		if r.probeTakes == 0 {
			r.compareBaseline(stimulus.KindProbe, s.probe.Duration())
		}
		take, err := s.playOther(ctx, r, stimulus.KindProbe, s.probe.Buffer)
		if err != nil {
			return err
		}
		r.probeTakes++
		noteClipping(r.probeClipped, take)
		if err := r.addOtherTake(stimulus.KindProbe, take, r.probeTakes); err != nil {
			return err
		}
	}
	return nil
}

// recordSustain replaces the preset's sustain, if it has a shorter one.
func (s *Session) recordSustain(ctx context.Context, r *Recording, length time.Duration) error {
	if err := s.checkRoomFor(length); err != nil {
		return err
	}
	r.compareBaseline(stimulus.KindSustain, length)
	take, err := s.playSustain(ctx, r, length)
	if err != nil {
		return err
	}
	r.sustain = length
	noteClipping(r.clipped, take)
	return r.addOtherTake(stimulus.KindSustain, take, 1)
}

func (s *Session) playSustain(ctx context.Context, r *Recording, length time.Duration) (capture.Take, error) {
	// The analysis asks for few lengths, but nothing promises that.
	const mostKept = 3
	sustain, known := s.sustains[length]
	if !known {
		var err error
		if sustain, err = s.Stimulus.Sustain(length, s.Signal.SampleRate, len(s.Signal.Channels)); err != nil {
			return capture.Take{}, err
		}
		if len(s.sustains) < mostKept {
			s.sustains[length] = sustain
		}
	}
	return s.playOther(ctx, r, stimulus.KindSustain, sustain)
}

// playOther records one take of the probe or the sustain.
func (s *Session) playOther(ctx context.Context, r *Recording, kind stimulus.Kind, signal audio.Buffer) (capture.Take, error) {
	s.tellSignal(kind)
	pause, err := s.pauseBetweenTakes(ctx, r, s.Sweep.Gap)
	if err != nil {
		return capture.Take{}, err
	}
	take, err := s.play(ctx, signal, pause)
	if err != nil {
		return capture.Take{}, err
	}
	return take, r.programs.play(ctx, take, signal, pause)
}
