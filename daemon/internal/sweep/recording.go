package sweep

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/capture"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/internal/task/takes"
	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/stimulus"
)

// Recording is one attempt at a preset. It does not hold the takes' sound: each take is analysed
// and written while the next one plays.
type Recording struct {
	// Doubts gives, by unit, the reason why its takes may not be of this preset on this unit.
	Doubts map[string]analysis.Finding

	session  *Session
	programs *programs
	watchers []Watcher
	preset   int
	began    time.Time
	// takesOf is as in [Work], and spool is nil where that is "".
	takesOf string
	spool   *store.Spool

	takes, retakes, probeTakes int
	sustain                    time.Duration
	// clipped lists, by unit, the inputs that reached full scale, and probeClipped those that did under the probe.
	clipped, probeClipped map[string][]int
	loaded                map[string]rig.Loaded
	// stillSounding lists the units that never fell quiet before the takes.
	stillSounding []string
	// decoy is nil unless the preset's bank is still to be proved.
	decoy *decoy
	// takesBeforeDetour is how many takes came before another preset was loaded and this one recalled again, or 0.
	takesBeforeDetour int

	// Each take goes three ways at once: to the guards, to the comparisons, and to the disk and the watchers.
	guarding, comparing, keeping backgroundJobs

	// These belong to the guarding jobs until those have ended.
	heard map[string][]heardTake
	// openingAnswers is what each unit answered within the length of a short take, and latestAnswers in its last take of any signal.
	openingAnswers, latestAnswers map[string]answers
	// mayBeCrossed says that in some take two units' inputs may have carried one unit.
	mayBeCrossed bool

	// comparisons is by test unit. They belong to the comparing jobs until those have ended.
	comparisons map[string]*comparison
	// withItself has the takes of a baseline's first golden unit on both sides, and so tells whether its twin would need a sustain.
	withItself *comparison
}

func (s *Session) newRecording(ctx context.Context, preset int, work Work) *Recording {
	r := &Recording{
		Doubts: map[string]analysis.Finding{}, session: s, programs: s.newPrograms(preset), watchers: []Watcher{s.watch},
		preset: preset, began: time.Now(), takesOf: work.TakesOf,
		clipped: map[string][]int{}, probeClipped: map[string][]int{}, loaded: map[string]rig.Loaded{},
		heard: map[string][]heardTake{}, openingAnswers: map[string]answers{}, latestAnswers: map[string]answers{},
		comparisons: map[string]*comparison{},
	}
	if work.conclude == nil {
		// It comes first, since the line holds the grades against its limits.
		r.watchers = slices.Insert(r.watchers, 0, s.newAnnotator(ctx))
	}
	return r
}

// perform does some steps in turn, up to the first that fails. The background work has ended when it returns.
func (r *Recording) perform(ctx context.Context, steps ...func(context.Context, *Recording) error) error {
	for _, step := range steps {
		if err := step(ctx, r); err != nil {
			return cmp.Or(err, r.wait())
		}
	}
	return r.wait()
}

func (r *Recording) wait() error {
	return cmp.Or(r.guarding.wait(), r.comparing.wait(), r.keeping.wait())
}

// close ends the programs, and deletes the takes that were not kept.
func (r *Recording) close() {
	r.programs.stop()
	if r.spool != nil {
		_ = r.spool.Discard() // whatever stays is cleared before the next attempt
	}
}

func (r *Recording) clockTime() time.Duration { return time.Since(r.began) }

// prepare makes room for a preset's takes, and opens the rig if it is closed.
func (s *Session) prepare(ctx context.Context, r *Recording) (err error) {
	s.presetBegan += s.RigTime()
	if r.takesOf != "" {
		if r.spool, err = s.store.Spool(r.takesOf, r.preset); err != nil {
			return err
		}
	}
	if r.spool != nil || s.isGolden {
		if err := s.checkRoom(); err != nil {
			return err
		}
	}
	// Only a list that came from a unit can hold a preset that another cannot be sent.
	if err := s.Config.CheckPreset(s.Sweep.UnitNames(), r.preset); err != nil {
		return fmt.Errorf("%w: %w", rig.ErrNoSuchPreset, err)
	}
	if err := s.open(ctx); err != nil {
		return err
	}
	return r.startComparisons()
}

// addTake starts the work on a take of the stimulus, once that on the one before has ended.
func (r *Recording) addTake(take capture.Take) error {
	if err := r.wait(); err != nil {
		return err
	}
	r.takes++
	r.retakes += take.Retakes
	noteClipping(r.clipped, take)
	number := r.takes
	r.guarding.add(func() error { r.guard(take, number); return nil })
	// The rig may be waiting for the guards, whose work is short, so they have the cores first.
	r.comparing.holdFor(&r.guarding)
	r.keeping.holdFor(&r.guarding)
	r.comparing.add(func() error { r.compare(stimulus.KindStimulus, take); return nil })
	r.keeping.add(func() error { return r.keep(stimulus.KindStimulus, take, number) })
	return nil
}

// addOtherTake is addTake for the probe and the sustain.
func (r *Recording) addOtherTake(signal stimulus.Kind, take capture.Take, number int) error {
	if err := r.wait(); err != nil {
		return err
	}
	r.retakes += take.Retakes
	r.guarding.add(func() error {
		for name, sound := range take.Audio {
			r.latestAnswers[name] = answersOf(sound)
		}
		return nil
	})
	r.comparing.add(func() error { r.compare(signal, take); return nil })
	r.keeping.add(func() error { return r.keep(signal, take, number) })
	return nil
}

func noteClipping(clipped map[string][]int, take capture.Take) {
	for name, inputs := range take.Clipped {
		clipped[name] = slices.Compact(slices.Sorted(slices.Values(append(clipped[name], inputs...))))
	}
}

// guard notes what the guards need to know of a take of the stimulus.
func (r *Recording) guard(take capture.Take, number int) {
	s := r.session
	s.noteTail(take)
	names := s.Sweep.UnitNames()
	for i, name := range names {
		for _, other := range names[:i] {
			r.mayBeCrossed = r.mayBeCrossed || len(r.comparisons) > 0 && s.mayBeCrossed(take, name, other)
		}
		if number == 1 {
			r.openingAnswers[name] = answersOf(openingOf(take.Audio[name]))
		}
		heard := s.hearTake(name, take.Audio[name])
		r.heard[name], r.latestAnswers[name] = append(r.heard[name], heard), heard.answers
	}
}

// keep writes a take to the spool, and shows it to the watchers.
func (r *Recording) keep(signal stimulus.Kind, take capture.Take, number int) error {
	for _, name := range r.session.Sweep.UnitNames() {
		if r.spool != nil && r.session.Sweep.Keep != configs.KeepNone {
			if err := r.spool.Write(takes.Folder(name, signal), number, take.Audio[name]); err != nil {
				return err
			}
		}
		for _, watcher := range r.watchers {
			if err := watcher.show(r.preset, name, signal, number, take.Audio[name]); err != nil {
				return err
			}
		}
	}
	return nil
}

// isSilent says that a unit gave no answer in the last take of the stimulus, as when its cable was pulled.
func (r *Recording) isSilent(unit string) bool {
	return r.heard[unit][r.takes-1].isSilent()
}
