package sweep

import (
	"context"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/capture"
)

const (
	// slowTakesFactor times the planned takes is the most that a slow preset is given.
	slowTakesFactor = 3
	// enoughTakes is the number after which [analysis.Advice] asks for no more, where a sustain can be played instead.
	enoughTakes = 10
)

// recallPreset loads the preset on every unit. For a software unit that is to start its program.
func (s *Session) recallPreset(ctx context.Context, r *Recording) error {
	if err := r.programs.start(); err != nil {
		return err
	}
	s.tellTake(1, s.Sweep.Takes)
	return s.recall(ctx, r.preset)
}

func (s *Session) settlePreset(ctx context.Context, r *Recording) (err error) {
	r.stillSounding, err = s.settle(ctx)
	return err
}

// recordTakes records the stimulus as often as the job and the analysis ask.
func (s *Session) recordTakes(ctx context.Context, r *Recording) error {
	if err := s.recordTake(ctx, r, 0); err != nil {
		return err
	}
	if err := s.readBack(ctx, r); err != nil {
		return err
	}
	if err := s.detourIfUnchanged(ctx, r); err != nil {
		return err
	}
	return s.recordLaterTakes(ctx, r, s.Sweep.StopEarly)
}

// recordLaterTakes goes on from the takes so far, with a random gap before each.
func (s *Session) recordLaterTakes(ctx context.Context, r *Recording, mayStopEarly bool) error {
	longestGap := s.Sweep.Gap
	for planned := s.Sweep.Takes; r.takes < planned; {
		s.tellTake(r.takes+1, planned)
		pause, err := s.pauseBetweenTakes(ctx, r, longestGap)
		if err != nil {
			return err
		}
		if err := s.recordTake(ctx, r, pause); err != nil {
			return err
		}
		isLast := r.takes == planned
		if isLast && r.takes >= enoughTakes && s.longestSustainFor(r.preset) > 0 {
			r.judgeInBackground()
			break
		}
		if !isLast && (!mayStopEarly || r.takes < s.Analysis.Method.MinTakes()) {
			continue
		}
		switch advice, err := r.advice(); {
		case err != nil:
			return err
		case advice.TooAlike && isLast && planned < min(slowTakesFactor*s.Sweep.Takes, analysis.MaxTakes):
			planned, longestGap = planned+1, max(s.Sweep.Gap, s.Sweep.SlowGap)
		case advice.TooFew && isLast:
			planned++
		case advice.Settled && !advice.TooAlike && mayStopEarly:
			planned = r.takes
		}
	}
	return r.guarding.wait()
}

// recordTake records one take of the stimulus after a pause.
func (s *Session) recordTake(ctx context.Context, r *Recording, pause time.Duration) error {
	take, err := s.play(ctx, s.Signal.Buffer, pause)
	if err != nil {
		return err
	}
	if r.takes == 0 {
		pause = s.Sweep.Settle // the hardware has had it, and the programs have not
	}
	if err := r.programs.play(ctx, take, s.Signal.Buffer, pause); err != nil {
		return err
	}
	return r.addTake(take)
}

// pauseBetweenTakes recalls the preset again if the job asks for that, and returns the pause to leave.
func (s *Session) pauseBetweenTakes(ctx context.Context, r *Recording, longestGap time.Duration) (time.Duration, error) {
	pause := s.randomGap(longestGap)
	if !s.Sweep.RecallEachTake {
		return pause, nil
	}
	if err := r.programs.restart(ctx); err != nil {
		return 0, err
	}
	return pause + s.Sweep.Settle, s.recall(ctx, r.preset)
}

// randomGap keeps an LFO from meeting every take at the same phase.
func (s *Session) randomGap(longest time.Duration) time.Duration {
	return time.Duration(s.random.Float64() * float64(longest))
}

func (s *Session) recall(ctx context.Context, preset int) error {
	s.busy(0)
	err := s.rig.Recall(ctx, preset)
	if err != nil {
		// Some units may have loaded it, so none can be compared with its last sound.
		s.recalls.previous = nil
	}
	return err
}

// play records every hardware unit's answer to a signal, after a pause.
func (s *Session) play(ctx context.Context, signal audio.Buffer, pause time.Duration) (capture.Take, error) {
	s.busy((pause + signal.Duration()) * time.Duration(1+s.Config.Audio.Retakes))
	take, err := s.rig.Record(ctx, capture.Request{Stimulus: signal, Pause: pause})
	s.RoundTrip = take.RoundTrip
	s.wiring.noteSound(take)
	return take, err
}

func (s *Session) readBack(ctx context.Context, recording *Recording) (err error) {
	for _, name := range s.rig.Units() {
		s.busy(0)
		if recording.loaded[name], err = s.rig.Loaded(ctx, name); err != nil {
			return err
		}
	}
	return nil
}
