package sweep

import (
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/stimulus"
)

// StateEvent tells of a sweep as it stands in the store.
func StateEvent(sweep records.Summary) records.Event {
	return records.Event{Kind: records.EventState, Sweep: sweep.ID, State: sweep.State, Done: sweep.Done,
		Presets: sweep.Presets, Message: sweep.Message}
}

// event is news of some kind, with the session's progress.
func (s *Session) event(kind records.EventKind, message string) records.Event {
	event := s.Progress
	event.Kind, event.Message = kind, message
	event.SecondsLeft = s.pace.secondsLeft(s, event.Presets-event.Done, event.Take > 0)
	return event
}

func (s *Session) tell(event records.Event) {
	if s.OnEvent != nil {
		s.OnEvent(event)
	}
}

// tellTake announces a take of the stimulus, counted from 1, of the number that is now planned.
func (s *Session) tellTake(take, planned int) {
	s.Progress.Take, s.Progress.Takes, s.hasWorked = take, planned, true
	s.showPause("")
	s.tell(s.event(records.EventTake, ""))
}

// tellSignal announces a take of the probe or the sustain.
func (s *Session) tellSignal(signal stimulus.Kind) {
	event := s.event(records.EventTake, "")
	event.Signal = signal
	s.tell(event)
}

// tellResults counts a preset that has been saved, and announces its results.
func (s *Session) tellResults(preset int, outcome store.Outcome) {
	s.Progress.Preset, s.Progress.Take, s.Progress.Done = preset, 0, s.Progress.Done+1
	for _, result := range outcome.Results {
		event := s.event(records.EventResult, "")
		event.Result = &result
		s.tell(event)
	}
}
