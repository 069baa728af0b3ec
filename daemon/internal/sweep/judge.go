package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/review"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/task/takes"
	"github.com/quaalm/quaalm/internal/version"
	"github.com/quaalm/quaalm/rig"
)

// judge makes an outcome of a recording, or of the error that cut it short where that is the preset's
// own or a test unit's. Any other error is a fault of the rig, and is returned.
func (s *Session) judge(ctx context.Context, recording *Recording, err error) (store.Outcome, error) {
	if errors.Is(err, rig.ErrNoSuchPreset) {
		return s.untested(recording.preset, err), nil
	}
	if failures, haveFailed := errors.AsType[programFailures](err); haveFailed {
		s.recalls.previous = nil // the hardware has left the preset that it was last heard on
		return s.failedOutcome(recording.preset, failures), nil
	}
	if stopped, isTestUnit := s.stoppedTestUnit(err); isTestUnit {
		return s.failStoppedUnit(ctx, recording.preset, stopped, recording.spool)
	}
	if err != nil {
		return store.Outcome{}, err
	}
	s.busy(0)
	outcome := store.Outcome{RigConfig: s.Config.Rig.TOML()}
	keep := map[string]bool{}
	for _, name := range s.Sweep.Test {
		if _, hasFailed := recording.programs.failures[name]; hasFailed {
			outcome.Results = append(outcome.Results, s.failedResult(recording.preset, name, recording.programs.failures))
			continue
		}
		result := s.judgeUnit(recording, name)
		if s.Sweep.Keep == configs.KeepAll || s.Sweep.Keep == configs.KeepDifferent && result.DeservesListening() {
			result.TakesKept, keep[name], keep[s.Sweep.Reference] = true, true, true
		}
		outcome.Results = append(outcome.Results, result)
	}
	outcome.TakeBytes, err = s.keepTakes(recording.spool, keep)
	return outcome, err
}

// judgeUnit gives a test unit its verdict, with the guards' doubts and warnings.
func (s *Session) judgeUnit(recording *Recording, name string) records.Result {
	judged, err := recording.comparisons[name].Result()
	if err = cmp.Or(recording.comparisons[name].refusal, err); err != nil {
		judged = refusedResult(s.Analysis.Method, err)
	}
	result := s.newResult(recording.preset, name, judged)
	result.PresetName = cmp.Or(result.PresetName, recording.loaded[s.Sweep.Reference].Name, recording.loaded[name].Name)
	result.Takes, result.Retakes = recording.takes, recording.retakes
	for _, unit := range []string{name, s.Sweep.Reference} {
		if doubt, ok := recording.Doubts[unit]; ok {
			applyDoubt(&result, doubt)
		}
		result.Warnings = append(result.Warnings, recording.warningsOf(unit)...)
	}
	if dead := s.deadInput(name); dead != nil {
		applyDoubt(&result, analysis.Finding{Check: analysis.CheckWiring, Message: dead.Error()})
	}
	if len(s.Sweep.Presets.Numbers) > 1 && !s.Config.Units[name].IsRecalled() {
		why := "is fixed"
		if s.Config.Units[name].IsSoftware() {
			why = "has no {preset} in its command"
		}
		result.Warnings = append(result.Warnings, fmt.Sprintf("unit %s %s, so this preset was not recalled on it", name, why))
	}
	if s.probe != nil && s.ProbeFor(recording.preset) == nil {
		result.Warnings = append(result.Warnings, "the baseline has no probe takes, so the probe was not played: "+
			"record it anew with --replace")
	}
	for _, watcher := range recording.watchers {
		if watcher.Judged != nil {
			watcher.Judged(&result)
		}
	}
	result.NearTolerance = result.NearTolerance && result.Verdict == analysis.Equivalent
	review.Mark(&result, s.Sweep.Accepted)
	return result
}

// keepTakes puts some units' takes in their place, and returns their size.
func (s *Session) keepTakes(spool *store.Spool, units map[string]bool) (bytes int64, err error) {
	for unit := range units {
		if err := takes.ProbeSettingsOf(s.Probe).Save(spool.UnitDir(unit)); err != nil {
			return 0, err
		}
	}
	return spool.Keep(units)
}

func refusedResult(method analysis.Method, why error) analysis.Result {
	return analysis.NoVerdict(method, analysis.Finding{
		Check: analysis.CheckTakes, Message: "the takes cannot be judged: " + why.Error(),
	})
}

// applyDoubt holds a guard's doubt against a result. A difference that was heard stands on unproved
// wiring or bank select, but not on the wrong preset. The gravest doubt stays on record either way.
func applyDoubt(result *records.Result, doubt analysis.Finding) {
	gravity := map[string]int{analysis.CheckSilence: 0, analysis.CheckWiring: 1, analysis.CheckBank: 2, analysis.CheckRecall: 3}
	if result.Doubt == nil || gravity[doubt.Check] > gravity[result.Doubt.Check] {
		result.Doubt = &doubt
	}
	if doubt.Check == analysis.CheckBank && result.Verdict == analysis.Different {
		result.Warnings = append(result.Warnings, doubt.Message)
	} else if doubt.Check == analysis.CheckRecall || doubt.Check == analysis.CheckBank || result.Verdict == analysis.Equivalent {
		result.Verdict, result.Closest, result.NearTolerance = analysis.Inconclusive, nil, false
		result.Findings = append([]analysis.Finding{doubt}, result.Findings...)
	}
}

// warningsOf says what may have spoilt a unit's takes.
func (r *Recording) warningsOf(unit string) (warnings []string) {
	if inputs := r.clipped[unit]; len(inputs) > 0 {
		where, gain := r.session.clippingWords(unit, inputs)
		warnings = append(warnings, fmt.Sprintf(
			"unit %s clipped at %s, which can hide a difference: lower stimulus.level_dbfs or %s", unit, where, gain))
	} else if inputs := r.probeClipped[unit]; len(inputs) > 0 {
		where, gain := r.session.clippingWords(unit, inputs)
		warnings = append(warnings, fmt.Sprintf(
			"unit %s clipped at %s in the probe's loudest moments: lower probe.peak_dbfs or %s", unit, where, gain))
	}
	if slices.Contains(r.stillSounding, unit) {
		warnings = append(warnings, fmt.Sprintf(
			"unit %s never fell quiet before the takes: unless this preset sounds by itself, turn the unit's spillover off", unit))
	}
	return warnings
}

// clippingWords names the place where a unit clipped, and the gain that comes before it.
func (s *Session) clippingWords(unit string, inputs []int) (where, gain string) {
	if s.Config.Units[unit].IsSoftware() {
		return fmt.Sprintf("full scale on channels %v", inputs), "the program's gain"
	}
	return fmt.Sprintf("the interface's inputs %v", inputs), "the input gain"
}

// untested is the outcome of a preset that could not be recalled.
func (s *Session) untested(preset int, why error) store.Outcome {
	outcome := store.Outcome{RigConfig: s.Config.Rig.TOML()}
	for _, name := range s.Sweep.Test {
		judged := analysis.NoVerdict(s.Analysis.Method, analysis.Finding{Check: analysis.CheckRecall, Message: why.Error()})
		judged.SampleRate = s.Signal.SampleRate
		outcome.Results = append(outcome.Results, s.newResult(preset, name, judged))
	}
	return outcome
}

// newResult adds to a verdict what was tested, and with what.
func (s *Session) newResult(preset int, unit string, judged analysis.Result) records.Result {
	var probePeakDBFS *float64
	if s.ProbeFor(preset) != nil {
		probePeakDBFS = new(s.Probe.PeakDBFS)
	}
	return records.Result{
		RigSeconds: s.RigTime().Round(time.Millisecond).Seconds(), ProbePeakDBFS: probePeakDBFS,
		Preset: preset, PresetName: s.Sweep.Names[strconv.Itoa(preset)], Unit: unit,
		Result:  judged,
		Virtual: s.Config.IsVirtual(), Warnings: []string{},
		Identity: s.rig.Identity(unit), ReferenceIdentity: s.rig.Identity(s.Sweep.Reference),
		StimulusSeed: s.Stimulus.Seed, Version: version.String(), Recorded: store.Now(),
	}
}
