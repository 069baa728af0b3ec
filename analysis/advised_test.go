package analysis

import (
	"math"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/stimulus"
)

// bench plays whatever a comparison advises to two simulated units, as a sweep does.
type bench struct {
	rack
	takes   int
	options Options
}

// newBench has the probe and no sustain. Its gaps are a sweep's.
func newBench(seed uint64, channels int) bench {
	b := bench{rack: newRack(seed, 16_000, channels, 2*time.Second), takes: 3, options: DefaultOptions()}
	probe, err := stimulus.GenerateProbe(stimulus.DefaultProbe(), b.signal.SampleRate, channels)
	if err != nil {
		panic(err)
	}
	b.longestGap, b.options.Stimulus, b.options.Probe, b.options.Latency = 1, &b.signal, &probe, LatencyJudged
	return b
}

// sustainBench has the sustain and no probe.
func sustainBench(seed uint64, channels int) bench {
	b := newBench(seed, channels)
	b.options.Probe, b.options.LongestSustain = nil, 3*time.Minute
	return b
}

func chain(stages ...stage) stage {
	return func(take audio.Buffer, at moment) {
		for _, apply := range stages {
			apply(take, at)
		}
	}
}

func (b bench) compare(t testing.TB, reference, test stage) Result {
	t.Helper()
	comparison, err := NewComparison(b.options)
	if err != nil {
		t.Fatal(err)
	}
	clocks := [2]float64{100 * b.random.Float64(), 100 * b.random.Float64()}
	play := func(signal audio.Buffer, kind stimulus.Kind, number int) {
		var sides [2][]Source
		pause := signal.Duration().Seconds() + b.longestGap*b.random.Float64()
		for side, unit := range []stage{reference, test} {
			take := signal.Clone()
			chain(unit, hiss(-105))(take, moment{b.random, number, clocks[side]})
			sides[side], clocks[side] = []Source{{Signal: kind, Read: reading(take)}}, clocks[side]+pause
		}
		if err := comparison.AddAll(sides[0], sides[1]); err != nil {
			t.Fatal(err)
		}
	}
	for number := range b.takes {
		play(b.signal.Buffer, stimulus.KindStimulus, number+1)
	}
	for comparison.Advice().Probe {
		play(b.options.Probe.Buffer, stimulus.KindProbe, 0)
	}
	for length := comparison.Advice().Sustain; length > 0; length = comparison.Advice().Sustain {
		sustain, err := stimulus.GenerateSustain(stimulus.Default(), length, b.signal.SampleRate, len(b.signal.Channels))
		if err != nil {
			t.Fatal(err)
		}
		play(sustain, stimulus.KindSustain, 0)
	}
	result, err := comparison.Result()
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// dynamicsStage applies the gain in dB that a curve gives for the rms level, smoothed as it falls and as it rises.
func dynamicsStage(curve func(levelDBFS float64) float64, fallMS, riseMS float64) stage {
	return func(take audio.Buffer, _ moment) {
		share := func(ms float64) float64 { return 1 - math.Exp(-1000/ms/float64(take.SampleRate)) }
		detector, falling, rising := share(3), share(fallMS), share(riseMS)
		for _, channel := range take.Channels {
			var power, gainDB float64
			for i, sample := range channel {
				power += detector * (float64(sample*sample) - power)
				wanted := curve(float64(dsp.FastPowerToDB(float32(power) + 1e-14)))
				if wanted < gainDB {
					gainDB += falling * (wanted - gainDB)
				} else {
					gainDB += rising * (wanted - gainDB)
				}
				channel[i] *= float32(math.Exp(gainDB * math.Ln10 / 20))
			}
		}
	}
}

func compressor(thresholdDBFS, ratio, attackMS, releaseMS float64) stage {
	return dynamicsStage(func(level float64) float64 { return -max(level-thresholdDBFS, 0) * (1 - 1/ratio) }, attackMS, releaseMS)
}

func gate(thresholdDBFS float64) stage {
	return dynamicsStage(func(level float64) float64 { return max(min(10*(level-thresholdDBFS), 0), -50) }, 20, 2)
}

func wrapped(peak float64) stage {
	return shaped(func(sample float64) float64 { return sample - 2*peak*math.Round(sample/(2*peak)) })
}

// muted silences each 20 ms that peaks under a level, as a port does to save work.
func muted(dbfs float64) stage {
	return func(take audio.Buffer, _ moment) {
		for _, channel := range take.Channels {
			for from, block := 0, take.SampleRate/50; from+block <= len(channel); from += block {
				if float64(dsp.Peak(channel[from:][:block])) < dsp.DBToAmplitude(dbfs) {
					clear(channel[from:][:block])
				}
			}
		}
	}
}

// shapedTremolo is given one cycle of its waveform, from 0 to 1, and how much of a cycle each channel runs behind the last.
func shapedTremolo(rateHz, depth, lag float64, waveform func(phase float64) float64) stage {
	return eachSample(func(in []float32, c, i int, take audio.Buffer, at moment) float64 {
		_, phase := math.Modf(rateHz*(at.seconds+float64(i)/float64(take.SampleRate)) + 1 - lag*float64(c))
		return float64(in[i]) * (1 - depth*waveform(phase))
	})
}

func fallingRamp(phase float64) float64 { return phase }
func risingRamp(phase float64) float64  { return 1 - phase }
func sineWave(phase float64) float64    { return (1 + math.Sin(2*math.Pi*phase)) / 2 }
func triangle(phase float64) float64    { return math.Abs(2*phase - 1) }
