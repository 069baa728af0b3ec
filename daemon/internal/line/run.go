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
	record  store.LineRecord
	// progress is the event that others are made from.
	progress sweep.Event
	pace     sweep.Pace
	// readings holds each take's of the preset at hand, and headrooms each probe take's.
	readings  []reading
	headrooms [][]store.Measurement
	// measured and curves are what was made of them.
	measured []store.Measurement
	curves   []store.LineCurves
}

func (s Station) newRun(plan *sweep.Plan, limits *limits, unit Unit) (r *run, err error) {
	r = &run{Station: s, limits: limits, record: s.newRecord(plan, unit)}
	r.session, err = sweep.NewSession(plan, s.Store, sweep.Watcher{
		Busy: s.Busy, Recorded: r.readTake, RecordedOther: r.readProbe, Judged: r.applyLimits,
		Recording: func(_, take, takes int) {
			r.progress.Take, r.progress.Takes = take, takes
			r.tell(r.event(sweep.EventTake, ""))
		},
		Playing: func(signal stimulus.Kind) {
			event := r.event(sweep.EventTake, "")
			event.Signal = signal
			r.tell(event)
		},
	})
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
	summary, err := sweep.Queue(ctx, r.Store, &named, id, store.FromLine, store.Order{})
	if err == nil {
		err = r.Store.BeginLineTest(ctx, r.record)
	}
	if err != nil {
		release()
		return nil, err
	}
	summary.State = store.Running
	r.progress = sweep.StateEvent(summary)
	r.tell(r.progress)
	return release, nil
}

// testPresets returns what stopped the test, other than a failed preset.
func (r *run) testPresets(ctx context.Context) error {
	for _, preset := range r.session.Sweep.Presets.Numbers {
		r.progress.Preset, r.progress.Take = preset, 0
		began := time.Now()
		outcome, err := r.testPreset(ctx, preset)
		if err == nil {
			r.pace.Add(r.session, time.Since(began))
			_, err = r.Store.Save(context.WithoutCancel(ctx), r.record.Sweep, outcome)
		}
		if err != nil {
			return err
		}
		result := outcome.Results[0]
		r.record.Identity = result.Identity
		r.record.Presets = append(r.record.Presets, store.LinePreset{Preset: preset, Verdict: result.Verdict, Findings: result.Findings})
		r.record.Measurements = append(r.record.Measurements, r.measured...)
		r.record.Curves = append(r.record.Curves, r.curves...)
		r.progress.Done, r.progress.Take = r.progress.Done+1, 0
		event := r.event(sweep.EventResult, "")
		event.Result = &result
		r.tell(event)
		if result.Verdict == analysis.Different && r.Config.Line.StopOnFail {
			break
		}
	}
	return nil
}

func (r *run) testPreset(ctx context.Context, preset int) (outcome store.Outcome, err error) {
	err = r.session.Retry(ctx, func() (err error) {
		r.measured, r.curves, r.readings, r.headrooms = nil, nil, nil, nil
		if outcome, err = r.session.Test(ctx, r.record.Sweep, preset); err != nil && ctx.Err() == nil {
			r.record.Faults++
			err = errors.Join(err, r.Store.AddFault(ctx, r.record.Sweep, store.Fault{Preset: &preset, Time: store.Now(), Message: err.Error()}))
		}
		return err
	}, func(fault error) { r.tell(r.event(sweep.EventFault, fault.Error())) })
	return outcome, err
}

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
func (r *run) worstReadings(preset int) []store.Measurement {
	var takes [][]store.Measurement
	for _, read := range r.readings {
		takes = append(takes, read.rows)
	}
	if table := r.limits.of(preset); table != nil && table.HeadroomDBFS.IsSet() && len(r.headrooms) == 0 && len(r.readings) > 0 {
		r.headrooms = append(r.headrooms, r.limits.headroom(r.readings[len(r.readings)-1], nil, audio.Buffer{}))
	}
	return append(worstOf(takes, r.session.RoundTrip), worstOf(r.headrooms, 0)...)
}

// applyLimits makes a broken limit a difference, and one that could not be measured a doubt.
func (r *run) applyLimits(result *store.Result) {
	// What was measured on the wrong preset says nothing of the unit.
	if slices.ContainsFunc(result.Findings, func(finding analysis.Finding) bool { return finding.Check == "recall" }) {
		return
	}
	r.measured = append(r.worstReadings(result.Preset), r.limits.grades(result)...)
	r.curves = r.limits.curves(r.readings, r.session.Signal.SampleRate)
	r.limits.judgeLevel(result, r.record.Measurements)
	if broken := findings(r.measured, store.LimitBroken); len(broken) > 0 {
		// A click or a dropout spoils a take's measurements, and the panel has the better name for it.
		at := 0
		if result.Verdict == analysis.Different && slices.ContainsFunc(result.Findings[:min(len(result.Findings), 1)], isMomentary) {
			at = 1
		}
		result.Verdict, result.Closest, result.Findings = analysis.Different, nil, slices.Insert(result.Findings, at, broken...)
	} else if unknown := findings(r.measured, store.LimitUnmeasured); len(unknown) > 0 && result.Verdict == analysis.Equivalent {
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
		return slices.IndexFunc(record.Presets, func(preset store.LinePreset) bool { return preset.Verdict == verdict })
	}
	failed, doubted := withVerdict(analysis.Different), withVerdict(analysis.Inconclusive)
	switch {
	case state == store.Interrupted:
		record.Reason = "the test was stopped"
	case stopped != nil:
		// Even a failure so far may have been the rig's doing.
		record.Reason = "rig fault: " + message
	case failed >= 0:
		record.Outcome = store.LineFail
		record.Reason, record.Cause = explain(record.Presets[failed])
		if len(record.Presets) < r.progress.Presets {
			message = "it ended at the first preset that was different"
		}
	case doubted >= 0:
		record.Reason, _ = explain(record.Presets[doubted])
	default:
		record.Outcome = store.LinePass
	}
	// Nothing may fail once the record is stored, so the sweep is read first.
	tested, err := r.Store.Sweep(ctx, record.Sweep)
	if err != nil {
		return records.LineTest{}, err
	}
	tested.State, tested.Message, tested.Ended = state, message, &record.Ended
	if record.Outcome == store.LinePass {
		tested.Verdict = analysis.Equivalent
	}
	return newTest(tested, record), r.Store.EndLineTest(ctx, record, state, message)
}

func explain(preset store.LinePreset) (reason, cause string) {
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
	return newTest(store.Sweep{
		Summary: store.Summary{
			ID: record.Sweep, Name: record.SerialNumber, State: store.Failed, Message: record.Reason, Origin: store.FromLine, Virtual: record.Virtual,
			Baseline: plan.Baseline, Test: plan.Test, Presets: len(plan.Presets.Numbers), Created: record.Started, Ended: &record.Ended,
		},
		Results: []store.Result{}, Faults: []store.Fault{},
	}, record)
}

func (r *run) event(kind sweep.EventKind, message string) sweep.Event {
	event := r.progress
	event.Kind, event.Message = kind, message
	event.SecondsLeft = r.pace.SecondsLeft(r.session, event.Presets-event.Done, event.Take > 0)
	return event
}
