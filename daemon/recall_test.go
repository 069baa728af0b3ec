package daemon

import (
	"fmt"
	"testing"
	"time"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/rig/virtual"
)

// earlyRack has twins with no read-back and no program map, the default takes, and stop_early.
func earlyRack(t *testing.T, presets ...int) *configs.Config {
	t.Helper()
	config, usual := twinRack(t, rig.ModelGeneric, "", "[1]"), configs.Default()
	for name, unit := range config.Units {
		if unit.Message = "Bn 00 {bank} Cn {program}"; name == "new" {
			unit.Virtual.Edition = virtual.Twin
		}
		config.Units[name] = unit
	}
	config.Audio.SampleRate, config.Stimulus = 8000, usual.Stimulus
	config.Sweep.Takes, config.Sweep.Settle, config.Sweep.Gap = usual.Sweep.Takes, usual.Sweep.Settle, usual.Sweep.Gap
	config.Sweep.Presets, config.Sweep.Keep = &configs.Presets{Numbers: presets}, configs.KeepNone
	config.Sweep.StopEarly, config.Sweep.Sustain = true, 5*time.Second
	return config
}

func TestStopEarlyLeavesNoRecallOfASlowPresetUnproved(t *testing.T) {
	t.Parallel()
	// These are a tremolo, a chorus and a flanger, so no contrast is plain against three takes.
	sweep := must(RunSweep(t.Context(), earlyRack(t, 5005, 5014, 5024, 5006), SweepOptions{DataDir: t.TempDir()}))
	var takes []int
	for _, result := range sweep.Results {
		if takes = append(takes, result.Takes); result.Doubt != nil {
			t.Errorf("preset %d: %s", result.Preset, result.Doubt.Message)
		}
	}
	if len(takes) != 4 || takes[0] != 3 {
		t.Errorf("it should still stop early where it can, but made %v takes", takes)
	}
}

func TestASoundUnitIsNotFailedForSlowPresetsThatAreHardToTellApart(t *testing.T) {
	t.Parallel()
	sweep := must(RunSweep(t.Context(), earlyRack(t, 5003, 5036, 5026, 5002), SweepOptions{DataDir: t.TempDir()}))
	for _, result := range sweep.Results {
		if result.Doubt != nil && result.Doubt.Check == "failure" {
			t.Errorf("preset %d: %s", result.Preset, result.Doubt.Message)
		}
	}
}

func TestEmptySlotsInARowPassNothing(t *testing.T) {
	t.Parallel()
	// The search for a contrast leaves the units on another sound than 98 was recorded with: without a
	// contrast_preset, on the silence of 99.
	for _, contrast := range []*int{new(1), nil} {
		for _, stopEarly := range []bool{true, false} {
			t.Run(fmt.Sprint(contrast != nil, stopEarly), func(t *testing.T) {
				t.Parallel()
				config := twinRack(t, rig.ModelGeneric, "", "[98, 97, 12, 11]")
				config.Sweep.ContrastPreset, config.Sweep.StopEarly = contrast, stopEarly
				sweep := must(RunSweep(t.Context(), config, SweepOptions{DataDir: t.TempDir()}))
				wantSweep(t, sweep, Finished, "98 inconclusive, 97 inconclusive, 12 equivalent, 11 equivalent")
			})
		}
	}
}

func TestStopEarlyPassesNoStuckUnitsOnASlowPreset(t *testing.T) {
	t.Parallel()
	config := earlyRack(t, 12, 11)
	for name, unit := range config.Units {
		unit.Virtual.IgnoreRecalls, unit.Virtual.Preset = true, 5021
		config.Units[name] = unit
	}
	wantSweep(t, must(RunSweep(t.Context(), config, SweepOptions{DataDir: t.TempDir()})), Finished, "12 inconclusive, 11 inconclusive")
}
