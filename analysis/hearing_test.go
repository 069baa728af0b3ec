package analysis

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

// squareWave replaces the take with bursts of 50 Hz, each partial turned by an angle.
func squareWave(degrees float64) synth.Effect {
	return synth.EachSample(func(_ []float32, _, i int, take audio.Buffer, _ synth.Moment) (sum float64) {
		seconds := float64(i) / float64(take.SampleRate)
		for k := 1.0; k < 60; k += 2 {
			sum += math.Sin(2*math.Pi*50*k*seconds+degrees*math.Pi/180) / k
		}
		within := math.Mod(seconds, 0.5)
		return 0.15 * sum * min(max(min(within, 0.22-within)/0.01, 0), 1)
	})
}

func infrasound(phase float64) synth.Effect {
	return synth.EachSample(func(in []float32, _, i int, take audio.Buffer, _ synth.Moment) float64 {
		return float64(in[i]) + 0.03*math.Sin(2*math.Pi*0.2*float64(i)/float64(take.SampleRate)+phase)
	})
}

func knock(take audio.Buffer, at synth.Moment) {
	synth.NoiseFloor(-34)(take.Slice(take.SampleRate/10, take.SampleRate/5), at)
}

func TestThePanelHearsWhatAListenerDoes(t *testing.T) {
	wire, leadIn := synth.Gain(0), synth.Latency(1000, 0)
	for name, c := range map[string]struct {
		reference, test synth.Effect
		takes           int
		finding         string
	}{
		"a slow ramp's direction":  {synth.ShapedTremolo(2, 0.9, 0, fallingRamp), synth.ShapedTremolo(2, 0.9, 0, risingRamp), 10, `^modulation: .*rising ramp`},
		"a fast ramp's direction":  {synth.ShapedTremolo(6, 0.9, 0, fallingRamp), synth.ShapedTremolo(6, 0.9, 0, risingRamp), 10, `^modulation: .*rising ramp`},
		"the phase of a low tone":  {squareWave(0), squareWave(-45), 3, `^phase: .*more peaky`},
		"samples lost in noise":    {wire, synth.InTake(4, synth.LostFrames(1, 16)), 6, `^transient: take 4: 16 samples lost`},
		"a sample lost in a chirp": {wire, synth.InTake(4, synth.LostFrames(5.2, 1)), 6, `^transient: take 4: `},
		"a broad bell of 1.2 dB":   {wire, synth.Filter(func(rate int) dsp.Biquad { return dsp.Peaking(rate, 2000, 1, 1.2) }), 3, `^spectrum: .*1\.2 dB louder throughout`},
		"40 cents":                 {synth.PitchShifter(700), synth.PitchShifter(660), 6, `^pitch: pitch (3[6-9]|4[0-4]) cents flat`},
		"two draws of one hall":    {synth.DiffuseHall(1), synth.DiffuseHall(2), 3, ``},
		"infrasound":               {infrasound(0), infrasound(2), 3, ``},
		"a clock 400 ppm off":      {steepLowPass, synth.Chain(steepLowPass, slowedBy(1.0004)), 3, ``},
		"a knock in the lead-in":   {synth.Chain(leadIn, synth.InTake(1, knock)), leadIn, 5, ``},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			rack := newRack(1, 16_000, 1, 2*time.Second)
			result := judged(t, rack.record(c.takes, c.reference), rack.record(c.takes, c.test), DefaultOptions())
			expect(t, result, map[bool]Verdict{true: Equivalent, false: Different}[c.finding == ""], c.finding)
		})
	}
}

// steepLowPass leaves so little treble that a straight line between two samples is true.
func steepLowPass(take audio.Buffer, at synth.Moment) {
	for range 4 {
		synth.Filter(func(rate int) dsp.Biquad { return dsp.LowPass(rate, float64(rate)/16, 0.7) })(take, at)
	}
}

func TestOnlyASteadyDelayBetweenChannelsCountsWhereDelaysMove(t *testing.T) {
	t.Parallel()
	rack, preset := smallRack(3), synth.Chorus(2, 15, 1, 0.7)
	expect(t, judged(t, rack.record(10, preset), rack.record(10, preset, synth.Latency(1, 1)), DefaultOptions()), Different, `^stereo: right channel is (0\.9|1\.0)\d ms late`)
	// Each channel has a shifter of its own, and a recall leaves them at any distance.
	apart := func(seconds float64) synth.Effect {
		return func(take audio.Buffer, at synth.Moment) {
			for c := range take.Channels {
				synth.PitchShifter(700)(audio.Buffer{SampleRate: take.SampleRate, Channels: take.Channels[c : c+1]}, synth.Moment{Rand: at.Rand, Number: at.Number, Seconds: at.Seconds + seconds*float64(c)})
			}
		}
	}
	b := sustainBench(3, 2)
	b.takes = 6
	if result := b.compare(t, apart(0.007), apart(0.02)); result.Verdict == Different {
		t.Errorf("twin shifters differ: %+v", result.Findings)
	}
}

func TestATakeInWhichTheEffectFellSilentIsNotCalledTruncated(t *testing.T) {
	rack := smallRack(2)
	silentAtFirst := func(take audio.Buffer, _ synth.Moment) {
		for _, channel := range take.Channels {
			clear(channel[:len(channel)/2])
		}
	}
	for name, sides := range map[string][2]synth.Effect{
		"a test take": {synth.Gain(0), synth.InTake(3, silentAtFirst)}, "the first reference take": {synth.InTake(1, silentAtFirst), synth.Gain(0)}, "a whole take": {synth.Gain(0), synth.InTake(2, synth.Gain(-200))},
	} {
		result := judged(t, rack.record(6, sides[0]), rack.record(6, sides[1]), DefaultOptions())
		if result.Verdict != Different || slices.ContainsFunc(result.Findings, func(f Finding) bool { return f.Check == "truncated" }) {
			t.Errorf("%s: %v %+v", name, result.Verdict, result.Findings)
		}
	}
}
