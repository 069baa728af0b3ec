package sweep

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/review"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/internal/takes"
	"github.com/quaalm/quaalm/internal/version"
	"github.com/quaalm/quaalm/stimulus"
)

// Rejudging judges a stored sweep's takes again, with other settings, as a new sweep. It touches no hardware.
type Rejudging struct {
	Store  *store.Store
	Source store.Sweep
	// Then is the job that the source was judged by, and Now the same with the new settings.
	Then, Now configs.Job
	OnEvent   func(Event)

	// plans holds a plan for each set of hardware tables that the source was recorded with.
	plans map[string]*Plan
}

// Check says why the source cannot be judged again, if it cannot, before a sweep is stored for it.
func (r *Rejudging) Check(ctx context.Context) error {
	at := slices.IndexFunc(r.Source.Results, func(result store.Result) bool { return result.TakesKept })
	if at < 0 {
		return fmt.Errorf(`sweep %s has no takes on disk, so none of its presets (%.100s) can be judged again: sweep them with keep = "all"`,
			r.Source.ID, configs.Presets{Numbers: presetsOf(r.Source.Results)})
	}
	_, _, err := r.planOf(ctx, r.Source.Results[at].Preset)
	return err
}

func presetsOf(results []store.Result) (presets []int) {
	for _, result := range results {
		presets = append(presets, result.Preset)
	}
	return slices.Compact(presets) // a preset's results are neighbours
}

// Run saves a result for each of the source's under the stored sweep id.
func (r *Rejudging) Run(ctx context.Context, id string) error {
	byPreset := map[int][]store.Result{}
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
				r.OnEvent(Event{Kind: EventResult, Sweep: id, State: store.Running, Preset: preset, Done: done + 1, Presets: len(byPreset), Result: &result})
			}
		}
	}
	return nil
}

func (r *Rejudging) judgePreset(ctx context.Context, id string, earlier []store.Result) (outcome store.Outcome, err error) {
	preset := earlier[0].Preset
	plan, rigConfig, err := r.planOf(ctx, preset)
	if err != nil {
		return outcome, err
	}
	outcome.RigConfig = rigConfig
	for _, then := range earlier {
		var now store.Result
		if reference, test := r.sources(plan, then); len(reference) > 0 && len(test) > 0 {
			now = r.judgeAgain(plan, then, reference, test)
		} else {
			now = r.carryOver(then)
		}
		review.Mark(&now, r.Now.Sweep.Accepted)
		outcome.Results = append(outcome.Results, now)
	}
	if slices.ContainsFunc(outcome.Results, func(result store.Result) bool { return result.TakesKept }) {
		outcome.TakeBytes, err = r.Store.ShareTakes(r.Source.ID, id, preset)
	}
	return outcome, err
}

// planOf makes the signals that a preset was played, in the format of the rig as it was then.
func (r *Rejudging) planOf(ctx context.Context, preset int) (plan *Plan, rigConfig string, err error) {
	if rigConfig, err = r.Store.RigConfig(ctx, r.Source.ID, preset); err != nil || r.plans[rigConfig] != nil {
		return r.plans[rigConfig], rigConfig, err
	}
	config := configs.Default()
	if config.Rig, err = configs.ParseRig(rigConfig); err != nil {
		return nil, "", fmt.Errorf("the rig of sweep %s: %w", r.Source.ID, err)
	}
	plan = &Plan{Job: r.Now, Config: &config}
	if err := plan.prepare(r.Store); err != nil {
		return nil, "", fmt.Errorf("sweep %s: %w", r.Source.ID, err)
	}
	if r.plans == nil {
		r.plans = map[string]*Plan{}
	}
	r.plans[rigConfig] = plan
	return plan, rigConfig, nil
}

// sources lists a result's takes of every signal that the plan judges. There are none unless all
// that were judged are on disk, since the missing take may be the one with the fault.
func (r *Rejudging) sources(plan *Plan, then store.Result) (reference, test []analysis.Source) {
	// No setting excuses a unit that stopped working, however good its takes until then.
	if !then.TakesKept || then.Doubt != nil && then.Doubt.Check == checkFailure {
		return nil, nil
	}
	for _, signal := range takes.Signals {
		tests := r.storedTakes(then.Preset, then.Unit, signal)
		references := r.storedTakes(then.Preset, r.Source.Reference, signal)
		if plan.Baseline != nil {
			references = plan.Baseline.Sources(then.Preset, signal)
		}
		judged := map[stimulus.Kind]int{stimulus.KindStimulus: max(then.Takes, 1), stimulus.KindProbe: then.ProbeTakes}[signal]
		if signal == stimulus.KindSustain && then.SustainSeconds > 0 {
			judged = 1
		}
		if len(tests) < judged || plan.Baseline == nil && len(references) < judged {
			return nil, nil
		}
		if plan.Baseline != nil && signal == stimulus.KindSustain && len(tests) > 0 {
			references = asLongAs(tests[0], references)
		}
		if len(tests) > 0 && (signal == stimulus.KindStimulus || plan.Analysis.Method == analysis.MethodPanel) {
			reference, test = append(reference, references...), append(test, tests...)
		}
	}
	return reference, test
}

func (r *Rejudging) storedTakes(preset int, unit string, signal stimulus.Kind) (sources []analysis.Source) {
	for _, path := range r.Store.TakeFiles(r.Source.ID, preset, takes.Folder(unit, signal)) {
		sources = append(sources, analysis.Source{Signal: signal, Read: func() (audio.Buffer, error) { return audiofile.Read(path) }})
	}
	return sources
}

// asLongAs cuts a baseline's sustains down to the part that the test unit was played.
func asLongAs(test analysis.Source, references []analysis.Source) []analysis.Source {
	for i, whole := range references {
		references[i].Read = func() (audio.Buffer, error) {
			played, err := test.Read()
			if err != nil {
				return played, err
			}
			take, err := whole.Read()
			return take.Slice(0, min(take.Frames(), played.Frames())), err
		}
	}
	return references
}

func (r *Rejudging) judgeAgain(plan *Plan, then store.Result, reference, test []analysis.Source) store.Result {
	options := plan.optionsFor(then.Preset)
	// The takes no longer say whether both units were on one stream, but the result does.
	if then.LatencyMS.Finite() {
		options.Latency = analysis.LatencyJudged
	}
	now := then
	now.Result, now.Version, now.CarriedOver = compareStored(options, reference, test), version.String(), false
	if doubt := r.doubtOf(then); doubt != nil {
		castDoubt(&now, *doubt)
	}
	return now
}

func compareStored(options analysis.Options, reference, test []analysis.Source) analysis.Result {
	comparison, err := analysis.NewComparison(options)
	if err == nil {
		err = comparison.AddAll(reference, test)
	}
	var result analysis.Result
	if err == nil {
		result, err = comparison.Result()
	}
	if err != nil {
		return refusedResult(options.Method, err)
	}
	// A sweep stops recording at a difference. Once that is tolerated, it would have gone on.
	if result.Verdict == analysis.Equivalent && options.Probe != nil && result.ProbeTakes == 0 && comparison.Advice().Probe {
		result.Verdict, result.Closest, result.NearTolerance = analysis.Inconclusive, nil, false
		result.Findings = slices.Insert(result.Findings, 0, analysis.Finding{
			Check: "takes", Message: "the stored takes pass, but the probe was not played to this preset: run it again",
		})
	}
	return result
}

// doubtOf finds what a guard held against a result. An earlier release noted that only among the
// findings, and not at all on a different result, for which a doubt about the wiring of the same
// unit elsewhere in the sweep has to stand in.
func (r *Rejudging) doubtOf(then store.Result) *analysis.Finding {
	if then.Doubt != nil || then.RigSeconds > 0 {
		return then.Doubt
	}
	for _, finding := range then.Findings {
		if finding.Check == "recall" || finding.Check == "wiring" || finding.Check == "silence" {
			return &finding
		}
	}
	for _, other := range r.Source.Results {
		at := slices.IndexFunc(other.Findings, func(finding analysis.Finding) bool { return finding.Check == "wiring" })
		if at >= 0 && other.Unit == then.Unit && then.Verdict == analysis.Different {
			return &other.Findings[at]
		}
	}
	return nil
}

// carryOver is the result of a preset that has no takes. A failure stays one. A pass stays one only
// if the new settings let pass all that the old ones did.
func (r *Rejudging) carryOver(then store.Result) store.Result {
	now := then
	now.CarriedOver, now.TakesKept = true, false
	if then.Verdict == analysis.Equivalent && !isNoStricter(r.Now.AnalysisOf(then.Preset), r.Then.AnalysisOf(then.Preset)) {
		now.Result = analysis.NoVerdict(r.Now.Analysis.Method, analysis.Finding{
			Check: "takes", Message: `it passed on other settings, and no takes were kept to judge it on these: run it again, or sweep with keep = "all"`,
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
