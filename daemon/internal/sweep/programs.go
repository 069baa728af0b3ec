package sweep

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/capture"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/hardware"
	"github.com/quaalm/quaalm/daemon/internal/program"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

// A software unit is a program that is started for one preset, and played that preset's takes. It
// has no cable to cross, no recall to miss and no tail of an earlier preset, so the guards leave it out.

// programs is a sweep's software units, during one preset. Where there are none its methods do nothing.
type programs struct {
	config *configs.Config
	sweep  configs.Sweep
	preset int

	// mu guards the two maps while the programs work at once.
	mu       sync.Mutex
	running  map[string]*program.Effect
	failures programFailures
}

// programFailures says, by unit, how a program failed. As an error it means that the preset has nothing left to judge.
type programFailures map[string]program.Failure

func (f programFailures) Error() string {
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(f)) {
		lines = append(lines, fmt.Sprintf("unit %s: the program %s", name, f[name]))
	}
	return strings.Join(lines, "\n")
}

func (s *Session) newPrograms(preset int) *programs {
	return &programs{config: s.Config, sweep: s.Sweep, preset: preset, running: map[string]*program.Effect{},
		failures: programFailures{}}
}

// start starts each program that has not failed.
func (p *programs) start() error {
	for _, name := range p.sweep.UnitNames() {
		unit := p.config.Units[name]
		if _, hasFailed := p.failures[name]; hasFailed || !unit.IsSoftware() {
			continue
		}
		format := program.Format{SampleRate: p.config.Audio.SampleRate, Inputs: len(unit.Send), Outputs: len(unit.Receive)}
		effect, err := program.StartEffect(hardware.CommandOf(p.config, name, p.preset), format)
		if err != nil {
			return hardware.NewConfigError(p.config.Blame(fmt.Errorf("units.%s.command: %w", name, err)))
		}
		p.running[name] = effect
	}
	return nil
}

// restart is a recall of the same preset.
func (p *programs) restart(ctx context.Context) error {
	if err := p.finish(ctx); err != nil {
		return err
	}
	return p.start()
}

// play adds each program's answer to a take. All are sent the signal at the same frame, so their
// latencies compare. One that has failed is silent.
func (p *programs) play(ctx context.Context, take capture.Take, signal audio.Buffer, pause time.Duration) error {
	position := 0
	for _, effect := range p.running {
		position = max(position, effect.Position())
	}
	err := p.each(func(name string, effect *program.Effect) error {
		answer, err := effect.Play(ctx, position+audio.FramesIn(pause, signal.SampleRate), signal)
		clipped := clipToFullScale(answer)
		p.mu.Lock()
		defer p.mu.Unlock()
		if take.Audio[name] = answer; len(clipped) > 0 {
			take.Clipped[name] = clipped
		}
		return err
	})
	for name := range p.failures {
		take.Audio[name] = audio.New(signal.SampleRate, len(p.config.Units[name].Receive), signal.Frames())
	}
	return err
}

// finish lets the programs end by themselves. One that then crashes or hangs has still failed.
func (p *programs) finish(ctx context.Context) error {
	defer p.stop()
	return p.each(func(_ string, effect *program.Effect) error { return effect.Finish(ctx) })
}

// stop ends whatever is still running.
func (p *programs) stop() {
	for _, effect := range p.running {
		effect.Close()
	}
	clear(p.running)
}

// each does a step on all running programs at once, and notes those that fail. It returns the
// failures once they include the reference or every test unit.
func (p *programs) each(step func(name string, effect *program.Effect) error) error {
	var steps errgroup.Group
	for name, effect := range maps.Clone(p.running) {
		steps.Go(func() error {
			err := step(name, effect)
			failure, hasFailed := errors.AsType[program.Failure](err)
			if !hasFailed {
				return err
			}
			p.mu.Lock()
			defer p.mu.Unlock()
			p.failures[name] = failure
			delete(p.running, name)
			return nil
		})
	}
	if err := steps.Wait(); err != nil {
		return err
	}
	isWorking := func(name string) bool { return p.failures[name] == "" }
	if isWorking(p.sweep.Reference) && slices.ContainsFunc(p.sweep.Test, isWorking) {
		return nil
	}
	return p.failures
}

// clipToFullScale does what a converter would, and what storing the take does, so that a program
// is judged alike live, against a baseline and from kept takes. It returns the channels that clipped, from 1.
func clipToFullScale(sound audio.Buffer) (clipped []int) {
	for number, channel := range sound.Channels {
		isClipped := false
		for i, sample := range channel {
			if sample >= 1 || sample <= -1 {
				channel[i], isClipped = min(max(sample, -1), 1), true
			}
		}
		if isClipped {
			clipped = append(clipped, number+1)
		}
	}
	return clipped
}

// failedOutcome is that of a preset whose takes were abandoned because programs failed.
func (s *Session) failedOutcome(preset int, failures programFailures) store.Outcome {
	outcome := store.Outcome{RigConfig: s.Config.Rig.TOML()}
	for _, name := range s.Sweep.Test {
		outcome.Results = append(outcome.Results, s.failedResult(preset, name, failures))
	}
	return outcome
}

// failedResult is different where only the test unit's program failed, and inconclusive where the reference's did.
func (s *Session) failedResult(preset int, unit string, failures programFailures) records.Result {
	var findings []analysis.Finding
	verdict := analysis.Different
	if failure, hasFailed := failures[s.Sweep.Reference]; hasFailed {
		verdict = analysis.Inconclusive
		findings = append(findings, analysis.Finding{Check: analysis.CheckFailure, Message: fmt.Sprintf(
			"not judged, since the program of unit %s, the reference, %s", s.Sweep.Reference, failure)})
	}
	if failure, hasFailed := failures[unit]; hasFailed {
		findings = append(findings, analysis.Finding{Check: analysis.CheckFailure, Message: "the program " + string(failure)})
	}
	judged := analysis.NoVerdict(s.Analysis.Method, findings[0])
	judged.Verdict, judged.SampleRate, judged.Findings = verdict, s.Signal.SampleRate, findings
	result := s.newResult(preset, unit, judged)
	result.Doubt = new(findings[0])
	return result
}

// sharesClock says whether a difference in latency between two units is their own: both are
// programs, or both are on one stream.
func (s *Session) sharesClock(unit, other string) bool {
	return s.Config.Units[unit].IsSoftware() && s.Config.Units[other].IsSoftware() || s.rig.SameStream(unit, other)
}

// commandTime is the longest that the units' commands can take, within their own time limits,
// over a recall or a sound of the given length.
func (s *Session) commandTime(sound time.Duration) (longest time.Duration) {
	for _, name := range s.Sweep.UnitNames() {
		unit := s.Config.Units[name]
		if words, timeout := unit.CommandFor(0, s.Signal.SampleRate); unit.IsSoftware() {
			// The limit is for each second that goes in or comes out.
			longest += 2 * timeout * ((sound + s.Sweep.Settle + program.MostBuffered) / time.Second)
		} else if len(words) > 0 {
			longest += timeout
		}
	}
	return longest
}

// checkPrograms reports on the software units, after a recording of the check's preset.
func (s *Session) checkPrograms(recording *Recording, report *records.Report) {
	for _, name := range s.Sweep.Test {
		switch failure, hasFailed := recording.programs.failures[name]; {
		case !s.Config.Units[name].IsSoftware():
		case hasFailed:
			report.Add("program", name, records.GradeFailed, "on preset %d it %s", report.Preset, failure)
		case recording.isSilent(name):
			report.Add("program", name, records.GradeWarning,
				"it is silent or very quiet on preset %d: if that is meant, check on another with --preset", report.Preset)
		case len(recording.clipped[name]) > 0:
			report.Add("program", name, records.GradeFailed,
				"it reaches full scale on channels %v: lower stimulus.level_dbfs", recording.clipped[name])
		default:
			report.Add("program", name, records.GradeOK,
				"it answers frame for frame on preset %d, and exits when its input ends", report.Preset)
		}
	}
}
