package sweep

import (
	"context"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/capture"
	"github.com/quaalm/quaalm/daemon/internal/store"
)

// slowTakesFactor times the planned takes is the most that a slow preset is given.
const slowTakesFactor = 3

// recordTakes recalls a preset, lets it settle, and records its takes with a random gap between them.
func (s *Session) recordTakes(ctx context.Context, preset int, spool *store.Spool, software *programs) (*Recording, error) {
	recording, err := s.newRecording(preset, spool, software)
	if err != nil {
		return nil, err
	}
	defer recording.wait() //nolint:errcheck // only an earlier error skips the wait below
	planned, longestGap := s.Sweep.Takes, s.Sweep.Gap
	for number := 1; number <= planned; number++ {
		if s.watch.Recording != nil {
			s.watch.Recording(preset, number, planned)
		}
		pause := time.Duration(0)
		if number == 1 {
			recording.stillSounding, err = s.load(ctx, preset)
		} else {
			pause, err = s.pauseBetweenTakes(ctx, recording, longestGap)
		}
		if err != nil {
			return nil, err
		}
		take, err := s.play(ctx, s.Signal.Buffer, pause)
		if err != nil {
			return nil, err
		}
		s.noteTail(take)
		if number == 1 {
			pause = s.Sweep.Settle // which the hardware has had
		}
		if err := software.play(ctx, take, s.Signal.Buffer, pause); err != nil {
			return nil, err
		}
		if err := recording.add(ctx, take); err != nil {
			return nil, err
		}
		if number == 1 {
			if err := s.readBack(ctx, recording); err != nil {
				return nil, err
			}
			if err := s.detourIfUnchanged(ctx, recording, take); err != nil {
				return nil, err
			}
		}
		if number < planned && (!s.Sweep.StopEarly || number < s.Analysis.Method.MinTakes()) {
			continue
		}
		if err := recording.wait(); err != nil {
			return nil, err
		}
		switch advice := recording.advice(); {
		case advice.TooAlike && number == planned && planned < min(slowTakesFactor*s.Sweep.Takes, analysis.MaxTakes):
			planned, longestGap = planned+1, max(s.Sweep.Gap, s.Sweep.SlowGap)
		case advice.TooFew && number == planned:
			planned++
		case advice.Settled && !advice.TooAlike && s.Sweep.StopEarly:
			planned = number
		}
	}
	return recording, nil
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
