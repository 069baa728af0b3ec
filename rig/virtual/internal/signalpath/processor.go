// Package signalpath is the signal path of a virtual unit: latency, a running preset, any defects,
// and a converter.
package signalpath

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/quaalm/quaalm/rig/virtual/internal/effect"
)

// Build describes one manufactured unit.
type Build struct {
	SampleRate int
	// ClockRatio is the unit's clock against a right one. It scales every frequency of a preset, and
	// every time inversely.
	ClockRatio float64
	// RateError and DepthError are as in [effect.Engine].
	RateError, DepthError float64
	// Spillover lets a preset's tail ring on after the next one is loaded.
	Spillover     bool
	LatencyFrames int
	WordBits      int
	NoiseDBFS     float64
	// Gains has a factor for each channel: 0 for a dead one, negative for an inverted one.
	Gains []float64
	Defects
}

// Processor is a running unit. One goroutine uses it at a time.
type Processor struct {
	engine    effect.Engine
	spillover bool
	pairs     []pair
	latencies []*Latency
	defects   *defects
	converter converter
	gains     []float64
	// blocks holds the present block of each channel, and after an odd number of them a spare to fill the last pair.
	blocks  [][]float32
	scratch [][]float32
}

// pair is the effect that runs on two neighbouring channels.
type pair struct {
	effect.Effect
	// ringingFrames is how much of the tail is still to come.
	ringingFrames int
}

// New switches a unit on, with a preset loaded.
func New(build Build, design effect.Design, random *rand.Rand) *Processor {
	pairs := (len(build.Gains) + 1) / 2
	p := &Processor{
		engine: effect.Engine{
			SampleRate: float64(build.SampleRate) / build.ClockRatio, Random: random,
			RateError: build.RateError, DepthError: build.DepthError,
		},
		spillover: build.Spillover,
		pairs:     make([]pair, pairs),
		defects:   newDefects(build.Defects, build.SampleRate, random),
		converter: newConverter(build.WordBits, build.NoiseDBFS, random),
		gains:     build.Gains,
		blocks:    make([][]float32, 2*pairs),
	}
	for range build.Gains {
		p.latencies = append(p.latencies, NewLatency(build.LatencyFrames))
	}
	for range 2 * pairs {
		p.scratch = append(p.scratch, make([]float32, max(effect.MaxBlock, build.LatencyFrames)))
	}
	p.Load(design)
	return p
}

// Load starts a preset afresh. The last one's tail is cut off, unless the unit has spillover.
func (p *Processor) Load(design effect.Design) {
	for i, old := range p.pairs {
		loaded := pair{Effect: design.Start(p.engine)}
		if p.spillover && old.ringing() {
			loaded = pair{effect.WithTailOf(old.Effect, old.ringingFrames, loaded.Effect), old.ringingFrames}
		}
		p.pairs[i] = loaded
	}
}

// Run returns each channel's answer to some frames of input. A nil input is silent, and the
// inputs repeat where the unit has more channels.
func (p *Processor) Run(inputs [][]float32, frames int) [][]float32 {
	outputs := make([][]float32, len(p.latencies))
	for i, latency := range p.latencies {
		outputs[i] = make([]float32, frames)
		latency.Pass(outputs[i], inputs[i%len(inputs)])
	}
	for from := 0; from < frames; from += effect.MaxBlock {
		blocks := p.process(outputs, from, min(from+effect.MaxBlock, frames))
		p.defects.apply(blocks)
		for i, block := range blocks {
			p.converter.convert(block, p.gains[i])
		}
	}
	return outputs
}

// Pause lets some frames go by with no input and nobody listening. Past the preset's tail it costs nothing.
func (p *Processor) Pause(frames int) {
	p.defects.skip(frames)
	channels := p.scratch[:len(p.latencies)]
	inFlight := min(frames, p.latencies[0].Frames())
	for i, latency := range p.latencies {
		latency.Pass(channels[i][:inFlight], nil)
	}
	for from := 0; from < inFlight; from += effect.MaxBlock {
		p.process(channels, from, min(from+effect.MaxBlock, inFlight))
	}
	frames -= inFlight
	for ; frames > 0 && slices.ContainsFunc(p.pairs, pair.ringing); frames -= min(frames, effect.MaxBlock) {
		for _, channel := range channels {
			clear(channel)
		}
		p.process(channels, 0, min(frames, effect.MaxBlock))
	}
	for _, pair := range p.pairs {
		pair.Skip(frames)
	}
}

// process runs the preset over frames [from, to) of the channels, and returns those frames.
func (p *Processor) process(channels [][]float32, from, to int) [][]float32 {
	for i, channel := range channels {
		p.blocks[i] = channel[from:to]
	}
	if spare := len(channels); spare < len(p.blocks) {
		p.blocks[spare] = append(p.scratch[spare][:0], p.blocks[spare-1]...)
	}
	for i := range p.pairs {
		p.pairs[i].process(p.blocks[2*i], p.blocks[2*i+1])
	}
	return p.blocks[:len(channels)]
}

func (p pair) ringing() bool { return p.ringingFrames > 0 }

func (p *pair) process(left, right []float32) {
	switch {
	case !silent(left) || !silent(right):
		p.ringingFrames = p.TailFrames()
	case p.ringing():
		p.ringingFrames -= len(left)
	default:
		p.Skip(len(left))
		return
	}
	p.Process(left, right)
}

func silent(samples []float32) bool {
	for ; len(samples) >= 4; samples = samples[4:] {
		if math.Float32bits(samples[0])|math.Float32bits(samples[1])|math.Float32bits(samples[2])|math.Float32bits(samples[3]) != 0 {
			return false
		}
	}
	return !slices.ContainsFunc(samples, func(sample float32) bool { return sample != 0 })
}
