package defects_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/analysis/defects"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

// These tests are of solo, sparse and periodic sound.

type partial struct{ ratio, level, decaySeconds float64 }

func harmonics(count int, slope, decaySeconds float64) (partials []partial) {
	for k := 1.0; k <= float64(count); k++ {
		partials = append(partials, partial{k, math.Pow(k, slope), decaySeconds})
	}
	return partials
}

// struck plays 5 s of notes that start at even times and ring on, over a floor of noise.
func struck(rate int, pitchesHz []float64, partials []partial) audio.Buffer {
	const seconds, attackSeconds = 5, 0.002
	notes := audio.New(rate, 1, seconds*rate)
	for n, hz := range pitchesHz {
		tail := notes.Channels[0][rate/10+n*(seconds-1)*rate/len(pitchesHz):]
		for _, p := range partials {
			turn := complex(math.Cos(2*math.Pi*hz*p.ratio/float64(rate)), math.Sin(2*math.Pi*hz*p.ratio/float64(rate))) *
				complex(math.Exp(-1/(p.decaySeconds*float64(rate))), 0)
			for i, phasor := 0, complex(0.1*p.level, 0); i < len(tail) && hz*p.ratio < 0.45*float64(rate); i, phasor = i+1, phasor*turn {
				tail[i] += float32(imag(phasor) * min(1, float64(i)/(attackSeconds*float64(rate))))
			}
		}
	}
	return synth.Hiss(notes, -72, seeded(1))
}

func plucked(rate int) audio.Buffer {
	return struck(rate, []float64{196, 247, 294, 392, 330, 262}, harmonics(11, -1.5, 0.5))
}

// pulseWave is an analogue oscillator's: band-limited, drooping, and over a floor of noise.
func pulseWave(hz, duty float64) audio.Buffer {
	const rate, oversampling = 44100, 4
	fine := make([]float32, 2*rate*oversampling)
	for i := range fine {
		if fine[i] = float32(-0.5 * duty); math.Mod(float64(i)*hz/rate/oversampling, 1) < duty {
			fine[i] += 0.5
		}
	}
	wave := audio.Buffer{SampleRate: rate, Channels: [][]float32{dsp.Resample(fine, oversampling, 1)}}
	for _, filter := range []dsp.Biquad{dsp.LowPass(rate, 6000, 1), dsp.HighPass(rate, 0.5, 0.5)} {
		filter.Filter(wave.Channels[0])
	}
	return synth.Hiss(wave, -85, seeded(1))
}

func TestAPulseWaveHasNoDropoutsButThosePutIn(t *testing.T) {
	for _, hz := range []float64{33, 55, 82.4, 147} {
		for _, duty := range []float64{0.03, 0.1, 0.25, 0.5} {
			for _, kind := range []defects.Kind{defects.Dropout, defects.NoiseBurst, defects.Click} {
				expect(t, fmt.Sprintf("%g Hz, duty %g", hz, duty), pulseWave(hz, duty), kind, false)
			}
		}
	}
	expect(t, "a muted pulse wave", synth.Mute(pulseWave(147, 0.25), 1, 0.05), defects.Dropout, true)
}

func TestABriefBurstIsOneNoiseBurstAndNothingElse(t *testing.T) {
	for _, rate := range []int{8000, 48000} {
		for _, ms := range []float64{2.5, 5, 15, 22, 40} {
			for name, sample := range map[string]func() float32{"noise": func() func() float32 {
				random := seeded(2)
				return func() float32 { return 1.8*random.Float32() - 0.9 }
			}(), "one value": func() float32 { return 1 }} {
				if name == "one value" && ms > 20 {
					continue
				}
				notes := plucked(rate)
				for i := range int(ms * float64(rate) / 1000) {
					notes.Channels[0][2*rate+i] = sample()
				}
				found := defects.Inspect(notes, defects.Options{})
				if len(found) != 1 || found[0].Kind != defects.NoiseBurst || math.Abs(found[0].StartSeconds-2) > 0.006 {
					t.Errorf("%g ms of %s at %d Hz: %+v", ms, name, rate, found)
				}
			}
		}
	}
}

func TestPartialDropouts(t *testing.T) {
	steady := synth.Hiss(sine(220, 44100), -30, seeded(1))
	for says, damaged := range map[string]audio.Buffer{
		"the treble dips 17 dB": synth.Dip(steady, 2, 0.06, 2000, 17),
		"the level dips 20 dB":  synth.Dip(steady, 2, 0.06, 10, 20),
	} {
		found := defects.Inspect(damaged, only(defects.Dropout))
		if len(found) != 1 || math.Abs(found[0].StartSeconds-2) > 0.015 || math.Abs(found[0].Size-70) > 15 ||
			!strings.Contains(found[0].Message, says[:len(says)-4]) {
			t.Errorf("got %+v, want %q at 2 s", found, says)
		}
	}
	hits := synth.Strike(synth.Hiss(sine(220, 44100), -60, seeded(1)), 0, seeded(2), 1, 1.1, 2, 2.15, 3, 3.2)
	expect(t, "the space between hits", hits, defects.Dropout, false)
}

func TestTheEndOfANoteThatHasDiedAwayIsNoCut(t *testing.T) {
	notes := struck(16000, []float64{220, 330}, harmonics(8, -1, 0.15))
	expect(t, "gated at -45 dB", synth.Mute(notes, 0.9, 1.2), defects.Silence, false)
	expect(t, "cut while it rings", synth.Mute(notes, 0.3, 1.8), defects.Silence, true)
}

func TestAVoicesOwnCliffIsNoBandLimit(t *testing.T) {
	const rate = 44100
	breath := add(audio.New(rate, 1, 2*rate), func() func(int, float64) float64 {
		random := seeded(1)
		return func(int, float64) float64 { return 0.1 * random.NormFloat64() }
	}())
	formants := synth.BandLimit(breath, 8000)
	// Above the formants the spectrum slopes on from 35 dB down.
	slope := dsp.LowPass(rate, 4000, 0.2)
	slope.Filter(breath.Channels[0])
	voice := synth.Hiss(add(formants, func(_ int, s float64) float64 { return 0.1 * float64(breath.Channels[0][int(s*rate+0.5)]) }), -58, seeded(3))
	expect(t, "a voice", voice, defects.BandLimit, false)
	expect(t, "notes of eleven partials", plucked(rate), defects.BandLimit, false)
	expect(t, "the voice through a telephone, with hiss",
		synth.Hiss(synth.BandLimit(voice, 8000), -55, seeded(2)), defects.BandLimit, true)
}

// brightHits has the spectrum of a mix without the playback curve, but dies away twice a second.
func brightHits() audio.Buffer {
	hits := synth.SkipRIAA(tune())
	for _, channel := range hits.Channels {
		for i := range channel {
			channel[i] *= float32(math.Exp(-float64(i%(hits.SampleRate/2)) / (0.1 * float64(hits.SampleRate))))
		}
	}
	return hits
}

func TestOneInstrumentCannotShowAMissingPhonoStage(t *testing.T) {
	for name, test := range map[string]struct {
		sound   audio.Buffer
		flagged bool
		reason  string
	}{
		"a bright instrument":     {struck(44100, []float64{523, 659, 784, 587, 698, 880}, harmonics(16, -0.3, 0.5)), false, "one instrument"},
		"separate hits":           {brightHits(), false, "sparser"},
		"a mix without the curve": {synth.SkipRIAA(tune()), true, ""},
		"a mix":                   {tune(), false, ""},
		"a low sample rate":       {plucked(8000), false, "sample rate"},
		"a test tone":             {sine(1000, 44100), false, "test tones"},
	} {
		inspector := defects.NewInspector(test.sound.SampleRate, len(test.sound.Channels), only(defects.MissingRIAA))
		inspector.Write(test.sound)
		found, abstentions := inspector.Finish(), inspector.Abstentions()
		if (len(found) > 0) != test.flagged || (len(abstentions) > 0) != (test.reason != "") ||
			!strings.Contains(fmt.Sprint(abstentions), test.reason) {
			t.Errorf("%s: found %+v, and abstained from %+v", name, found, abstentions)
		}
	}
}

func TestTonalSoundKeepsOneDelayUntilItIsCut(t *testing.T) {
	bars := []partial{{1, 1, 1.5}, {2.71, 0.3, 0.4}, {5.15, 0.15, 0.15}}
	for _, pitchesHz := range [][]float64{{1047, 1319, 1568, 2093, 1760}, {2349, 1976, 2637}, {1397, 2794}} {
		reference := struck(44100, pitchesHz, bars)
		coded := synth.Delay(synth.Quantise(reference, -12), 0.0884)
		options := defects.Options{Kinds: []defects.Kind{defects.Gap, defects.Speed, defects.Wow}}
		if got := defects.Against(reference, coded, options); !got.Aligned || len(got.Defects) > 0 {
			t.Errorf("%v: %+v", pitchesHz, got)
		}
		// Within a held note, a cut can be measured only to some cycles.
		got := defects.Against(reference, synth.Cut(coded, 1.3, 0.05), options).Defects
		if len(got) != 1 || math.Abs(got[0].Size-50) > 5 {
			t.Errorf("%v with 50 ms cut: %+v", pitchesHz, got)
		}
	}
}
