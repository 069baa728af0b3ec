package sweep

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/capture"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/internal/signature"
	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/stimulus"
)

// Recording is what is known of one preset's takes. It does not hold their sound: each take is
// analysed and written while the next one plays.
type Recording struct {
	// Doubts gives, by unit, the reason why its takes may not be of this preset on this unit.
	Doubts map[string]analysis.Finding

	session    *Session
	programs   *programs
	preset     int
	spool      *store.Spool // nil where no takes are kept
	takes      int
	retakes    int
	probeTakes int
	sustain    time.Duration
	// clipped lists, by unit, the inputs that reached full scale, and probeClipped those that did under the probe.
	clipped, probeClipped map[string][]int
	loaded                map[string]rig.Loaded
	// stillSounding lists the units that never fell quiet before the takes.
	stillSounding []string
	// detoured says that another preset was loaded between the first take and the second.
	detoured bool

	// The rest belongs to the background work until wait returns.
	background errgroup.Group
	signatures map[string][]signature.Signature
	// opensWithSound says that every unit answered within a glimpse's length.
	opensWithSound bool
	// opensOn says, for each channel of the first unit, whether it did.
	opensOn []bool
	// latest is each unit's last take of any signal.
	latest map[string]signature.Signature
	// mayBeCrossed says that in some take two units' inputs may have carried one unit.
	mayBeCrossed bool
	comparisons  map[string]*comparison // by test unit
	// withItself has the takes of a baseline's first golden unit on both sides, and so tells whether its twin would need a sustain.
	withItself *comparison
	opinions   *opinions
}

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

func (s *Session) newRecording(preset int, spool *store.Spool, software *programs) (*Recording, error) {
	r := &Recording{
		Doubts: map[string]analysis.Finding{}, session: s, programs: software, preset: preset,
		clipped: map[string][]int{}, probeClipped: map[string][]int{}, loaded: map[string]rig.Loaded{},
		signatures: map[string][]signature.Signature{}, latest: map[string]signature.Signature{},
		comparisons: map[string]*comparison{}, opinions: s.newOpinions(),
	}
	if spool != nil && s.Sweep.Keep != configs.KeepNone {
		r.spool = spool
		if err := spool.Discard(); err != nil {
			return nil, err
		}
	}
	options := s.optionsFor(preset)
	if s.Sweep.Reference == "" && s.Baseline == nil {
		if !s.isGolden || options.LongestSustain == 0 {
			return r, nil
		}
		options.Probe = nil
		started, err := analysis.NewComparison(options)
		r.withItself = &comparison{Comparison: started}
		return r, err
	}
	for _, name := range s.Sweep.Test {
		options := options
		if s.Baseline == nil && s.sharesClock(s.Sweep.Reference, name) {
			options.Latency = analysis.LatencyJudged
		}
		started, err := analysis.NewComparison(options)
		if err != nil {
			return nil, err
		}
		r.comparisons[name] = &comparison{Comparison: started}
	}
	if s.Baseline != nil {
		r.background.Go(r.digestBaseline)
	}
	return r, nil
}

func (r *Recording) digestBaseline() error {
	err := r.session.Baseline.Takes(r.preset, func(golden int, take audio.Buffer) error {
		r.opinions.hearReference("", take)
		for _, c := range r.comparisons {
			c.refusal = cmp.Or(c.refusal, c.AddGolden(golden, take))
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("baseline %s: %w", r.session.Sweep.Baseline, err)
	}
	return nil
}

// add starts the work on a take, once that on the one before has ended.
func (r *Recording) add(ctx context.Context, take capture.Take) error {
	if err := r.wait(); err != nil {
		return err
	}
	r.takes++
	r.retakes += take.Retakes
	noteClipping(r.clipped, take)
	number := r.takes
	r.background.Go(func() error { return r.keep(take, number) })
	r.background.Go(func() error {
		if r.withItself != nil {
			source := sourceOf(stimulus.KindStimulus, 0, take.Audio[r.session.Sweep.Test[0]])
			r.withItself.add(source, source)
		}
		reference := r.session.Sweep.Reference
		if reference != "" {
			r.opinions.hearReference(reference, take.Audio[reference])
		}
		for name, c := range r.comparisons {
			r.opinions.hearTest(ctx, name, take.Audio[name])
			if reference != "" {
				c.refusal = cmp.Or(c.refusal, c.AddReference(take.Audio[reference]))
			}
			c.refusal = cmp.Or(c.refusal, c.AddTest(take.Audio[name]))
		}
		return nil
	})
	return nil
}

func noteClipping(clipped map[string][]int, take capture.Take) {
	for name, inputs := range take.Clipped {
		clipped[name] = slices.Compact(slices.Sorted(slices.Values(append(clipped[name], inputs...))))
	}
}

// keep does all with a take but compare it.
func (r *Recording) keep(take capture.Take, number int) error {
	s := r.session
	names := s.Sweep.UnitNames()
	if number == 1 {
		r.opensWithSound = true
		for _, sound := range take.Audio {
			r.opensWithSound = r.opensWithSound && !signature.Of(glimpseOf(sound)).Silent()
		}
		opening := signature.Of(glimpseOf(take.Audio[names[0]]))
		for channel := range take.Audio[names[0]].Channels {
			r.opensOn = append(r.opensOn, !opening.ChannelSilent(channel))
		}
	}
	for i, name := range names {
		for _, other := range names[:i] {
			r.mayBeCrossed = r.mayBeCrossed || len(r.comparisons) > 0 && s.mayBeCrossed(take, name, other)
		}
		sound := take.Audio[name]
		r.latest[name] = signature.Of(sound)
		r.signatures[name] = append(r.signatures[name], r.latest[name])
		if r.spool != nil {
			if err := r.spool.Write(name, number, sound); err != nil {
				return err
			}
		}
		if s.watch.Recorded != nil {
			if err := s.watch.Recorded(r.preset, name, number, sound); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *Recording) wait() error { return r.background.Wait() }

// advice is to go on if any test unit needs it, and to stop only if all may.
func (r *Recording) advice() analysis.Advice {
	all := analysis.Advice{Settled: len(r.comparisons) > 0}
	for name, c := range r.comparisons {
		if _, hasFailed := r.programs.failures[name]; c.refusal == nil && !hasFailed {
			one := c.Advice()
			all = analysis.Advice{
				Settled: all.Settled && one.Settled, TooAlike: all.TooAlike || one.TooAlike, TooFew: all.TooFew || one.TooFew,
				Probe: all.Probe || one.Probe, Sustain: max(all.Sustain, one.Sustain),
			}
		}
	}
	return all
}

// isSilent says that a unit gave no answer in the last take, as when its cable was pulled.
func (r *Recording) isSilent(unit string) bool {
	return r.signatures[unit][r.takes-1].Silent()
}
