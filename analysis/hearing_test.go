package analysis

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// lost drops some frames, so that the rest comes early.
func lost(seconds float64, frames int) stage {
	return func(take audio.Buffer, _ moment) {
		for _, channel := range take.Channels {
			at := int(seconds * float64(take.SampleRate))
			copy(channel[at:], channel[at+frames:])
		}
	}
}

// squareWave replaces the take with bursts of 50 Hz, each partial turned by an angle.
func squareWave(degrees float64) stage {
	return eachSample(func(_ []float32, _, i int, take audio.Buffer, _ moment) (sum float64) {
		seconds := float64(i) / float64(take.SampleRate)
		for k := 1.0; k < 60; k += 2 {
			sum += math.Sin(2*math.Pi*50*k*seconds+degrees*math.Pi/180) / k
		}
		within := math.Mod(seconds, 0.5)
		return 0.15 * sum * min(max(min(within, 0.22-within)/0.01, 0), 1)
	})
}

// diffuseHall adds a tail of decaying noise, drawn from a seed.
func diffuseHall(seed uint64) stage {
	return func(take audio.Buffer, _ moment) {
		fft, random := dsp.NewFFT(dsp.NextPowerOfTwo(2*take.Frames())), rand.New(rand.NewPCG(seed, 7))
		spectra := audio.New(take.SampleRate, 4, fft.Bins()).Channels
		for _, channel := range take.Channels {
			tail, wet := make([]float32, take.SampleRate), make([]float32, fft.Size())
			for i := range tail {
				tail[i] = float32(random.NormFloat64() * dsp.DBToAmplitude(-60*float64(i)/float64(len(tail))))
			}
			fft.Forward(spectra[0], spectra[1], channel, nil)
			fft.Forward(spectra[2], spectra[3], tail, nil)
			for k, re := range spectra[0] {
				spectra[0][k], spectra[1][k] = re*spectra[2][k]-spectra[1][k]*spectra[3][k], re*spectra[3][k]+spectra[1][k]*spectra[2][k]
			}
			fft.Inverse(wet, spectra[0], spectra[1])
			scale, delay := 0.7/float32(math.Sqrt(float64(dsp.Dot(tail, tail)))), take.SampleRate/50
			for i := range channel[delay:] {
				channel[delay+i] += scale * wet[i]
			}
		}
	}
}

func infrasound(phase float64) stage {
	return eachSample(func(in []float32, _, i int, take audio.Buffer, _ moment) float64 {
		return float64(in[i]) + 0.03*math.Sin(2*math.Pi*0.2*float64(i)/float64(take.SampleRate)+phase)
	})
}

func knock(take audio.Buffer, at moment) {
	hiss(-34)(take.Slice(take.SampleRate/10, take.SampleRate/5), at)
}

func TestThePanelHearsWhatAListenerDoes(t *testing.T) {
	wire, leadIn := gain(0), late(1000, 0)
	for name, c := range map[string]struct {
		reference, test stage
		takes           int
		finding         string
	}{
		"a slow ramp's direction":  {shapedTremolo(2, 0.9, 0, fallingRamp), shapedTremolo(2, 0.9, 0, risingRamp), 10, `^modulation: .*rising ramp`},
		"a fast ramp's direction":  {shapedTremolo(6, 0.9, 0, fallingRamp), shapedTremolo(6, 0.9, 0, risingRamp), 10, `^modulation: .*rising ramp`},
		"the phase of a low tone":  {squareWave(0), squareWave(-45), 3, `^phase: .*more peaky`},
		"samples lost in noise":    {wire, inTake(4, lost(1, 16)), 6, `^transient: take 4: 16 samples lost`},
		"a sample lost in a chirp": {wire, inTake(4, lost(5.2, 1)), 6, `^transient: take 4: `},
		"a broad bell of 1.2 dB":   {wire, filtered(func(rate int) dsp.Biquad { return dsp.Peaking(rate, 2000, 1, 1.2) }), 3, `^spectrum: .*1\.2 dB louder throughout`},
		"40 cents":                 {shifter(700), shifter(660), 6, `^pitch: pitch (3[6-9]|4[0-4]) cents flat`},
		"two draws of one hall":    {diffuseHall(1), diffuseHall(2), 3, ``},
		"infrasound":               {infrasound(0), infrasound(2), 3, ``},
		"a clock 400 ppm off":      {steepLowPass, chain(steepLowPass, slowedBy(1.0004)), 3, ``},
		"a knock in the lead-in":   {chain(leadIn, inTake(1, knock)), leadIn, 5, ``},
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
func steepLowPass(take audio.Buffer, at moment) {
	for range 4 {
		filtered(func(rate int) dsp.Biquad { return dsp.LowPass(rate, float64(rate)/16, 0.7) })(take, at)
	}
}

func TestOnlyASteadyDelayBetweenChannelsCountsWhereDelaysMove(t *testing.T) {
	t.Parallel()
	rack, preset := smallRack(3), chorus(2, 15, 1, 0.7)
	expect(t, judged(t, rack.record(10, preset), rack.record(10, preset, late(1, 1)), DefaultOptions()), Different, `^stereo: right channel is (0\.9|1\.0)\d ms late`)
	// Each channel has a shifter of its own, and a recall leaves them at any distance.
	apart := func(seconds float64) stage {
		return func(take audio.Buffer, at moment) {
			for c := range take.Channels {
				shifter(700)(audio.Buffer{SampleRate: take.SampleRate, Channels: take.Channels[c : c+1]}, moment{at.Rand, at.number, at.seconds + seconds*float64(c)})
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
	silentAtFirst := func(take audio.Buffer, _ moment) {
		for _, channel := range take.Channels {
			clear(channel[:len(channel)/2])
		}
	}
	for name, sides := range map[string][2]stage{
		"a test take": {gain(0), inTake(3, silentAtFirst)}, "the first reference take": {inTake(1, silentAtFirst), gain(0)}, "a whole take": {gain(0), inTake(2, gain(-200))},
	} {
		result := judged(t, rack.record(6, sides[0]), rack.record(6, sides[1]), DefaultOptions())
		if result.Verdict != Different || slices.ContainsFunc(result.Findings, func(f Finding) bool { return f.Check == "truncated" }) {
			t.Errorf("%s: %v %+v", name, result.Verdict, result.Findings)
		}
	}
}
