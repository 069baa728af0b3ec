package sweep

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/hardware"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

// Session tests presets on one rig, which it opens when it first needs it and again after any error.
// Set its exported fields before the work begins.
type Session struct {
	*Plan
	Retry RetryPolicy
	// OnEvent, if set, is told of each take, result and fault. It must not block.
	OnEvent func(records.Event)
	// Progress is the event that others are made from. The session keeps its preset, take and count up to date.
	Progress records.Event
	// Busy, if set, is promised that the session will call it again, or return, within the given time.
	Busy func(time.Duration)

	// RoundTrip is the interface's own latency in the latest take, and 0 without a loopback.
	RoundTrip time.Duration

	rig    *hardware.Rig
	store  *store.Store
	watch  Watcher
	random *rand.Rand
	pace   pace
	// hasWorked says that the rig has come as far as a take.
	hasWorked bool
	// pause is the fault that the work is shown to wait for, or "".
	pause string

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

// Test tests one preset, and returns its outcome without saving it. takesOf is as in [Work].
func (s *Session) Test(ctx context.Context, takesOf string, preset int) (outcome store.Outcome, err error) {
	err = s.Run(ctx, Work{
		Presets: slices.Values([]int{preset}), TakesOf: takesOf,
		Save: func(_ context.Context, _ int, tested store.Outcome) error {
			outcome = tested
			return nil
		},
	})
	return outcome, err
}

// Audition is [Session.Test] of the first test unit, for no stored sweep. It keeps no takes.
func (s *Session) Audition(ctx context.Context, preset int) (records.Result, error) {
	s.Sweep.Keep = configs.KeepNone
	outcome, err := s.Test(ctx, "audition", preset)
	if err != nil {
		return records.Result{}, err
	}
	return outcome.Results[0], nil
}

// ListPresets replaces "all" in the plan with the presets that a unit lists, and their names. It makes one attempt.
func (s *Session) ListPresets(ctx context.Context) error {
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

// busy promises a sign of life after a wait of the given length.
func (s *Session) busy(wait time.Duration) {
	// More than the deadlines of any one step on the hardware add up to.
	const grace = 2 * time.Minute
	if s.Busy != nil {
		s.Busy(wait + s.commandTime(wait) + grace)
	}
}
