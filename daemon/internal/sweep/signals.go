package sweep

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/capture"
	"github.com/quaalm/quaalm/internal/signature"
	"github.com/quaalm/quaalm/internal/task/takes"
	"github.com/quaalm/quaalm/stimulus"
)

// maxProbeTakes is the most that one preset is given, whatever the analysis asks for.
const maxProbeTakes = 10

// recordOtherSignals follows the stimulus with takes of the probe and then the sustain, for as long
// as the analysis asks for them.
func (s *Session) recordOtherSignals(ctx context.Context, r *Recording) error {
	if s.isGolden {
		return s.recordGoldenSignals(ctx, r)
	}
	for {
		var err error
		advice := r.advice()
		switch length := min(advice.Sustain, s.longestSustainFor(r.preset)); {
		case advice.Probe && s.ProbeFor(r.preset) != nil && r.probeTakes < maxProbeTakes:
			err = s.recordProbe(ctx, r)
		case length > r.sustain:
			err = s.recordSustain(ctx, r, length)
		default:
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (s *Session) recordProbe(ctx context.Context, r *Recording) error {
	if r.probeTakes == 0 {
		r.background.Go(func() error { return r.digestBaselineSignal(stimulus.KindProbe, s.probe.Duration()) })
	}
	take, err := s.playOther(ctx, r, stimulus.KindProbe, s.probe.Buffer)
	if err != nil {
		return err
	}
	r.probeTakes++
	noteClipping(r.probeClipped, take)
	return r.addOther(stimulus.KindProbe, r.probeTakes, take)
}

// recordSustain replaces the preset's sustain, if it has a shorter one.
func (s *Session) recordSustain(ctx context.Context, r *Recording, length time.Duration) error {
	if err := s.checkRoomFor(length); err != nil {
		return err
	}
	r.background.Go(func() error { return r.digestBaselineSignal(stimulus.KindSustain, length) })
	take, err := s.playSustain(ctx, r, length)
	if err != nil {
		return err
	}
	r.sustain = length
	noteClipping(r.clipped, take)
	return r.addOther(stimulus.KindSustain, 1, take)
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

// playOther records one take of the probe or the sustain. The background work has ended when it returns.
func (s *Session) playOther(ctx context.Context, r *Recording, kind stimulus.Kind, signal audio.Buffer) (capture.Take, error) {
	if s.watch.Playing != nil {
		s.watch.Playing(kind)
	}
	pause, err := s.pauseBetweenTakes(ctx, r, s.Sweep.Gap)
	if err != nil {
		return capture.Take{}, cmp.Or(err, r.wait())
	}
	take, err := s.play(ctx, signal, pause)
	if r.retakes += take.Retakes; err == nil {
		err = r.programs.play(ctx, take, signal, pause)
	}
	return take, cmp.Or(err, r.wait())
}

// addOther analyses and keeps a take of the probe or the sustain. What is played next depends on it, so it waits.
func (r *Recording) addOther(kind stimulus.Kind, number int, take capture.Take) error {
	s := r.session
	r.background.Go(func() error {
		for name, sound := range take.Audio {
			r.latest[name] = signature.Of(sound)
			if r.spool != nil {
				if err := r.spool.Write(takes.Folder(name, kind), number, sound); err != nil {
					return err
				}
			}
			if s.watch.RecordedOther != nil {
				if err := s.watch.RecordedOther(r.preset, kind, sound); err != nil {
					return err
				}
			}
		}
		return nil
	})
	var reference []analysis.Source
	if s.Sweep.Reference != "" {
		reference = sourceOf(kind, 0, take.Audio[s.Sweep.Reference])
	}
	for name, c := range r.comparisons {
		c.add(reference, sourceOf(kind, 0, take.Audio[name]))
	}
	return r.wait()
}

// digestBaselineSignal adds the start of the baseline's takes of the probe or the sustain, where there is a baseline.
func (r *Recording) digestBaselineSignal(kind stimulus.Kind, length time.Duration) error {
	if r.session.Baseline == nil {
		return nil
	}
	err := r.session.Baseline.SignalTakes(r.preset, kind, func(golden int, take audio.Buffer) error {
		take = take.Slice(0, min(take.Frames(), audio.FramesIn(length, take.SampleRate)))
		for _, c := range r.comparisons {
			c.add(sourceOf(kind, golden, take), nil)
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("baseline %s: %w", r.session.Sweep.Baseline, err)
	}
	return nil
}

func sourceOf(kind stimulus.Kind, golden int, take audio.Buffer) []analysis.Source {
	return []analysis.Source{{Signal: kind, Unit: golden, Read: func() (audio.Buffer, error) { return take, nil }}}
}
