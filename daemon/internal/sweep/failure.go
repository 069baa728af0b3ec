package sweep

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/hardware"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/rig"
)

// A test unit that freezes or goes mute has failed its test. Were that retried as a fault of the
// rig, the unit would pass once it had recovered. Only the preset on which it stops is failed: a
// unit that is still dead when the rig has been opened again is a fault, and is waited for.

// stoppedError says that a unit which has worked since the rig was opened no longer does.
type stoppedError struct {
	error
	unit string
	// symptom is in the past tense, such as "went silent".
	symptom string
}

// stoppedTestUnit finds the test unit that an error is about, if it says that one stopped working.
func (s *Session) stoppedTestUnit(err error) (stoppedError, bool) {
	stopped, isStopped := errors.AsType[stoppedError](err)
	if about, ok := errors.AsType[hardware.UnitError](err); ok && errors.Is(err, rig.ErrStoppedAnswering) {
		stopped, isStopped = stoppedError{err, about.Unit, "stopped answering"}, true
	}
	return stopped, isStopped && s.rig.IsOpen() && slices.Contains(s.Sweep.Test, stopped.unit)
}

// failStoppedUnit makes a preset's outcome of a test unit's failure, if the stream, the links and the other
// units are sound. Otherwise it returns the fault. It closes the rig.
func (s *Session) failStoppedUnit(ctx context.Context, preset int, stopped stoppedError, spool *store.Spool) (store.Outcome, error) {
	defer s.Close()
	take, err := s.play(ctx, s.Signal.Buffer, s.Sweep.Settle)
	if err != nil {
		return store.Outcome{}, err
	}
	outcome := store.Outcome{RigConfig: s.Config.Rig.TOML()}
	for _, name := range s.Sweep.Test {
		outcome.Results = append(outcome.Results, s.failureResult(preset, name, stopped))
	}
	for name, sound := range take.Audio {
		if name != stopped.unit && answersOf(sound).isSilent() {
			return store.Outcome{}, stopped.error
		}
	}
	// A port that has been unplugged can look like a unit that does not answer, but it does not open.
	s.Close()
	if err := s.open(ctx); err != nil {
		about, isAboutUnit := errors.AsType[hardware.UnitError](err)
		if !isAboutUnit || about.Unit != stopped.unit || !errors.Is(err, rig.ErrStoppedAnswering) {
			return store.Outcome{}, err
		}
	}
	if s.Sweep.Keep == configs.KeepNone {
		return outcome, nil
	}
	// The takes so far are kept, and after them the one that was made of the stopped unit.
	keep, takes := map[string]bool{}, 0
	for name, sound := range take.Audio {
		if takes, err = spool.Append(name, sound); err != nil {
			return store.Outcome{}, err
		}
		keep[name] = true
	}
	for i := range outcome.Results {
		outcome.Results[i].Takes, outcome.Results[i].TakesKept = takes, true
	}
	outcome.TakeBytes, err = s.keepTakes(spool, keep)
	return outcome, err
}

func (s *Session) failureResult(preset int, unit string, stopped stoppedError) records.Result {
	finding := analysis.Finding{
		Check: analysis.CheckFailure, Message: fmt.Sprintf("not judged, since unit %s %s", stopped.unit, stopped.symptom),
	}
	verdict := analysis.Inconclusive
	if unit == stopped.unit {
		verdict = analysis.Different
		finding.Message = fmt.Sprintf("the unit %s while the rest of the rig worked: it crashed or froze, "+
			"unless its cable was pulled", stopped.symptom)
	}
	judged := analysis.NoVerdict(s.Analysis.Method, finding)
	judged.Verdict, judged.SampleRate = verdict, s.Signal.SampleRate
	result := s.newResult(preset, unit, judged)
	result.Doubt = &finding
	return result
}

// proveStillWorking ends a preset, so that a unit that froze during the takes and played on, or a
// program that crashes as it exits, is noticed on that preset.
func (s *Session) proveStillWorking(ctx context.Context, recording *Recording) error {
	for _, name := range s.Config.HardwareOf(s.Sweep.Test) {
		s.busy(0)
		if _, err := s.rig.Loaded(ctx, name); err != nil {
			return err
		}
	}
	s.busy(0)
	return recording.programs.finish(ctx)
}
