package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/review"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/version"
)

// Rejudging judges a stored sweep's takes again, with other settings, as a new sweep. It touches no hardware.
type Rejudging struct {
	// StoredTakes has the job with the new settings.
	*StoredTakes
	Source records.Sweep
	// Then is the job that the source was judged by.
	Then    configs.Job
	OnEvent func(records.Event)
}

// Check says why the source cannot be judged again, if it cannot, before a sweep is stored for it.
func (r *Rejudging) Check(ctx context.Context) error {
	at := slices.IndexFunc(r.Source.Results, func(result records.Result) bool { return result.TakesKept })
	if at < 0 {
		return fmt.Errorf(`sweep %s has no takes on disk, so none of its presets (%.100s) can be judged again: sweep them with keep = "all"`,
			r.Source.ID, configs.Presets{Numbers: presetsOf(r.Source.Results)})
	}
	_, _, err := r.planOf(ctx, r.Source.Results[at].Preset)
	return err
}

func presetsOf(results []records.Result) (presets []int) {
	for _, result := range results {
		presets = append(presets, result.Preset)
	}
	return slices.Compact(presets) // a preset's results are neighbours
}

// Run saves a result for each of the source's under the stored sweep id.
func (r *Rejudging) Run(ctx context.Context, id string) error {
	byPreset := map[int][]records.Result{}
	for _, result := range r.Source.Results {
		byPreset[result.Preset] = append(byPreset[result.Preset], result)
	}
	for done, preset := range presetsOf(r.Source.Results) {
		outcome, err := r.judgePreset(ctx, id, byPreset[preset])
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return err
		}
		if _, err := r.Store.Save(ctx, id, outcome); err != nil {
			return err
		}
		for _, result := range outcome.Results {
			if !result.CarriedOver {
				r.OnEvent(records.Event{Kind: records.EventResult, Sweep: id, State: records.Running, Preset: preset,
					Done: done + 1, Presets: len(byPreset), Result: &result})
			}
		}
	}
	return nil
}

func (r *Rejudging) judgePreset(ctx context.Context, id string, earlier []records.Result) (outcome store.Outcome, err error) {
	preset := earlier[0].Preset
	_, rigConfig, err := r.planOf(ctx, preset)
	if err != nil {
		return outcome, err
	}
	outcome.RigConfig = rigConfig
	for _, then := range earlier {
		var now records.Result
		if comparison, err := r.Compare(ctx, then); errors.Is(err, errTakesMissing) {
			now = r.carryOver(then)
		} else {
			now = r.judgeAgain(then, comparison, err)
		}
		review.Mark(&now, r.Job.Sweep.Accepted)
		outcome.Results = append(outcome.Results, now)
	}
	if slices.ContainsFunc(outcome.Results, func(result records.Result) bool { return result.TakesKept }) {
		outcome.TakeBytes, err = r.Store.ShareTakes(r.Source.ID, id, preset)
	}
	return outcome, err
}

// judgeAgain is given what Compare returned.
func (r *Rejudging) judgeAgain(then records.Result, comparison *analysis.Comparison, err error) records.Result {
	now := then
	now.Version, now.CarriedOver = version.String(), false
	if err == nil {
		now.Result, err = comparison.Result()
	}
	switch {
	case err != nil:
		now.Result = refusedResult(r.Job.Analysis.Method, err)
	case now.Verdict == analysis.Equivalent && now.ProbeTakes == 0 && comparison.Advice().Probe:
		// The sweep that recorded them was judged by another method, which plays no probe.
		now.Verdict, now.Closest, now.NearTolerance = analysis.Inconclusive, nil, false
		now.Findings = slices.Insert(now.Findings, 0, analysis.Finding{
			Check: analysis.CheckTakes, Message: "the stored takes pass, but the probe was not played to this preset: run it again",
		})
	}
	if doubt := r.doubtOf(then); doubt != nil {
		applyDoubt(&now, *doubt)
	}
	return now
}

// doubtOf finds what a guard held against a result. An earlier release noted that only among the
// findings, and not at all on a different result, for which a doubt about the wiring of the same
// unit elsewhere in the sweep has to stand in.
func (r *Rejudging) doubtOf(then records.Result) *analysis.Finding {
	if then.Doubt != nil || then.RigSeconds > 0 {
		return then.Doubt
	}
	for _, finding := range then.Findings {
		if finding.Check == analysis.CheckRecall || finding.Check == analysis.CheckWiring || finding.Check == analysis.CheckSilence {
			return &finding
		}
	}
	for _, other := range r.Source.Results {
		at := slices.IndexFunc(other.Findings, func(finding analysis.Finding) bool { return finding.Check == analysis.CheckWiring })
		if at >= 0 && other.Unit == then.Unit && then.Verdict == analysis.Different {
			return &other.Findings[at]
		}
	}
	return nil
}

// carryOver is the result of a preset that has no takes. A failure stays one. A pass stays one only
// if the new settings let pass all that the old ones did.
func (r *Rejudging) carryOver(then records.Result) records.Result {
	now := then
	now.CarriedOver, now.TakesKept = true, false
	if then.Verdict == analysis.Equivalent && !isNoStricter(r.Job.AnalysisOf(then.Preset), r.Then.AnalysisOf(then.Preset)) {
		now.Result = analysis.NoVerdict(r.Job.Analysis.Method, analysis.Finding{
			Check: analysis.CheckTakes, Message: `it passed on other settings, and no takes were kept to judge it on these: run it again, or sweep with keep = "all"`,
		})
		now.SampleRate = then.SampleRate
	}
	return now
}

// isNoStricter relies on every tolerance letting more pass the higher it is.
func isNoStricter(now, then analysis.Options) bool {
	if now.Method != then.Method {
		return false
	}
	switch now.Method {
	case analysis.MethodNull:
		return now.NullToleranceDBFS >= then.NullToleranceDBFS
	case analysis.MethodVote, analysis.MethodKL:
		return now.Features == then.Features && now.KLThreshold >= then.KLThreshold
	case analysis.MethodPanel:
	}
	earlier := reflect.ValueOf(then.Tolerances)
	for field, value := range reflect.ValueOf(now.Tolerances).Fields() {
		was := earlier.FieldByIndex(field.Index)
		if value.CanFloat() && value.Float() < was.Float() || value.Kind() == reflect.Bool && was.Bool() && !value.Bool() {
			return false
		}
	}
	return true
}
