package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/daemon/internal/baseline"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/version"
	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/stimulus"
)

// GoldenOrder is how a golden unit is recorded.
type GoldenOrder struct {
	Name    string
	IfTaken baseline.IfTaken
	// Order is kept with an unfinished recording. Its SerialNumber, if set, goes on record in place of the unit's own.
	baseline.Order
	// Resumed, if set, is the unfinished recording to go on with.
	Resumed *baseline.Unfinished
	// SkipDoubtful leaves out a preset that would otherwise end the recording.
	SkipDoubtful bool
	// CheckTake, if set, says why a take is not fit to be golden.
	CheckTake func(preset int, sound audio.Buffer) error
	// OnEvent is told of each take, and of each fault or skipped preset.
	OnEvent func(records.Event)
}

// unfitError is why takes cannot serve as a baseline. Recording them again would not help.
type unfitError struct{ error }

// goldenRun is the recording of one golden unit.
type goldenRun struct {
	GoldenOrder
	session *Session
	draft   *baseline.Draft
	// recording is the latest complete attempt, and unrecorded why its preset cannot be recorded, if it cannot.
	recording  *Recording
	unrecorded error
	// refusal is CheckTake's first, among the takes of the preset at hand.
	refusal error
	// observed is as of the latest complete preset, and nil before the first.
	observed *baseline.Observed
}

// RecordGolden records the plan's one test unit as a new version of a baseline. Where the plan has
// a baseline, the unit is added to that one's golden units, and must not be far from them. Every
// later unit is judged by these takes, so nothing is stored if there is any doubt of them. After
// an error the complete presets remain as an unfinished recording.
func RecordGolden(ctx context.Context, plan Plan, data *store.Store, order GoldenOrder) (*baseline.Baseline, error) {
	// Good units may differ by this many tolerances in level and spectrum: as much as the panel will learn.
	const widestSpread, widestDB = 3, 40
	tolerances := &plan.Analysis.Tolerances
	tolerances.LevelDB = min(widestSpread*tolerances.LevelDB, widestDB)
	tolerances.SpectrumDB = min(widestSpread*tolerances.SpectrumDB, widestDB)
	plan.Sweep.StopEarly = false

	run := &goldenRun{GoldenOrder: order}
	var err error
	run.session, err = NewSession(&plan, data, Watcher{Recorded: run.addTake, RecordedOther: run.addOtherTake})
	if err != nil {
		return nil, err
	}
	defer run.session.Close()
	run.session.isGolden, run.session.Retry, run.session.OnEvent = true, RetryPolicy{Quick: true, Patient: true}, run.tell
	unit, begin := plan.Sweep.Test[0], baseline.In(data.Dir()).Begin
	if order.Resumed != nil {
		begin, run.observed = baseline.In(data.Dir()).Resume, &order.Resumed.Observed
		run.session.wiring.sounded[unit] = order.Resumed.Sounded
	}
	if run.draft, err = begin(order.Name, plan.setup(), plan.Baseline); err != nil {
		return nil, err
	}
	defer run.draft.Discard()
	if err := run.recordPresets(ctx); err != nil {
		return nil, err
	}
	if err := run.session.deadInput(unit); err != nil {
		return nil, err
	}
	golden := records.Golden{Unit: unit, Version: version.String(), Recorded: store.Now()}
	if run.observed != nil {
		golden.Identity = run.observed.Identity
	}
	golden.SerialNumber = cmp.Or(order.SerialNumber, golden.SerialNumber)
	return run.draft.Commit(golden, order.IfTaken)
}

func (r *goldenRun) recordPresets(ctx context.Context) error {
	s := r.session
	if s.Sweep.Presets.All {
		if err := s.ListPresets(ctx); err != nil {
			return err
		}
	}
	left := slices.DeleteFunc(slices.Clone(s.Sweep.Presets.Numbers), r.draft.Has)
	s.Progress.Presets, s.Progress.Done = len(s.Sweep.Presets.Numbers), len(s.Sweep.Presets.Numbers)-len(left)
	if err := s.Run(ctx, Work{Presets: slices.Values(left), conclude: r.conclude, Save: r.save}); err != nil {
		return fmt.Errorf("preset %d: %w", s.Progress.Preset, err)
	}
	return nil
}

// conclude ends the attempts at a preset unless the rig was at fault. A baseline has no results, so the outcome is empty.
func (r *goldenRun) conclude(_ context.Context, recording *Recording, err error) (store.Outcome, error) {
	r.recording, r.unrecorded = recording, nil
	if errors.Is(err, rig.ErrNoSuchPreset) || errors.As(err, new(programFailures)) {
		r.session.recalls.previous = nil // the units may have left the preset that they were last heard on
		r.unrecorded, err = err, nil
	}
	return store.Outcome{}, err
}

func (r *goldenRun) save(_ context.Context, preset int, _ store.Outcome) error {
	err := r.keepPreset(preset, r.recording)
	if errors.As(err, new(unfitError)) && r.SkipDoubtful {
		r.OnEvent(r.session.event(records.EventResult, fmt.Sprintf("preset %d is left out: %v", preset, err)))
		return r.draft.DropTakes(preset)
	}
	return err
}

// keepPreset adds a preset's takes to the unfinished recording, if they are fit to be golden.
func (r *goldenRun) keepPreset(preset int, recording *Recording) error {
	if r.unrecorded != nil {
		return unfitError{r.unrecorded}
	}
	unit := r.session.Sweep.Test[0]
	now := baseline.Observed{Identity: r.session.rig.Identity(unit), Sounded: r.session.wiring.sounded[unit]}
	if r.observed != nil {
		if changes := identityChanges(r.observed.Identity, now.Identity); changes != "" {
			return fmt.Errorf("unit %s is not the one that the recording began with: %s", unit, changes)
		}
	}
	err := cmp.Or(recording.checkGolden(unit), r.refusal)
	if err == nil && r.session.Baseline == nil {
		err = r.session.checkTakesAgree(preset, r.draft.TakeFiles(preset))
	}
	if err != nil {
		return unfitError{err}
	}
	if err := r.draft.KeepTakes(preset, cmp.Or(r.session.Sweep.Names[strconv.Itoa(preset)], recording.loaded[unit].Name)); err != nil {
		return err
	}
	r.observed = &now
	return r.draft.Checkpoint(r.Order, now)
}

func (r *goldenRun) addTake(preset int, _ string, take int, sound audio.Buffer) error {
	if take == 1 {
		r.refusal = nil
		if err := r.draft.DropTakes(preset); err != nil {
			return err
		}
	}
	if r.CheckTake != nil && r.refusal == nil {
		r.refusal = r.CheckTake(preset, sound)
	}
	return r.draft.AddTake(preset, sound)
}

func (r *goldenRun) addOtherTake(preset int, signal stimulus.Kind, sound audio.Buffer) error {
	return r.draft.AddSignalTake(preset, signal, sound)
}

// tell passes on the takes of the stimulus, and the faults.
func (r *goldenRun) tell(event records.Event) {
	if event.Signal == "" {
		r.OnEvent(event)
	}
}

// checkGolden says why a unit's takes are not fit to judge others by, if they are not.
func (r *Recording) checkGolden(unit string) error {
	if doubt, ok := r.Doubts[unit]; ok {
		return errors.New(doubt.Message)
	}
	if silent := slices.IndexFunc(r.heard[unit], heardTake.isSilent); silent >= 0 {
		return fmt.Errorf("unit %s is silent in take %d: check its audio cables", unit, silent+1)
	}
	if inputs := r.clipped[unit]; len(inputs) > 0 {
		where, gain := r.session.clippingWords(unit, inputs)
		return fmt.Errorf("unit %s clipped at %s: lower stimulus.level_dbfs or %s", unit, where, gain)
	}
	earlier, isAdded := r.comparisons[unit]
	if !isAdded {
		return nil
	}
	result, err := earlier.Result()
	if err = cmp.Or(earlier.refusal, err); err == nil && result.Verdict != analysis.Equivalent {
		err = fmt.Errorf("unit %s is too unlike the baseline's golden units to join them: %s", unit,
			records.Result{Result: result}.LeadingMessage())
	}
	return err
}
