package signature

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/stimulus"
)

// rig/virtual's tests measure both error rates, on real effects.

const rate = 16_000

// unit gives a channel's answer to a sample of the stimulus at a time in seconds.
type unit func(channel int, seconds float64, sample float32) float64

func thru(_ int, _ float64, sample float32) float64 { return float64(sample) }

func gainDB(db float64) unit {
	gain := dsp.DBToAmplitude(db)
	return func(_ int, _ float64, sample float32) float64 { return gain * float64(sample) }
}

func tremolo(hz float64) unit {
	return func(_ int, seconds float64, sample float32) float64 {
		return float64(sample) * (0.65 + 0.35*math.Sin(2*math.Pi*hz*seconds))
	}
}

type recorder struct {
	sound   audio.Buffer
	random  *rand.Rand
	seconds float64
	latency int
}

func newRecorder(tb testing.TB, sampleRate, channels int) *recorder {
	signal, err := stimulus.Generate(stimulus.Default(), sampleRate, channels)
	if err != nil {
		tb.Fatal(err)
	}
	return &recorder{sound: signal.Buffer, random: rand.New(rand.NewPCG(1, 2))}
}

func (r *recorder) takes(u unit, count int, seconds float64) (takes []Signature) {
	for range count {
		take := audio.New(rate, len(r.sound.Channels), int(seconds*rate))
		for channel, samples := range take.Channels {
			for i := r.latency; i < len(samples); i++ {
				samples[i] = float32(u(channel, r.seconds+float64(i)/rate, r.sound.Channels[channel][i-r.latency]) + 1e-5*r.random.NormFloat64())
			}
		}
		r.seconds += seconds + r.random.Float64()
		takes = append(takes, Of(take))
	}
	return takes
}

func TestSilent(t *testing.T) {
	r := newRecorder(t, rate, 2)
	for name, c := range map[string]struct {
		unit    unit
		seconds float64
		want    bool
	}{
		"noise floor":  {gainDB(-200), 12, true},
		"hum and DC":   {func(_ int, s float64, _ float32) float64 { return 0.1 + 0.001*math.Sin(2*math.Pi*50*s) }, 12, true},
		"too short":    {thru, 0.01, true},
		"faint answer": {gainDB(-50), 12, false},
		"short answer": {thru, 1, false},
		"one channel":  {func(channel int, _ float64, sample float32) float64 { return float64(channel) * float64(sample) }, 12, false},
	} {
		if got := r.takes(c.unit, 1, c.seconds)[0].Silent(); got != c.want {
			t.Errorf("%s: silent is %v", name, got)
		}
	}
}

func TestChanged(t *testing.T) {
	lastChannelDead := func(channel int, _ float64, sample float32) float64 { return float64(1-channel/2) * float64(sample) }
	for name, c := range map[string]struct {
		before, after unit
		takesBefore   int
		want          bool
	}{
		"same":                    {thru, thru, 1, false},
		"slight drift":            {thru, gainDB(0.2), 2, false},
		"same slow tremolo":       {tremolo(0.05), tremolo(0.05), 2, false},
		"both silent":             {gainDB(-200), gainDB(-200), 1, false},
		"gain":                    {thru, gainDB(1), 1, true},
		"from silence":            {gainDB(-200), thru, 1, true},
		"third channel":           {thru, lastChannelDead, 1, true},
		"rate":                    {tremolo(4), tremolo(6), 1, true},
		"still to a slow tremolo": {gainDB(-3), tremolo(0.05), 2, true},
	} {
		r := newRecorder(t, rate, 3)
		if got := Changed(r.takes(c.before, c.takesBefore, 2), r.takes(c.after, 4, 5)); got != c.want {
			t.Errorf("%s: changed is %v", name, got)
		}
	}
}

func TestAnotherLatencyIsNoChange(t *testing.T) {
	r := newRecorder(t, rate, 2)
	for _, seconds := range []float64{0.5, 1, 6} {
		r.latency = 0
		before := r.takes(thru, 2, seconds)
		for _, r.latency = range []int{1, 37, 341, 1000} {
			if Changed(before, r.takes(thru, 3, seconds)) {
				t.Errorf("%d frames of latency changed takes of %g s", r.latency, seconds)
			}
		}
	}
}

func TestWhatCannotBeComparedHasNotChanged(t *testing.T) {
	after := newRecorder(t, rate, 2).takes(thru, 3, 1)
	for name, before := range map[string][]Signature{
		"no takes": nil, "zero value": {{}}, "empty take": {Of(audio.New(rate, 2, 0))},
		"other rate": {Of(audio.New(2*rate, 2, rate))}, "more channels": {Of(audio.New(rate, 4, rate))},
	} {
		if Changed(before, after) {
			t.Errorf("%s counts as a change", name)
		}
	}
}

func BenchmarkOf(b *testing.B) {
	take := newRecorder(b, 48_000, 2).sound
	for b.Loop() {
		Of(take)
	}
}
