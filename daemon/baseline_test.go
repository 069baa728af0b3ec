package daemon

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/rig/virtual"
)

func TestBaselineRefusesDoubtfulTakes(t *testing.T) {
	t.Parallel()
	f := newFixture(t, 1)
	for _, doubtful := range []struct {
		unit   virtual.UnitSettings
		preset int
		add    bool
		want   string
	}{
		{virtual.UnitSettings{}, 99, false, "preset 99: unit fixture is silent"},
		{virtual.UnitSettings{IgnoreRecalls: true}, 12, false, "whatever is recalled"},
		{virtual.UnitSettings{GainErrorDB: 20}, 1, false, "clipped"},
		{virtual.UnitSettings{DeadChannel: 2}, 1, false, "silent on input 2"},
		{virtual.UnitSettings{GainErrorDB: 2}, 1, true, "too unlike"},
	} {
		f.plugIn(3, doubtful.unit)
		f.config.Sweep.Presets = &configs.Presets{Numbers: []int{doubtful.preset}}
		_, err := RecordBaseline(t.Context(), f.config, "golden", BaselineOptions{DataDir: f.dir, Takes: 3, Add: doubtful.add, Replace: !doubtful.add})
		if wantText(t, fmt.Sprint(err), doubtful.want); !errors.As(err, new(FaultError)) {
			t.Errorf("%v is not a fault", err)
		}
	}
	if stored := must(ListBaselines(f.dir)); len(stored) != 1 {
		t.Errorf("stored: %+v", stored)
	}

	f.plugIn(3, virtual.UnitSettings{})
	f.config.Sweep.Presets = &configs.Presets{Numbers: []int{99, 12}}
	if kept := must(RecordBaseline(t.Context(), f.config, "some", BaselineOptions{DataDir: f.dir, Takes: 3, SkipDoubtful: true})); fmt.Sprint(kept.Presets) != "[12]" {
		t.Errorf("it kept presets %v", kept.Presets)
	}
}

func TestMoreGoldenUnitsTeachTheSpread(t *testing.T) {
	t.Parallel()
	f := newFixture(t, 1)
	f.config.Line.Limits = nil
	testOf := func(gainDB float64) LineTest {
		f.plugIn(1, virtual.UnitSettings{GainErrorDB: gainDB})
		return f.test("SN000001")
	}
	f.want(testOf(0.8), LineFail, "")
	for seed, gainDB := range []float64{0.9, -0.6} {
		f.plugIn(10+seed, virtual.UnitSettings{GainErrorDB: gainDB})
		must(RecordBaseline(t.Context(), f.config, "golden", BaselineOptions{DataDir: f.dir, Takes: 3, Add: true}))
	}
	f.want(testOf(0.8), LinePass, "")
	f.want(testOf(2.5), LineFail, "")
}

func TestAUnitThatBreaksTheLimitsCannotJoinTheGoldenOnes(t *testing.T) {
	t.Parallel()
	f := newFixture(t, 1)
	f.plugIn(10, virtual.UnitSettings{GainErrorDB: 0.9})
	_, err := RecordBaseline(t.Context(), f.config, "golden", BaselineOptions{DataDir: f.dir, Takes: 3, Add: true})
	wantText(t, fmt.Sprint(err), "breaks line.limits")
}

// A seeded rack gives the golden unit's very takes again, as a digital link would.
func TestTheGoldenUnitPassesItsOwnBaseline(t *testing.T) {
	t.Parallel()
	f := newFixture(t, 1, 410)
	f.plugIn(1, virtual.UnitSettings{})
	f.want(f.test("SN000001"), LinePass, "")
}

func TestASweepMustMatchItsBaseline(t *testing.T) {
	t.Parallel()
	f := newFixture(t, 1)
	for want, change := range map[string]func(*configs.Config){
		`stimulus: baseline golden was recorded with another stimulus (noise = "1s")`: func(c *configs.Config) { c.Stimulus.Noise = 2 * time.Second },
		`(seed = "1")`: func(c *configs.Config) { c.Stimulus.Seed = 2 },
		"audio.sample_rate: baseline golden has a sample rate of 48000 Hz": func(c *configs.Config) { c.Audio.SampleRate = 44_100 },
		"2 receive channels, not 2 and 1": func(c *configs.Config) {
			unit := c.Units["fixture"]
			unit.Receive = []int{1}
			c.Units = map[string]configs.Unit{"fixture": unit}
		},
		"has no preset 12":             func(c *configs.Config) { c.Sweep.Presets = &configs.Presets{Numbers: []int{1, 12}} },
		"recorded on the virtual rack": func(c *configs.Config) { c.Audio.Device = "an interface that is never opened" },
		`there is no baseline "gold"`:  func(c *configs.Config) { c.Sweep.Baseline = "gold" },
	} {
		config := *f.config
		change(&config)
		_, err := RunSweep(t.Context(), &config, SweepOptions{DataDir: f.dir})
		wantText(t, fmt.Sprint(err), want)
	}
}

func TestAResumedSweepKeepsItsVersion(t *testing.T) {
	t.Parallel()
	f := newFixture(t, 1, 12)
	first := must(ListBaselines(f.dir))[0]
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	wantSweep(t, must(RunSweep(ctx, f.config, SweepOptions{DataDir: f.dir, OnEvent: func(event Event) {
		if event.Kind == EventResult {
			stop()
		}
	}})), Interrupted, "1 equivalent")

	f.plugIn(3, virtual.UnitSettings{GainErrorDB: -6})
	must(RecordBaseline(t.Context(), f.config, "golden", BaselineOptions{DataDir: f.dir, Takes: 3, Replace: true}))
	f.plugIn(2, virtual.UnitSettings{})
	resumed := must(RunSweep(t.Context(), f.config, SweepOptions{DataDir: f.dir, Resume: true}))
	if wantSweep(t, resumed, Finished, "1 equivalent, 12 equivalent"); resumed.Baseline != first.Pin {
		t.Errorf("it names baseline %s, want %s", resumed.Baseline, first.Pin)
	}
}
