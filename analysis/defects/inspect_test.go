package defects_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/quaalm/quaalm/analysis/defects"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/testkit/synth"
	"github.com/quaalm/quaalm/stimulus"
)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 7)) }

var tune = sync.OnceValue(func() audio.Buffer { return synth.Tune(44100, 10, seeded(1)) })

// take is the stimulus as a converter with a floor of -100 dBFS would record it.
func take(t testing.TB, sampleRate, channels int) audio.Buffer {
	t.Helper()
	options := stimulus.Default()
	options.Noise, options.Silence, options.Chirp = 2*time.Second, 1500*time.Millisecond, 2*time.Second
	signal, err := stimulus.Generate(options, sampleRate, channels)
	if err != nil {
		t.Fatal(err)
	}
	return synth.Hiss(signal.Buffer, -88, seeded(2))
}

func only(kind defects.Kind) defects.Options { return defects.Options{Kinds: []defects.Kind{kind}} }

func peakDB(recording audio.Buffer) float64 { return dsp.AmplitudeToDB(recording.Peak()) }

func TestEachDefectIsFoundWithItsPlaceAndSize(t *testing.T) {
	clean := tune()
	peak := peakDB(clean)
	for _, test := range []struct {
		kind            defects.Kind
		damaged         audio.Buffer
		channel         int
		start           float64
		size, tolerance float64
	}{
		{defects.Click, synth.Click(clean, 4.321, 0.5), 1, 4.321, peak - 6, 0.5},
		{defects.Dropout, synth.Mute(clean, 4.321, 0.02), 1, 4.321, 20, 0.2},
		{defects.Silence, synth.Mute(clean, 4.321, 2), 1, 4.321, 2, 0.01},
		{defects.NoiseBurst, synth.Burst(clean, 4.321, 0.1, -15, seeded(3)), 1, 4.321, peak - 15, 1},
		{defects.Hum, synth.Tone(clean, 60, -30), 1, 0, peak - 30, 1.5},
		{defects.Hum, synth.Tone(clean, 100.1, -30), 1, 0, peak - 30, 1.5},
		{defects.DCOffset, synth.Offset(clean, -0.03), 1, 0, -3 * clean.Peak(), 0.1},
		{defects.Hiss, synth.Hiss(clean, -40, seeded(4)), 1, 0, peak - 40, 1},
		{defects.Rumble, synth.Rumble(clean, -26, seeded(5)), 1, 0, peak - 26, 2},
		{defects.Polarity, synth.Mix(clean, 1, 0, 0, -1), 2, 0, -0.7, 0.2},
		{defects.FalseStereo, synth.Mix(clean, 1, 0, 0.5, 0), 2, 0, -120, 0},
		{defects.BandLimit, synth.BandLimit(clean, 22050), 1, 0, 10500, 500},
		{defects.OverCompression, synth.Limit(clean, 0), 1, 0, 6, 2},
	} {
		found := defects.Inspect(test.damaged, only(test.kind))
		if len(found) == 0 {
			t.Errorf("no %s found", test.kind)
			continue
		}
		if got := found[0]; got.Kind != test.kind || got.Channel != test.channel ||
			math.Abs(got.StartSeconds-test.start) > 0.003 || math.Abs(got.Size-test.size) > test.tolerance {
			t.Errorf("got %+v, want %s of %.1f in channel %d at %g s", got, test.kind, test.size, test.channel, test.start)
		}
	}
}

// The tunes hold sustained bass notes from 49 Hz up, drum hits and notes that start at once.
func TestCleanSoundHasNoDefects(t *testing.T) {
	for name, clean := range map[string]audio.Buffer{
		"a tune": tune(), "a tune at 8 kHz": synth.Tune(8000, 20, seeded(2)),
		"a tune at 96 kHz": synth.Tune(96000, 5, seeded(3)),
		"a take":           take(t, 48000, 2), "a take at 8 kHz": take(t, 8000, 1), "a take at 192 kHz": take(t, 192000, 1),
		"1 kHz": sine(1000, 48000), "8 kHz": sine(8000, 48000), "997 Hz": sine(997, 44100),
		"a loud 50 Hz": sine(50, 16000), "41 Hz": sine(41.2, 44100),
	} {
		if found := defects.Inspect(clean, defects.Options{}); len(found) > 0 {
			t.Errorf("%s: %+v", name, found)
		}
	}
}

func TestDefectsOfATakeAtAnyRate(t *testing.T) {
	for _, rate := range []int{8000, 48000, 192000} {
		clean := take(t, rate, 1)
		for kind, damaged := range map[defects.Kind]audio.Buffer{
			defects.Click:      synth.Click(clean, 2.5, 0.03),
			defects.Dropout:    synth.Mute(clean, 1, 0.005),
			defects.Clipping:   synth.Clip(clean, 0.4),
			defects.Hum:        synth.Tone(clean, 50, -50),
			defects.DCOffset:   synth.Offset(clean, 0.01),
			defects.Hiss:       synth.Hiss(clean, -40, seeded(1)),
			defects.NoiseBurst: synth.Burst(clean, 2.5, 0.05, -25, seeded(1)),
		} {
			if len(defects.Inspect(damaged, only(kind))) == 0 {
				t.Errorf("no %s found at %d Hz", kind, rate)
			}
		}
	}
}

func TestABassNoteIsNotHum(t *testing.T) {
	for _, hz := range []float64{49, 51.9, 55, 58.3, 61.7, 98, 123.5} {
		if found := defects.Inspect(synth.Tone(take(t, 8000, 1), hz, -20), only(defects.Hum)); len(found) > 0 {
			t.Errorf("%g Hz: %+v", hz, found)
		}
	}
}

func TestARestIsNotADropout(t *testing.T) {
	const rate = 48000
	for name, gain := range map[string]func(frame int) float64{
		"one rest between fades of 5 ms": func(frame int) float64 {
			return max(0, min(1, (math.Abs(float64(frame-rate))-4800)/240))
		},
		"a gate on every beat": func(frame int) float64 { return float64(min(1, frame/6000%3)) },
	} {
		notes := audio.New(rate, 1, 3*rate)
		for i := range notes.Channels[0] {
			notes.Channels[0][i] = float32(0.5 * gain(i) * math.Sin(2*math.Pi*437*float64(i)/rate))
		}
		if found := defects.Inspect(notes, only(defects.Dropout)); len(found) > 0 {
			t.Errorf("%s: %+v", name, found)
		}
	}
}

func TestBlocksDoNotChangeTheResult(t *testing.T) {
	damaged := synth.Clip(synth.Tone(synth.Mute(synth.Click(tune(), 2, 0.5), 5, 0.01), 50, -30), 0.7)
	want := defects.Inspect(damaged, defects.Options{})
	inspector := defects.NewInspector(damaged.SampleRate, 2, defects.Options{})
	for from, random := 0, seeded(1); from < damaged.Frames(); {
		to := min(from+random.IntN(3000), damaged.Frames())
		inspector.Write(damaged.Slice(from, to))
		from = to
	}
	if got := inspector.Finish(); len(want) < 4 || !slices.Equal(got, want) {
		t.Errorf("in blocks: %+v\nwhole: %+v", got, want)
	}
}

func TestManyEventsAreSummedUp(t *testing.T) {
	crackling := sine(440, 16000)
	for i := range 50 {
		crackling = synth.Click(crackling, 0.1+0.09*float64(i), 0.3)
	}
	found := defects.Inspect(crackling, only(defects.Click))
	if len(found) != 21 || !strings.HasPrefix(found[20].Message, "30 more") {
		t.Errorf("got %d defects, the last %+v", len(found), found[len(found)-1])
	}
}

func TestAnyLengthAndAnySamplesGiveFiniteResults(t *testing.T) {
	random := seeded(1)
	values := []float32{0, 1, -1, 1e-40, 1e11, 3e38, float32(math.NaN()), float32(math.Inf(1))}
	for _, rate := range []int{8000, 11025, 44100, 192000} {
		for _, frames := range []int{0, 1, 2, 3, 50, 1000, 20000} {
			recording := audio.New(rate, 1+random.IntN(3), frames)
			for _, channel := range recording.Channels {
				for range min(frames, 40) {
					from := random.IntN(frames)
					for i, value := from, values[random.IntN(len(values))]; i < min(frames, from+1+random.IntN(200)); i++ {
						channel[i] = value
					}
				}
			}
			if _, err := json.Marshal(defects.Inspect(recording, defects.Options{})); err != nil {
				t.Errorf("%d frames at %d Hz: %v", frames, rate, err)
			}
		}
	}
}

func TestADeadChannelIsSilence(t *testing.T) {
	found := defects.Inspect(synth.Mix(tune(), 1, 0, 0, 0), defects.Options{})
	if len(found) != 1 || found[0].Kind != defects.Silence || found[0].Channel != 2 {
		t.Errorf("got %+v", found)
	}
}

func processorTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkInspect reports how many times faster than real time a stereo recording is inspected, by the processor
// time that it takes.
func BenchmarkInspect(b *testing.B) {
	recording := synth.Tune(44100, 60, seeded(1))
	run := func(name string, options defects.Options) {
		b.Run(name, func(b *testing.B) {
			start := processorTime(b)
			for b.Loop() {
				defects.Inspect(recording, options)
			}
			b.ReportMetric(recording.Duration().Seconds()*float64(b.N)/(processorTime(b)-start).Seconds(), "x-real-time")
		})
	}
	run("all", defects.Options{})
	for _, kind := range defects.Kinds() {
		run(string(kind), only(kind))
	}
}
