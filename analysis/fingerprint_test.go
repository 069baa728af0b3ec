package analysis_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/stimulus"
)

// rig/virtual's tests measure both error rates, on real effects.

const recallRate = 16_000

// response gives a channel's answer to a sample of the stimulus at a time in seconds.
type response func(channel int, seconds float64, sample float32) float64

func wire(_ int, _ float64, sample float32) float64 { return float64(sample) }

func amplified(db float64) response {
	gain := dsp.DBToAmplitude(db)
	return func(_ int, _ float64, sample float32) float64 { return gain * float64(sample) }
}

func tremoloAt(hz float64) response {
	return func(_ int, seconds float64, sample float32) float64 {
		return float64(sample) * (0.65 + 0.35*math.Sin(2*math.Pi*hz*seconds))
	}
}

type recalledUnit struct {
	sound   audio.Buffer
	random  *rand.Rand
	seconds float64
	latency int
}

func newRecalledUnit(tb testing.TB, sampleRate, channels int) *recalledUnit {
	signal, err := stimulus.Generate(stimulus.Default(), sampleRate, channels)
	if err != nil {
		tb.Fatal(err)
	}
	return &recalledUnit{sound: signal.Buffer, random: rand.New(rand.NewPCG(1, 2))}
}

func (r *recalledUnit) takes(u response, count int, seconds float64) (takes []analysis.Fingerprint) {
	for range count {
		take := audio.New(recallRate, len(r.sound.Channels), int(seconds*recallRate))
		for channel, samples := range take.Channels {
			for i := r.latency; i < len(samples); i++ {
				samples[i] = float32(u(channel, r.seconds+float64(i)/recallRate, r.sound.Channels[channel][i-r.latency]) + 1e-5*r.random.NormFloat64())
			}
		}
		r.seconds += seconds + r.random.Float64()
		takes = append(takes, analysis.NewFingerprint(take))
	}
	return takes
}

func TestSoundChanged(t *testing.T) {
	lastChannelDead := func(channel int, _ float64, sample float32) float64 { return float64(1-channel/2) * float64(sample) }
	for name, c := range map[string]struct {
		before, after response
		takesBefore   int
		want          bool
	}{
		"same":                    {wire, wire, 1, false},
		"slight drift":            {wire, amplified(0.2), 2, false},
		"same slow tremolo":       {tremoloAt(0.05), tremoloAt(0.05), 2, false},
		"both silent":             {amplified(-200), amplified(-200), 1, false},
		"gain":                    {wire, amplified(1), 1, true},
		"from silence":            {amplified(-200), wire, 1, true},
		"third channel":           {wire, lastChannelDead, 1, true},
		"rate":                    {tremoloAt(4), tremoloAt(6), 1, true},
		"still to a slow tremolo": {amplified(-3), tremoloAt(0.05), 2, true},
	} {
		r := newRecalledUnit(t, recallRate, 3)
		if got := analysis.SoundChanged(r.takes(c.before, c.takesBefore, 2), r.takes(c.after, 4, 5)); got != c.want {
			t.Errorf("%s: changed is %v", name, got)
		}
	}
}

func TestSoundReturned(t *testing.T) {
	slow, contrast := tremoloAt(0.07), tremoloAt(9)
	for name, c := range map[string]struct {
		now  response
		want bool
	}{
		"at another phase":      {slow, true},
		"stuck on the contrast": {contrast, false},
		"a third sound":         {amplified(-20), false},
	} {
		r := newRecalledUnit(t, recallRate, 2)
		recorded := r.takes(slow, 3, 4)
		if got := analysis.SoundReturned(recorded, r.takes(contrast, 2, 1.5), r.takes(c.now, 4, 1.5)); got != c.want {
			t.Errorf("%s: returned is %v", name, got)
		}
	}
}

func TestAnotherLatencyIsNoChange(t *testing.T) {
	r := newRecalledUnit(t, recallRate, 2)
	for _, seconds := range []float64{0.5, 1, 6} {
		r.latency = 0
		before := r.takes(wire, 2, seconds)
		for _, r.latency = range []int{1, 37, 341, 1000} {
			if analysis.SoundChanged(before, r.takes(wire, 3, seconds)) {
				t.Errorf("%d frames of latency changed takes of %g s", r.latency, seconds)
			}
		}
	}
}

func TestWhatCannotBeComparedHasNotChanged(t *testing.T) {
	after := newRecalledUnit(t, recallRate, 2).takes(wire, 3, 1)
	for name, before := range map[string][]analysis.Fingerprint{
		"no takes": nil, "zero value": {{}}, "empty take": {analysis.NewFingerprint(audio.New(recallRate, 2, 0))},
		"other rate": {analysis.NewFingerprint(audio.New(2*recallRate, 2, recallRate))}, "more channels": {analysis.NewFingerprint(audio.New(recallRate, 4, recallRate))},
	} {
		if analysis.SoundChanged(before, after) {
			t.Errorf("%s counts as a change", name)
		}
	}
}

func BenchmarkNewFingerprint(b *testing.B) {
	take := newRecalledUnit(b, 48_000, 2).sound
	for b.Loop() {
		analysis.NewFingerprint(take)
	}
}
