package sweep

import (
	"fmt"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/internal/baseline"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/internal/memory"
	"github.com/quaalm/quaalm/internal/task/takes"
	"github.com/quaalm/quaalm/stimulus"
)

// usualProbeTakes is how many takes of the probe a steady preset needs.
const usualProbeTakes = 2

// Plan is a job that has been checked against a rig, with its signals and baseline at hand.
type Plan struct {
	configs.Job
	Config *configs.Config
	Signal stimulus.Signal
	// Baseline is nil where a reference unit is recorded.
	Baseline *baseline.Baseline

	// probe is nil, and longestSustain 0, where that signal is not played.
	probe          *stimulus.Probe
	longestSustain time.Duration
}

// NewPlan says why a job cannot run, if it cannot, without touching hardware. A job with neither
// a reference nor a baseline can be recorded but not judged: [configs.Config.CheckJob] refuses it.
func NewPlan(config *configs.Config, data *store.Store, job configs.Job) (*Plan, error) {
	if err := config.CheckRecording(job); err != nil {
		return nil, err
	}
	plan := &Plan{Job: job, Config: config}
	if err := plan.prepare(data); err != nil {
		return nil, err
	}
	return plan, nil
}

// prepare makes the signals and opens the baseline.
func (p *Plan) prepare(data *store.Store) (err error) {
	if err := p.checkMemory(); err != nil {
		return err
	}
	rate, sends := p.Config.Audio.SampleRate, len(p.firstUnit().Send)
	if p.Signal, err = p.Stimulus.Signal(rate, sends); err != nil {
		return err
	}
	if p.Analysis.Method == analysis.MethodPanel {
		p.longestSustain = p.affordableSustain()
		if p.Probe.Enabled {
			probe, err := p.Probe.Signal(rate, sends)
			if err != nil {
				return err
			}
			p.probe = &probe
		}
	}
	if p.Sweep.Baseline != "" {
		if p.Baseline, err = openBaseline(data, p); err != nil {
			return err
		}
	}
	return nil
}

// firstUnit stands for all, since they have the same numbers of channels.
func (p *Plan) firstUnit() configs.Unit { return p.Config.Units[p.Sweep.Test[0]] }

// bytesPerSecond is the memory that a second of one exchange takes: what is sent, and every unit's answer.
func (p *Plan) bytesPerSecond() float64 {
	channels := len(p.firstUnit().Send) + len(p.Sweep.UnitNames())*len(p.firstUnit().Receive)
	return float64(channels * p.Config.Audio.SampleRate * takes.BytesPerSample)
}

// memoryNeeded allows for one take that is being recorded while the one before is analysed. It is in bytes.
func (p *Plan) memoryNeeded() int64 {
	length := p.Stimulus.Duration()
	if p.Probe.Enabled {
		length = max(length, stimulus.ProbeDuration)
	}
	samples := int64(length.Seconds()*float64(p.Config.Audio.SampleRate)) * int64(len(p.firstUnit().Receive))
	return int64(2*length.Seconds()*p.bytesPerSecond()) +
		int64(len(p.Sweep.Test))*takes.MemoryToCompare(samples, 2*p.Sweep.Takes, p.Analysis)
}

func (p *Plan) checkMemory() error {
	if err := memory.Check(p.memoryNeeded()); err != nil {
		return fmt.Errorf("stimulus: %w: shorten the stimulus, or record fewer channels or units at a time", err)
	}
	return nil
}

// affordableSustain is sweep.sustain, shortened where so many channels would not fit in memory. It
// is 0 where the stimulus has no noise, since the sustain might then be louder than the stimulus.
func (p *Plan) affordableSustain() time.Duration {
	const (
		mostBytes = 1 << 30
		// Shorter sustains, the analysis and garbage take as much again several times over.
		copies = 4
	)
	if p.Stimulus.File != "" || p.Stimulus.Noise == 0 {
		return 0
	}
	seconds := float64(min(mostBytes, memory.Available()/copies)) / p.bytesPerSecond()
	if longest := min(p.Sweep.Sustain, time.Duration(seconds)*time.Second); longest >= configs.ShortestSustain {
		return longest
	}
	return 0
}

// optionsFor is how a preset is judged: by its own tolerances, and on what it can be played. Latency is not judged.
func (p *Plan) optionsFor(preset int) analysis.Options {
	options := p.AnalysisOf(preset)
	options.Stimulus, options.Latency = &p.Signal, analysis.LatencyNotJudged
	options.Probe, options.LongestSustain = p.ProbeFor(preset), p.longestSustainFor(preset)
	return options
}

// ProbeFor is the probe that a preset is judged on. It is nil where the job has none, or its baseline has no takes of it.
func (p *Plan) ProbeFor(preset int) *stimulus.Probe {
	if p.Baseline != nil && len(p.Baseline.SignalFiles(preset, stimulus.KindProbe)) == 0 {
		return nil
	}
	return p.probe
}

// longestSustainFor is the longest sustain that a preset can be judged on. A baseline may have none, or a shorter one.
func (p *Plan) longestSustainFor(preset int) time.Duration {
	if p.Baseline != nil {
		return min(p.longestSustain, p.Baseline.Sustain(preset))
	}
	return p.longestSustain
}

// UsualRigTime is how long a steady preset takes.
func (p *Plan) UsualRigTime() time.Duration {
	total := p.Sweep.Settle + time.Duration(p.Sweep.Takes)*(p.Signal.Duration()+p.Sweep.Gap/2)
	if p.probe != nil {
		total += usualProbeTakes * (p.probe.Duration() + p.Sweep.Gap/2)
	}
	return total
}
