package sweep

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/task/takes"
	"github.com/quaalm/quaalm/stimulus"
)

// errTakesMissing means that some of the takes that a result was judged on are not on disk.
var errTakesMissing = errors.New("the takes are not all on disk")

// StoredTakes compares a sweep's takes again, without hardware. It is safe for concurrent use.
type StoredTakes struct {
	Store *store.Store
	Sweep records.Summary
	// Job is the sweep's own, but may have other settings for the analysis.
	Job configs.Job

	mu sync.Mutex
	// plans holds a plan for each set of hardware tables that the sweep was recorded with.
	plans map[string]*Plan
}

// Compare reads a result's takes of every signal.
func (s *StoredTakes) Compare(ctx context.Context, result records.Result) (*analysis.Comparison, error) {
	plan, _, err := s.planOf(ctx, result.Preset)
	if err != nil {
		return nil, err
	}
	reference, test := s.sources(plan, result)
	if len(reference) == 0 || len(test) == 0 {
		return nil, errTakesMissing
	}
	options := plan.optionsFor(result.Preset)
	// The takes no longer say whether both units were on one stream, but the result does.
	if result.LatencyMS.Finite() {
		options.Latency = analysis.LatencyJudged
	}
	comparison, err := analysis.NewComparison(options)
	if err != nil {
		return nil, err
	}
	return comparison, comparison.AddAll(reference, test)
}

// planOf makes the signals that a preset was played, in the format of the rig as it was then.
func (s *StoredTakes) planOf(ctx context.Context, preset int) (plan *Plan, rigConfig string, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if rigConfig, err = s.Store.RigConfig(ctx, s.Sweep.ID, preset); err != nil || s.plans[rigConfig] != nil {
		return s.plans[rigConfig], rigConfig, err
	}
	config := configs.Default()
	if config.Rig, err = configs.ParseRig(rigConfig); err != nil {
		return nil, "", fmt.Errorf("the rig of sweep %s: %w", s.Sweep.ID, err)
	}
	if len(s.Job.Sweep.Test) == 0 || len(config.Units[s.Job.Sweep.Test[0]].Send) == 0 {
		return nil, "", fmt.Errorf("sweep %s has no record of the rig that it was recorded on", s.Sweep.ID)
	}
	plan = &Plan{Job: s.Job, Config: &config}
	if err := plan.prepare(s.Store); err != nil {
		return nil, "", fmt.Errorf("sweep %s: %w", s.Sweep.ID, err)
	}
	if s.plans == nil {
		s.plans = map[string]*Plan{}
	}
	s.plans[rigConfig] = plan
	return plan, rigConfig, nil
}

// sources lists a result's takes of every signal that the plan judges. There are none unless all
// that were judged are on disk, since the missing take may be the one with the fault.
func (s *StoredTakes) sources(plan *Plan, then records.Result) (reference, test []analysis.Source) {
	// No setting excuses a unit that stopped working, however good its takes until then.
	if !then.TakesKept || then.Doubt != nil && then.Doubt.Check == analysis.CheckFailure {
		return nil, nil
	}
	for _, signal := range takes.Signals {
		tests := s.files(then.Preset, then.Unit, signal)
		references := s.files(then.Preset, s.Sweep.Reference, signal)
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

func (s *StoredTakes) files(preset int, unit string, signal stimulus.Kind) (sources []analysis.Source) {
	for _, path := range s.Store.TakeFiles(s.Sweep.ID, preset, takes.Folder(unit, signal)) {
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
