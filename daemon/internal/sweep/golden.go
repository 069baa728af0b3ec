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
	"github.com/quaalm/quaalm/internal/signature"
	"github.com/quaalm/quaalm/internal/version"
	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/stimulus"
)

// GoldenOrder is how a golden unit is recorded.
type GoldenOrder struct {
	Name    string
	IfTaken baseline.IfTaken
	// SerialNumber, if set, goes on record in place of the unit's own.
	SerialNumber string
	// SkipDoubtful leaves out a preset that would otherwise end the recording.
	SkipDoubtful bool
	// CheckTake, if set, says why a take is not fit to be golden.
	CheckTake func(preset int, sound audio.Buffer) error
	// OnEvent is told of each take, and of each fault or skipped preset.
	OnEvent func(Event)
}

// unfitError is why takes cannot serve as a baseline. Recording them again would not help.
type unfitError struct{ error }

// goldenRun is the recording of one golden unit.
type goldenRun struct {
	GoldenOrder
	session  *Session
	draft    *baseline.Draft
	progress Event
	// refusal is CheckTake's first, among the takes of the preset at hand.
	refusal error
}

// RecordGolden records the plan's one test unit as a new version of a baseline. Where the plan has
// a baseline, the unit is added to that one's golden units, and must not be far from them. Every
// later unit is judged by these takes, so nothing is stored if there is any doubt of them.
func RecordGolden(ctx context.Context, plan Plan, data *store.Store, order GoldenOrder) (*baseline.Baseline, error) {
	// Good units may differ by this many tolerances in level and spectrum: as much as the panel will learn.
	const widestSpread, widestDB = 3, 40
	tolerances := &plan.Analysis.Tolerances
	tolerances.LevelDB, tolerances.SpectrumDB = min(widestSpread*tolerances.LevelDB, widestDB), min(widestSpread*tolerances.SpectrumDB, widestDB)
	plan.Sweep.StopEarly = false

	run := &goldenRun{GoldenOrder: order}
	var err error
	run.session, err = NewSession(&plan, data, Watcher{Recorded: run.addTake, RecordedOther: run.addOtherTake, Recording: func(preset, take, takes int) {
		run.progress.Preset, run.progress.Take, run.progress.Takes = preset, take, takes
		run.tell(EventTake, "")
	}})
	if err != nil {
		return nil, err
	}
	defer run.session.Close()
	run.session.isGolden = true
	if run.draft, err = baseline.In(data.Dir()).Begin(order.Name, plan.setup(), plan.Baseline); err != nil {
		return nil, err
	}
	defer run.draft.Discard()
	if err := run.recordPresets(ctx); err != nil {
		return nil, err
	}
	unit := plan.Sweep.Test[0]
	if err := run.session.deadInput(unit); err != nil {
		return nil, err
	}
	golden := baseline.Golden{Identity: run.session.rig.Identity(unit), Unit: unit, Version: version.String(), Recorded: store.Now()}
	golden.SerialNumber = cmp.Or(order.SerialNumber, golden.SerialNumber)
	return run.draft.Commit(golden, order.IfTaken)
}

func (r *goldenRun) recordPresets(ctx context.Context) error {
	if r.session.Sweep.Presets.All {
		if err := r.session.expandAll(ctx); err != nil {
			return err
		}
	}
	presets := r.session.Sweep.Presets.Numbers
	r.progress.Presets = len(presets)
	for done, preset := range presets {
		r.progress.Done = done
		err := r.recordPreset(ctx, preset)
		if errors.As(err, new(unfitError)) && r.SkipDoubtful {
			r.tell(EventResult, fmt.Sprintf("preset %d is left out: %v", preset, err))
			err = r.draft.DropTakes(preset)
		}
		if err != nil {
			return fmt.Errorf("preset %d: %w", preset, err)
		}
	}
	return nil
}

func (r *goldenRun) recordPreset(ctx context.Context, preset int) error {
	if err := r.session.checkRoom(); err != nil {
		return err
	}
	var recording *Recording
	err := r.session.Retry(ctx, func() (err error) {
		recording, err = r.session.Record(ctx, preset, nil)
		return err
	}, func(fault error) { r.tell(EventFault, fault.Error()) })
	if errors.Is(err, rig.ErrNoSuchPreset) {
		return unfitError{err}
	} else if err != nil {
		return err
	}
	unit := r.session.Sweep.Test[0]
	if err := cmp.Or(recording.checkGolden(unit), r.refusal); err != nil {
		return unfitError{err}
	}
	return r.draft.KeepTakes(preset, cmp.Or(r.session.Sweep.Names[strconv.Itoa(preset)], recording.loaded[unit].Name))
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

func (r *goldenRun) tell(kind EventKind, message string) {
	event := r.progress
	event.Kind, event.Message = kind, message
	r.OnEvent(event)
}

// checkGolden says why a unit's takes are not fit to judge others by, if they are not.
func (r *Recording) checkGolden(unit string) error {
	if doubt, ok := r.Doubts[unit]; ok {
		return errors.New(doubt.Message)
	}
	if silent := slices.IndexFunc(r.signatures[unit], signature.Signature.Silent); silent >= 0 {
		return fmt.Errorf("unit %s is silent in take %d: check its audio cables", unit, silent+1)
	}
	if inputs := r.clipped[unit]; len(inputs) > 0 {
		return fmt.Errorf("unit %s clipped at the interface's inputs %v: lower stimulus.level_dbfs or the input gain", unit, inputs)
	}
	earlier, isAdded := r.comparisons[unit]
	if !isAdded {
		return nil
	}
	result, err := earlier.Result()
	if err = cmp.Or(earlier.refusal, err); err == nil && result.Verdict != analysis.Equivalent {
		err = fmt.Errorf("unit %s is too unlike the baseline's golden units to join them: %s", unit, store.Result{Result: result}.LeadingMessage())
	}
	return err
}
