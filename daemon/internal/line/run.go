package line

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/internal/sweep"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/stimulus"
)

// run is the test of one unit.
type run struct {
	Station
	session *sweep.Session
	limits  *limits
	record  records.LineRecord
	// unsavedFault is why a fault could not be put on record, if one could not.
	unsavedFault error
	// readings holds each take's of the preset at hand, and headrooms each probe take's.
	readings  []reading
	headrooms [][]records.Measurement
	// measured and curves are what was made of them.
	measured []records.Measurement
	curves   []records.LineCurves
}

func (s Station) newRun(plan *sweep.Plan, limits *limits, unit Unit) (r *run, err error) {
	r = &run{Station: s, limits: limits, record: s.newRecord(plan, unit)}
	r.session, err = sweep.NewSession(plan, s.Store,
		sweep.Watcher{Recorded: r.readTake, RecordedOther: r.readProbe, Judged: r.applyLimits})
	if err == nil {
		r.session.Busy, r.session.OnEvent = s.Busy, s.OnEvent
	}
	return r, err
}

// begin stores the sweep, under this process's claim.
func (r *run) begin(ctx context.Context) (release func(), err error) {
	// A fast station starts several tests in one second.
	for taken := true; taken; taken = err == nil {
		r.record.Sweep = store.NewID(time.Now())
		_, err = r.Store.Summary(ctx, r.record.Sweep)
	}
	id, plan := r.record.Sweep, r.session.Plan
	if release, err = r.Store.Claim(ctx, id, "sweep "+id); err != nil {
		return nil, err
	}
	named := *plan
	named.Sweep.Name = r.record.SerialNumber
	summary, err := sweep.Queue(ctx, r.Store, &named, id, records.FromLine, store.Order{})
	if err == nil {
		err = r.Store.BeginLineTest(ctx, r.record)
	}
	if err != nil {
		release()
		return nil, err
	}
	summary.State = records.Running
	r.session.Progress = sweep.StateEvent(summary)
	r.tell(r.session.Progress)
	return release, nil
}

// testPresets returns what stopped the test, other than a failed preset.
func (r *run) testPresets(ctx context.Context) error {
	r.session.Retry = sweep.RetryPolicy{Quick: true, OnFault: func(fault records.Fault) {
		r.forgetReadings()
		r.record.Faults++
		r.unsavedFault = r.Store.AddFault(ctx, r.record.Sweep, fault)
	}}
	if err := r.session.Run(ctx, sweep.Work{Presets: r.presets, TakesOf: r.record.Sweep, Save: r.save}); err != nil {
		return errors.Join(err, r.unsavedFault)
	}
	return nil
}

// presets yields those to test: all, or with stop_on_fail those up to the first that is different.
func (r *run) presets(yield func(int) bool) {
	for i, preset := range r.session.Sweep.Presets.Numbers {
		if !yield(preset) || r.Config.Line.StopOnFail && r.record.Presets[i].Verdict == analysis.Different {
			return
		}
	}
}

func (r *run) save(ctx context.Context, preset int, outcome store.Outcome) error {
	if _, err := r.Store.Save(context.WithoutCancel(ctx), r.record.Sweep, outcome); err != nil {
		return err
	}
	result := outcome.Results[0]
	r.record.Identity = result.Identity
	r.record.Presets = append(r.record.Presets, records.LinePreset{Preset: preset, Verdict: result.Verdict, Findings: result.Findings})
	r.record.Measurements = append(r.record.Measurements, r.measured...)
	r.record.Curves = append(r.record.Curves, r.curves...)
	r.forgetReadings()
	return nil
}

// forgetReadings ends an attempt at a preset.
func (r *run) forgetReadings() { r.measured, r.curves, r.readings, r.headrooms = nil, nil, nil, nil }

func (r *run) readTake(preset int, _ string, take int, sound audio.Buffer) error {
	read, err := r.limits.read(preset, sound)
	r.readings, r.headrooms = append(r.readings[:take-1], read), nil
	// A take's samples are kept only while its curves may be wanted.
	for i := range r.readings[:take-1] {
		if !slices.ContainsFunc(curveChecks, func(check string) bool { return worstTake(r.readings, check) == i }) {
			r.readings[i].channels = nil
		}
	}
	return err
}

func (r *run) readProbe(preset int, signal stimulus.Kind, sound audio.Buffer) error {
	if signal == stimulus.KindProbe && len(r.readings) > 0 {
		r.headrooms = append(r.headrooms, r.limits.headroom(r.readings[len(r.readings)-1], r.session.ProbeFor(preset), sound))
	}
	return nil
}

// worstReadings gives each measurement of the preset at hand from its worst take.
func (r *run) worstReadings(preset int) []records.Measurement {
	var takes [][]records.Measurement
	for _, read := range r.readings {
		takes = append(takes, read.rows)
	}
	if table := r.limits.of(preset); table != nil && table.HeadroomDBFS.IsSet() && len(r.headrooms) == 0 && len(r.readings) > 0 {
		r.headrooms = append(r.headrooms, r.limits.headroom(r.readings[len(r.readings)-1], nil, audio.Buffer{}))
	}
	return append(worstOf(takes, r.session.RoundTrip), worstOf(r.headrooms, 0)...)
}

// applyLimits makes a broken limit a difference, and one that could not be measured a doubt.
func (r *run) applyLimits(result *records.Result) {
	// What was measured on the wrong preset says nothing of the unit.
	if slices.ContainsFunc(result.Findings, func(finding analysis.Finding) bool { return finding.Check == analysis.CheckRecall }) {
		return
	}
	r.measured = append(r.worstReadings(result.Preset), r.limits.grades(result)...)
	r.curves = r.limits.curves(r.readings, r.session.Signal.SampleRate)
	r.limits.judgeLevel(result, r.record.Measurements)
	if broken := findings(r.measured, records.LimitBroken); len(broken) > 0 {
		// A click or a dropout spoils a take's measurements, and the panel has the better name for it.
		at := 0
		if result.Verdict == analysis.Different && slices.ContainsFunc(result.Findings[:min(len(result.Findings), 1)], isMomentary) {
			at = 1
		}
		result.Verdict, result.Closest, result.Findings = analysis.Different, nil, slices.Insert(result.Findings, at, broken...)
	} else if unknown := findings(r.measured, records.LimitUnmeasured); len(unknown) > 0 && result.Verdict == analysis.Equivalent {
		result.Verdict, result.Closest, result.Findings = analysis.Inconclusive, nil, append(unknown, result.Findings...)
	}
}

func isMomentary(finding analysis.Finding) bool { return finding.Take > 0 }

// end decides the outcome and stores it.
func (r *run) end(ctx context.Context, stopped error) (records.LineTest, error) {
	record := r.record
	record.Ended = store.Now()
	state, message := sweep.EndState(stopped)
	withVerdict := func(verdict analysis.Verdict) int {
		return slices.IndexFunc(record.Presets, func(preset records.LinePreset) bool { return preset.Verdict == verdict })
	}
	failed, doubted := withVerdict(analysis.Different), withVerdict(analysis.Inconclusive)
	switch {
	case state == records.Interrupted:
		record.Reason = "the test was stopped"
	case stopped != nil:
		// Even a failure so far may have been the rig's doing.
		record.Reason = "rig fault: " + message
	case failed >= 0:
		record.Outcome = records.LineFail
		record.Reason, record.Cause = explain(record.Presets[failed])
		if len(record.Presets) < r.session.Progress.Presets {
			message = "it ended at the first preset that was different"
		}
	case doubted >= 0:
		record.Reason, _ = explain(record.Presets[doubted])
	default:
		record.Outcome = records.LinePass
	}
	// Nothing may fail once the record is stored, so the sweep is read first.
	tested, err := r.Store.Sweep(ctx, record.Sweep)
	if err != nil {
		return records.LineTest{}, err
	}
	tested.State, tested.Message, tested.Ended = state, message, &record.Ended
	if record.Outcome == records.LinePass {
		tested.Verdict = analysis.Equivalent
	}
	return newTest(tested, record), r.Store.EndLineTest(ctx, record, state, message)
}

func explain(preset records.LinePreset) (reason, cause string) {
	leading := analysis.Finding{Check: preset.Verdict.String(), Message: preset.Verdict.String()}
	if len(preset.Findings) > 0 {
		leading = preset.Findings[0]
	}
	kind := leading.Check
	if leading.Defect == defectHum {
		kind = defectHum
	}
	return fmt.Sprintf("preset %d: %s", preset.Preset, findingText(leading)), fmt.Sprintf("preset %d: %s", preset.Preset, kind)
}

// findingText names the key behind a finding of the panel's, since no table of measurements shows it.
func findingText(finding analysis.Finding) string {
	if finding.ToleranceKey == "" {
		return finding.Message
	}
	return fmt.Sprintf("%s (analysis.tolerances.%s)", finding.Message, finding.ToleranceKey)
}

// unsaved is the test whose record could not be stored.
func (r *run) unsaved(why error) records.LineTest {
	record := r.record
	record.Reason, record.Ended = "the record could not be saved: "+strings.ReplaceAll(why.Error(), "\n", "; "), store.Now()
	plan := r.session.Sweep
	return newTest(records.Sweep{
		Summary: records.Summary{
			ID: record.Sweep, Name: record.SerialNumber, State: records.Failed, Message: record.Reason,
			Origin: records.FromLine, Virtual: record.Virtual,
			Baseline: plan.Baseline, Test: plan.Test, Presets: len(plan.Presets.Numbers), Created: record.Started, Ended: &record.Ended,
		},
		Results: []records.Result{}, Faults: []records.Fault{},
	}, record)
}
