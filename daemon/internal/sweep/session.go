// Package sweep is the work itself: recall a preset, settle, record the takes, judge, save.
//
// A [Session] makes one attempt at one preset: takes of the stimulus (takes.go), then of the probe
// and the sustain (signals.go). It guards against the ways in which a broken rig passes: ignored
// recalls (recall.go) and bank selects (banks.go), crossed cables (wiring.go), dead channels
// (inputs.go) and a test unit that crashes and recovers (failure.go). It also waits out the tail of
// the preset before (tail.go).
// A [Runner] takes a stored sweep through its list, and through faults. Where every unit is software
// (programs.go), it runs several sessions at once (parallel.go).
package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/hardware"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/stimulus"
)

// Watcher follows a session's work. Any of its functions may be nil.
type Watcher struct {
	// Busy promises that the session will call Busy again, or return, within the given time.
	Busy func(time.Duration)
	// Recording announces a take, counted from 1, of the number that is now planned.
	Recording func(preset, take, takes int)
	// Recorded is given each unit's take, beside the recording of the next. When take 1 comes
	// again, the earlier takes of that preset are void. An error fails the attempt.
	Recorded func(preset int, unit string, take int, sound audio.Buffer) error
	// Playing announces a take of the probe or the sustain, and RecordedOther is Recorded for those.
	// A sustain replaces any earlier one.
	Playing       func(signal stimulus.Kind)
	RecordedOther func(preset int, signal stimulus.Kind, sound audio.Buffer) error
	// Judged may amend a result, before its verdict decides whether its takes are kept.
	Judged func(*store.Result)
}

// Session tests presets on one rig, which it opens when it first needs it and again after any error.
type Session struct {
	*Plan
	// RoundTrip is the interface's own latency in the latest take, and 0 without a loopback.
	RoundTrip time.Duration

	rig    *hardware.Rig
	store  *store.Store
	watch  Watcher
	random *rand.Rand

	recalls recallGuard
	banks   bankGuard
	wiring  wiringGuard
	tails   tailGuard

	// isGolden says that the takes are for a baseline.
	isGolden bool
	// sustains holds those that have been generated, by length.
	sustains map[time.Duration]audio.Buffer
	// presetBegan is the recorder's clock at the start of the latest preset.
	presetBegan time.Duration
}

// NewSession touches no hardware. Close the session when done.
func NewSession(plan *Plan, data *store.Store, watch Watcher) (*Session, error) {
	opened, err := hardware.New(plan.Config, data, plan.Sweep)
	if err != nil {
		return nil, err
	}
	// A seeded virtual rack repeats itself exactly, gaps and all.
	seed := rand.Uint64()
	if plan.Config.IsVirtual() && plan.Config.Virtual.Seed != 0 {
		seed = plan.Config.Virtual.Seed
	}
	return &Session{
		Plan: plan, rig: opened, store: data, watch: watch, random: rand.New(rand.NewPCG(seed, 0)),
		recalls: recallGuard{obeyed: map[string]bool{}}, banks: bankGuard{proved: map[string][]int{}}, wiring: newWiringGuard(),
		tails: tailGuard{floorsDBFS: map[string]float64{}}, sustains: map[time.Duration]audio.Buffer{},
	}, nil
}

// Close silences the outputs and releases the rig. The session can be used again afterwards.
func (s *Session) Close() {
	s.rig.Close()
	s.recalls.previous, s.wiring.proved, s.presetBegan = nil, false, 0
	clear(s.wiring.soundedSinceOpen)
}

// RigTime is the audio time that the latest preset has taken so far, and 0 while the rig is closed.
func (s *Session) RigTime() time.Duration {
	if !s.rig.IsOpen() {
		return 0
	}
	return s.rig.Elapsed() - s.presetBegan
}

// Test makes one attempt at a preset of the stored sweep id, which must have no results for it
// yet, and puts the takes that are to be kept in their place. It does not save the outcome. An
// error is a fault, and the attempt may be repeated, unless it is a [hardware.ConfigError].
func (s *Session) Test(ctx context.Context, id string, preset int) (store.Outcome, error) {
	spool, err := s.store.Spool(id, preset)
	if err != nil {
		return store.Outcome{}, err
	}
	defer func() { _ = spool.Discard() }() // whatever stays is cleared before the next attempt
	if err := s.checkRoom(); err != nil {
		return store.Outcome{}, err
	}
	recording, err := s.record(ctx, preset, spool)
	if errors.Is(err, rig.ErrNoSuchPreset) {
		return s.untested(preset, err), nil
	}
	if failures, haveFailed := errors.AsType[programFailures](err); haveFailed {
		s.recalls.previous = nil // the hardware has left the preset that it was last heard on
		return s.failedOutcome(preset, failures), nil
	}
	if stopped, isUnits := s.stoppedTestUnit(err); isUnits {
		return s.blame(ctx, preset, stopped, spool)
	}
	if err != nil {
		s.Close()
		return store.Outcome{}, err
	}
	return s.judge(recording, spool)
}

// Record recalls a preset and records it, proving as far as it can that each unit loaded it and
// is on its own inputs. What could not be proved is in [Recording.Doubts]. spool may be nil.
func (s *Session) Record(ctx context.Context, preset int, spool *store.Spool) (*Recording, error) {
	recording, err := s.record(ctx, preset, spool)
	if err != nil && !errors.Is(err, rig.ErrNoSuchPreset) {
		s.Close()
	}
	return recording, err
}

// record is Record, but leaves the rig open after an error.
func (s *Session) record(ctx context.Context, preset int, spool *store.Spool) (*Recording, error) {
	s.presetBegan += s.RigTime()
	// Only a list that came from a unit can hold a preset that another cannot be sent.
	if err := s.Config.CheckPreset(s.Sweep.UnitNames(), preset); err != nil {
		return nil, fmt.Errorf("%w: %w", rig.ErrNoSuchPreset, err)
	}
	if err := s.open(ctx); err != nil {
		return nil, err
	}
	decoy, err := s.leavePreset(ctx, preset)
	if err != nil {
		return nil, err
	}
	software := s.newPrograms(preset)
	defer software.stop()
	if err := software.start(); err != nil {
		return nil, err
	}
	recording, err := s.recordTakes(ctx, preset, spool, software)
	if err != nil {
		return nil, err
	}
	if err := s.proveRecall(ctx, recording); err != nil {
		return nil, err
	}
	if err := s.proveBanks(ctx, recording, decoy); err != nil {
		return nil, err
	}
	if len(recording.Doubts) == 0 {
		if err := s.recordOtherSignals(ctx, recording); err != nil {
			return nil, err
		}
	}
	if err := s.proveAudioPath(ctx, recording); err != nil {
		return nil, err
	}
	if err := s.proveChannels(ctx, recording); err != nil {
		return nil, err
	}
	if err := s.checkAnswering(ctx); err != nil {
		return nil, err
	}
	s.busy(0)
	return recording, software.finish(ctx)
}

// expandAll replaces the plan's presets, and their names, with those that a unit lists.
func (s *Session) expandAll(ctx context.Context) error {
	if err := s.open(ctx); err != nil {
		return err
	}
	s.busy(time.Hour) // a list for each bank, of some seconds each
	listed, err := s.rig.Presets(ctx)
	if err != nil {
		s.Close()
		return err
	}
	presets, names := &configs.Presets{}, map[string]string{}
	for _, preset := range listed {
		key := strconv.Itoa(preset.Number)
		if _, repeated := names[key]; !repeated {
			presets.Numbers, names[key] = append(presets.Numbers, preset.Number), cmp.Or(s.Sweep.Names[key], preset.Name)
		}
	}
	if len(names) == 0 || len(names) > configs.MaxPresets {
		return hardware.NewConfigError(s.Config.Blame(fmt.Errorf(
			"sweep.presets: the unit lists %d, outside the limit of 1 to %d: list them yourself", len(names), configs.MaxPresets)))
	}
	s.Sweep.Presets, s.Sweep.Names = presets, names
	return nil
}

func (s *Session) open(ctx context.Context) error {
	if s.rig.IsOpen() {
		return nil
	}
	s.busy(0)
	return s.rig.Open(ctx)
}

// busy promises the watcher a sign of life after a wait of the given length.
func (s *Session) busy(wait time.Duration) {
	// More than the deadlines of any one step on the hardware add up to.
	const grace = 2 * time.Minute
	if s.watch.Busy != nil {
		s.watch.Busy(wait + s.commandTime(wait) + grace)
	}
}
