// Package sweep is the work itself: recall a preset, settle, record the takes, judge, save.
// Start reading at [Session.Run]. A sweep, a baseline's recording, the line and the fleet all use
// that one loop, and the one [RetryPolicy].
//
// Guards catch the ways in which a broken rig passes: ignored recalls (recall.go) and bank selects
// (banks.go), crossed cables (wiring.go), dead channels (inputs.go) and a test unit that crashes and
// recovers (failure.go). The tail of the preset before is waited out (tail.go).
//
// A [Runner] runs a stored sweep. Where every unit is software (programs.go), it runs several
// sessions at once (parallel.go). [RecordGolden] records a baseline, and [Check] proves a rig.
package sweep

import (
	"context"
	"iter"

	"github.com/quaalm/quaalm/daemon/internal/store"
)

// Work is what [Session.Run] is to do.
type Work struct {
	// Presets is asked for the next preset once the one before has been saved.
	Presets iter.Seq[int]
	// TakesOf is the stored sweep, or the draft, in whose folder takes are kept. With "" none are.
	TakesOf string
	// Save is given each preset's outcome. An error ends the work.
	Save func(ctx context.Context, preset int, outcome store.Outcome) error

	// conclude, if set, stands in for [Session.judge] where there is nothing to judge a unit by.
	conclude func(context.Context, *Recording, error) (store.Outcome, error)
}

// Run tests one preset after another. An attempt that meets a fault of the rig is repeated whole, from the
// recall on, as the session's [RetryPolicy] allows. Run returns nil once every preset has been saved.
func (s *Session) Run(ctx context.Context, work Work) error {
	judge := s.judge
	if work.conclude != nil {
		judge = work.conclude
	}
	for preset := range work.Presets {
		s.Progress.Preset, s.Progress.Take = preset, 0
		var outcome store.Outcome
		err := s.retry(ctx, &preset, func() (err error) {
			recording := s.newRecording(ctx, preset, work)
			defer recording.close()

			err = recording.perform(ctx,
				s.prepare,
				s.leavePreset, // so that the recall will be heard
				s.recallPreset,
				s.settlePreset,
				s.recordTakes,
				s.proveRecall,
				s.proveBanks,
				s.recordOtherSignals, // the probe and the sustain
				s.proveAudioPath,
				s.proveChannels,
				s.proveStillWorking,
			)
			if outcome, err = judge(ctx, recording, err); err != nil {
				s.Close() // the next attempt opens the rig afresh
				return err
			}
			s.pace.add(s.RigTime(), recording.clockTime())
			return nil
		})
		if err != nil {
			return err
		}
		if err := work.Save(ctx, preset, outcome); err != nil {
			return err
		}
		s.tellResults(preset, outcome)
	}
	return nil
}
