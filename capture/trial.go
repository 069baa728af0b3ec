package capture

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/stimulus"
)

const (
	burstLength = 300 * time.Millisecond
	// Levels are measured over windows of this length, which overlap by half.
	levelWindow = 100 * time.Millisecond
)

// trialTiming is one trial: an unrecorded pause, recorded silence, and listening from the burst's start.
type trialTiming struct{ pause, quiet, listen time.Duration }

var (
	// The pause lets the end of whatever was played before leave the unit, or it would count as its noise.
	quickTrial = trialTiming{pause: 200 * time.Millisecond, quiet: 300 * time.Millisecond, listen: 700 * time.Millisecond}
	// The pauses let tails fall. They are uneven so that no echo or rhythm keeps step with the bursts.
	// The last silence is long, so that a preset which swells by itself is not taken for a cross-patch.
	slowTrials = []trialTiming{
		{pause: 2000 * time.Millisecond, quiet: 1500 * time.Millisecond, listen: 2200 * time.Millisecond},
		{pause: 1730 * time.Millisecond, quiet: 1500 * time.Millisecond, listen: 2200 * time.Millisecond},
		{pause: 2910 * time.Millisecond, quiet: 8000 * time.Millisecond, listen: 2200 * time.Millisecond},
	}
)

// trial is what all inputs heard when one unit was sent one burst.
type trial struct {
	take      Take
	burst     audio.Buffer // a different noise for each send
	burstDBFS float64      // its rms
	start     int          // the frame of the take at which the burst was played
}

func (r *Recorder) runTrial(ctx context.Context, unit patch, levelDBFS float64, timing trialTiming) (trial, error) {
	options := stimulus.Default()
	options.Noise, options.Silence, options.Chirp, options.LevelDBFS = burstLength, 0, 0, levelDBFS
	burst, err := stimulus.Generate(options, r.sampleRate, len(unit.Send))
	if err != nil {
		return trial{}, err
	}
	start := audio.FramesIn(timing.quiet, r.sampleRate)
	played := audio.New(r.sampleRate, len(unit.Send), start+audio.FramesIn(timing.listen, r.sampleRate))
	for i, channel := range burst.Channels {
		copy(played.Channels[i][start:], channel)
	}
	take, err := r.Record(ctx, Request{Stimulus: played, Pause: timing.pause, Only: unit.Unit})
	return trial{take: take, burst: burst.Buffer, burstDBFS: dsp.AmplitudeToDB(burst.RMS()), start: start}, err
}

// split returns a channel's samples before the burst was played, and from then on.
func (t trial) split(unit string, channel int) (before, after []float32) {
	samples := t.take.Audio[unit].Channels[channel]
	return samples[:t.start], samples[t.start:]
}

func (t trial) clipped(unit string, input int) bool {
	return slices.Contains(t.take.Clipped[unit], input)
}

// envelope is the power in each level window.
func (t trial) envelope(samples []float32) []float64 {
	window := audio.FramesIn(levelWindow, t.burst.SampleRate)
	var powers []float64
	for from := 0; from+window <= len(samples); from += window / 2 {
		powers = append(powers, power(samples[from:from+window]))
	}
	return powers
}

// copied reports whether two units' inputs answered the burst with one waveform.
func (t trial) copied(unit, other string) bool {
	answer := func(unit string) audio.Buffer { return t.take.Audio[unit].Slice(t.start, t.take.Audio[unit].Frames()) }
	return ShareWaveform(answer(unit), answer(other))
}

// ShareWaveform reports whether a channel of one recording carries the very waveform of a channel of
// another, at the same moment and a like level, as when one output is patched to two inputs.
func ShareWaveform(one, other audio.Buffer) bool {
	const leastCorrelation, widestGapDB = 0.99, 20
	for _, a := range one.Channels {
		for _, b := range other.Channels {
			// Taking differences keeps offsets and hum, which separate inputs share, from counting.
			a, b := differences(a), differences(b)
			energyA, energyB := dsp.PreciseDot(a, a), dsp.PreciseDot(b, b)
			if math.Abs(dsp.PowerToDB(energyA/energyB)) < widestGapDB &&
				math.Abs(dsp.PreciseDot(a, b)) > leastCorrelation*math.Sqrt(energyA*energyB) {
				return true
			}
		}
	}
	return false
}

// locate finds which send's burst matches the samples best, and how late. The match is recognised
// if it holds a fair share of their energy, as a direct path does and a reverb or a shifted pitch does not.
func (t trial) locate(samples []float32) (send int, latency time.Duration, recognised bool) {
	const leastCorrelation = 0.15
	correlator := dsp.NewCorrelator(len(samples) + t.burst.Frames())
	best := 0.0
	for i, burst := range t.burst.Channels {
		matches := correlator.Correlate(burst, samples)
		scale := 1 / math.Sqrt(dsp.PreciseDot(burst, burst)*power(samples)*float64(len(samples)))
		for lag, match := range matches[:len(samples)] {
			if correlation := math.Abs(float64(match)) * scale; correlation > best {
				best, send, latency = correlation, i, audio.DurationOf(lag, t.burst.SampleRate)
			}
		}
	}
	return send, latency, best >= leastCorrelation
}

// onset is when the samples first reach a level, to the nearest two milliseconds.
func (t trial) onset(samples []float32, levelDBFS float64) time.Duration {
	step := audio.FramesIn(2*time.Millisecond, t.burst.SampleRate)
	from := 0
	for from+step <= len(samples) && dsp.PowerToDB(power(samples[from:from+step])) < levelDBFS {
		from += step
	}
	return audio.DurationOf(from, t.burst.SampleRate)
}

// trials is a set of trials that drove the same unit and listened for the same time.
type trials []trial

// response is what one input did in a set of trials.
type response struct {
	// floorDBFS is the loudest moment before any of the bursts.
	floorDBFS float64
	// levelDBFS is the highest level that every trial reached at the same time after its burst.
	// A sound that the bursts did not cause seldom does that.
	levelDBFS float64
}

func (t trials) response(unit string, channel int) response {
	var floor float64
	var shared []float64
	for _, trial := range t {
		before, after := trial.split(unit, channel)
		floor = max(floor, slices.Max(trial.envelope(before)))
		powers := trial.envelope(after)
		for i := range shared {
			powers[i] = min(powers[i], shared[i])
		}
		shared = powers
	}
	return response{floorDBFS: dsp.PowerToDB(floor), levelDBFS: dsp.PowerToDB(slices.Max(shared))}
}

func (r response) exceeds(riseDB, leastDBFS float64) bool {
	return r.levelDBFS >= leastDBFS && r.levelDBFS >= r.floorDBFS+riseDB
}

// power is the mean square about the mean, so that a converter's offset is not taken for sound.
func power(samples []float32) float64 {
	var sum float64
	for _, sample := range samples {
		sum += float64(sample)
	}
	count := float64(len(samples))
	return max(0, dsp.PreciseDot(samples, samples)/count-sum*sum/(count*count))
}

func differences(samples []float32) []float32 {
	steps := make([]float32, len(samples)-1)
	for i := range steps {
		steps[i] = samples[i+1] - samples[i]
	}
	return steps
}
