package sweep

import (
	"cmp"
	"fmt"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/capture"
	"github.com/quaalm/quaalm/stimulus"
)

// comparison is one test unit against the reference.
type comparison struct {
	*analysis.Comparison
	// refusal is why the takes cannot be judged. It ends in a result, since a retake would be
	// for what the unit put out.
	refusal error
}

func (c *comparison) add(reference, test []analysis.Source) {
	c.refusal = cmp.Or(c.refusal, c.AddAll(reference, test))
}

// startComparisons starts one for each test unit, where there is a reference or a baseline.
func (r *Recording) startComparisons() error {
	s := r.session
	options := s.optionsFor(r.preset)
	if s.Sweep.Reference == "" && s.Baseline == nil {
		if !s.isGolden || options.LongestSustain == 0 {
			return nil
		}
		options.Probe = nil
		started, err := analysis.NewComparison(options)
		r.withItself = &comparison{Comparison: started}
		return err
	}
	for _, name := range s.Sweep.Test {
		options := options
		if s.Baseline == nil && s.sharesClock(s.Sweep.Reference, name) {
			options.Latency = analysis.LatencyJudged
		}
		started, err := analysis.NewComparison(options)
		if err != nil {
			return err
		}
		r.comparisons[name] = &comparison{Comparison: started}
	}
	r.compareBaseline(stimulus.KindStimulus, 0)
	return nil
}

// compare adds a take to every comparison.
func (r *Recording) compare(signal stimulus.Kind, take capture.Take) {
	sweep := r.session.Sweep
	if r.withItself != nil && signal == stimulus.KindStimulus {
		source := sourceOf(signal, 0, take.Audio[sweep.Test[0]])
		r.withItself.add(source, source)
	}
	var reference []analysis.Source
	if sweep.Reference != "" {
		reference = sourceOf(signal, 0, take.Audio[sweep.Reference])
	}
	for name, c := range r.comparisons {
		c.add(reference, sourceOf(signal, 0, take.Audio[name]))
	}
}

// compareBaseline adds the baseline's takes of a signal in the background, where there is a baseline.
// Those of the probe and the sustain are cut to the length that is played.
func (r *Recording) compareBaseline(signal stimulus.Kind, length time.Duration) {
	stored := r.session.Baseline
	if stored == nil {
		return
	}
	r.comparing.add(func() error {
		err := stored.SignalTakes(r.preset, signal, func(golden int, take audio.Buffer) error {
			if length > 0 {
				take = take.Slice(0, min(take.Frames(), audio.FramesIn(length, take.SampleRate)))
			}
			for _, c := range r.comparisons {
				c.add(sourceOf(signal, golden, take), nil)
			}
			return nil
		})
		if err != nil {
			return fmt.Errorf("baseline %s: %w", r.session.Sweep.Baseline, err)
		}
		return nil
	})
}

// judgeInBackground has the takes so far judged while the rig records. A comparison remembers that work.
func (r *Recording) judgeInBackground() {
	r.comparing.add(func() error {
		for _, c := range r.comparisons {
			if c.refusal == nil {
				c.Advice()
			}
		}
		return nil
	})
}

// advice waits for the comparisons. It is to go on if any test unit needs that, and to stop only if all may.
func (r *Recording) advice() (analysis.Advice, error) {
	all := analysis.Advice{Settled: len(r.comparisons) > 0}
	if err := r.comparing.wait(); err != nil {
		return all, err
	}
	for name, c := range r.comparisons {
		if _, hasFailed := r.programs.failures[name]; c.refusal == nil && !hasFailed {
			one := c.Advice()
			all = analysis.Advice{
				Settled: all.Settled && one.Settled, TooAlike: all.TooAlike || one.TooAlike, TooFew: all.TooFew || one.TooFew,
				Probe: all.Probe || one.Probe, Sustain: max(all.Sustain, one.Sustain),
			}
		}
	}
	return all, nil
}

func sourceOf(signal stimulus.Kind, golden int, take audio.Buffer) []analysis.Source {
	return []analysis.Source{{Signal: signal, Unit: golden, Read: func() (audio.Buffer, error) { return take, nil }}}
}
