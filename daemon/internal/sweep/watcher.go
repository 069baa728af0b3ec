package sweep

import (
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/stimulus"
)

// Watcher follows a session's takes and results from outside: no take passes through it on its way
// to the verdict. Any of its functions may be nil, and no two run at once.
type Watcher struct {
	// Recorded is given each unit's take of the stimulus, the reference's first, while the next is recorded.
	// When take 1 comes again, the earlier takes of that preset are void. An error fails the attempt.
	Recorded func(preset int, unit string, take int, sound audio.Buffer) error
	// RecordedOther is Recorded for the probe and the sustain. A sustain replaces any earlier one.
	RecordedOther func(preset int, signal stimulus.Kind, sound audio.Buffer) error
	// Judged may amend a result, before its verdict decides whether its takes are kept.
	Judged func(*records.Result)
}

func (w Watcher) show(preset int, unit string, signal stimulus.Kind, take int, sound audio.Buffer) error {
	switch {
	case signal == stimulus.KindStimulus && w.Recorded != nil:
		return w.Recorded(preset, unit, take, sound)
	case signal != stimulus.KindStimulus && w.RecordedOther != nil:
		return w.RecordedOther(preset, signal, sound)
	default:
		return nil
	}
}
