package sweep

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/capture"
	"github.com/quaalm/quaalm/daemon/internal/hardware"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/rig"
)

// A signal less far than this above the noise floor leaves quiet tails unheard.
const thinMarginDB = 40

// Check proves the rig on the plan's first preset, with the guards of a sweep and short takes, and
// bank select on one of the config's that needs it. What is wrong with the rig is in the report; an
// error is a wrong config or an interruption.
func Check(ctx context.Context, plan Plan, data *store.Store) (records.Report, error) {
	plan.Sweep.Test, plan.Sweep.Reference, plan.Baseline = plan.Sweep.UnitNames(), "", nil
	if plan.Sweep.Takes = analysis.MinTakes; len(plan.Config.HardwareOf(plan.Sweep.Test)) > 0 {
		plan.Signal.Buffer = openingOf(plan.Signal.Buffer)
	}
	session, err := NewSession(&plan, data, Watcher{})
	if err != nil {
		return records.Report{}, err
	}
	defer session.Close()
	report := records.Report{Passed: true, Virtual: plan.Config.IsVirtual(), Inputs: []records.CheckInput{}}
	report.Add("config", "", records.GradeOK, "%s is valid", plan.Config.Path)
	for _, stage := range []struct {
		name string
		run  func(context.Context, *records.Report) error
	}{
		{"ports", session.checkPorts}, {"recall", session.checkRecall}, {"wiring", session.checkWiring},
		{"probe", session.checkProbe}, {analysis.CheckBank, session.checkBanks},
	} {
		err := stage.run(ctx, &report)
		switch {
		case ctx.Err() != nil:
			return records.Report{}, ctx.Err()
		case errors.As(err, new(hardware.ConfigError)):
			return records.Report{}, err
		case errors.As(err, new(*capture.CrossPatchError)):
			stage.name = "wiring"
		case errors.As(err, new(programFailures)):
			stage.name = "program"
		}
		if err != nil {
			report.Add(stage.name, "", records.GradeFailed, "%v", err)
			break
		}
	}
	return report, nil
}

// recordForCheck records a preset under every guard, and judges nothing.
func (s *Session) recordForCheck(ctx context.Context, preset int) (recording *Recording, err error) {
	var noSuchPreset error
	err = s.Run(ctx, Work{
		Presets: slices.Values([]int{preset}),
		conclude: func(_ context.Context, attempt *Recording, err error) (store.Outcome, error) {
			if recording = attempt; errors.Is(err, rig.ErrNoSuchPreset) {
				noSuchPreset, err = err, nil
			}
			return store.Outcome{}, err
		},
		Save: func(context.Context, int, store.Outcome) error { return noSuchPreset },
	})
	return recording, err
}

func (s *Session) checkPorts(ctx context.Context, report *records.Report) error {
	if err := s.open(ctx); err != nil {
		return err
	}
	if len(s.rig.Units()) > 0 {
		report.Add("ports", "", records.GradeOK, "the audio and every link are open at %d Hz", s.Signal.SampleRate)
	}
	return nil
}

func (s *Session) checkRecall(ctx context.Context, report *records.Report) error {
	if s.Sweep.Presets.All {
		if err := s.ListPresets(ctx); err != nil {
			return err
		}
	}
	report.Preset = s.Sweep.Presets.Numbers[0]
	recording, err := s.recordForCheck(ctx, report.Preset)
	if err != nil {
		return err
	}
	s.noteRecall(recording, report)
	s.checkPrograms(recording, report)
	if !s.hasLeft(report.Preset) {
		return nil
	}
	// A proof ended on another preset, and the wiring is checked on this one.
	_, err = s.load(ctx, report.Preset)
	s.recalls.previous = nil
	return err
}

func (s *Session) noteRecall(recording *Recording, report *records.Report) {
	for _, name := range s.rig.Units() {
		switch doubt, loaded := recording.Doubts[name], recording.loaded[name]; {
		case !s.rig.IsControlled(name):
			report.Add("recall", name, records.GradeOK, "it is fixed, and is sent nothing")
		case doubt.Check == analysis.CheckRecall:
			report.Add("recall", name, records.GradeFailed, "%s", doubt.Message)
		case recording.isSilent(name):
			report.Add("recall", name, records.GradeFailed, "it is silent on preset %d, so the recall cannot be heard", report.Preset)
		case loaded.Confirmed:
			report.Add("recall", name, records.GradeOK, "it answers, and loaded %q for preset %d, and its sound changed",
				loaded.Name, report.Preset)
		default:
			report.Add("recall", name, records.GradeOK, "its sound changed when preset %d was recalled", report.Preset)
		}
	}
}

func (s *Session) checkWiring(ctx context.Context, report *records.Report) error {
	wiring, err := s.rig.ProveWiring(ctx, s.Stimulus.LevelDBFS)
	if err != nil {
		return err
	}
	for _, unit := range wiring.Units {
		if unit.Answered {
			report.Add("wiring", unit.Unit, records.GradeOK, "only its own inputs answer when it is driven alone")
		}
		s.checkChannels(unit, report)
	}
	if wiring.RoundTrip > 0 {
		report.Add("loopback", "", records.GradeOK, "the interface's own round trip is %.2f ms", wiring.RoundTrip.Seconds()*1000)
	}
	return nil
}

func (s *Session) checkChannels(unit capture.UnitWiring, report *records.Report) {
	const otherPreset = "if the preset is meant to do that, check on another with --preset"
	var sources []int
	for _, channel := range unit.Channels {
		input := records.CheckInput{Unit: unit.Unit, Input: channel.Input, LevelDBFS: analysis.Number(channel.LevelDBFS),
			NoiseFloorDBFS: analysis.Number(channel.NoiseFloorDBFS), LatencyMS: analysis.Number(channel.Latency.Seconds() * 1000)}
		switch margin := channel.LevelDBFS - channel.NoiseFloorDBFS; {
		case !channel.Answered:
			input.LatencyMS = analysis.Number(math.NaN())
			report.Add("wiring", unit.Unit, records.GradeFailed, "nothing comes back on input %d: check its cable, or %s",
				channel.Input, otherPreset)
		case channel.Clipped:
			report.Add("level", unit.Unit, records.GradeFailed,
				"input %d clips: lower stimulus.level_dbfs or the input gain", channel.Input)
		case margin < thinMarginDB:
			report.Add("level", unit.Unit, records.GradeWarning, "the signal on input %d is only %.0f dB above what "+
				"it carries at rest, which can hide quiet differences", channel.Input, margin)
		}
		report.Inputs = append(report.Inputs, input)
		sources = append(sources, channel.FromOutput)
	}
	// A preset that mixes its channels gives no clean permutation, and is not judged.
	sends := s.Config.Units[unit.Unit].Send
	if !slices.Equal(sources, sends) && slices.Equal(slices.Sorted(slices.Values(sources)), slices.Sorted(slices.Values(sends))) {
		report.Add("wiring", unit.Unit, records.GradeFailed,
			"its channels are crossed: its inputs carry outputs %v, not %v; swap the cables, or %s", sources, sends, otherPreset)
	}
}

// checkProbe plays the probe, where the config enables it, and says whether the interface can take each unit's answer.
func (s *Session) checkProbe(ctx context.Context, report *records.Report) error {
	if s.probe == nil {
		return nil
	}
	take, err := s.play(ctx, s.probe.Buffer, 0)
	if err != nil {
		return err
	}
	for _, name := range s.rig.Units() {
		if inputs := take.Clipped[name]; len(inputs) > 0 {
			report.Add("probe", name, records.GradeWarning, "the probe clips the interface's inputs %v, "+
				"so its loudest part cannot be judged: lower probe.peak_dbfs or the input gain", inputs)
		} else {
			report.Add("probe", name, records.GradeOK, "the probe comes back with a peak of %.1f dBFS, "+
				"and does not clip the interface", dsp.AmplitudeToDB(take.Audio[name].Peak()))
		}
	}
	return nil
}
