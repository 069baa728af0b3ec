package virtual_test

import (
	"math"
	"reflect"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/capture"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/rig"
	"github.com/quaalm/quaalm/rig/virtual"
	"github.com/quaalm/quaalm/stimulus"
)

const rate = 48_000

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func control(model rig.Model, change func(*rig.Options)) rig.Options {
	options := rig.DefaultOptions()
	options.Model = model
	if model == rig.ModelH9000 {
		options.ProgramMap = virtual.ProgramMap()
	}
	if change != nil {
		change(&options)
	}
	return options
}

// twoUnits is an original H8000, "old", and a port on an H9000, "new".
func twoUnits() virtual.Options {
	return virtual.Options{SampleRate: rate, Settings: virtual.Settings{Seed: 1}, Units: []virtual.Unit{
		{Name: "old", Control: control(rig.ModelH8000, nil), Send: []int{1, 2}, Receive: []int{1, 2}},
		{Name: "new", Control: control(rig.ModelH9000, nil), Send: []int{3, 4}, Receive: []int{3, 4}, UnitSettings: virtual.UnitSettings{Edition: virtual.Port}},
	}}
}

// bench is a rack behind the real recorder and drivers.
type bench struct {
	testing.TB
	options  virtual.Options
	rack     *virtual.Rack
	recorder *capture.Recorder
	drivers  map[string]rig.Unit
}

func newBench(tb testing.TB, options virtual.Options) *bench {
	b := &bench{TB: tb, options: options, rack: must(virtual.New(options)), drivers: map[string]rig.Unit{}}
	if err := b.reopen(); err != nil {
		tb.Fatal(err)
	}
	return b
}

func (b *bench) reopen() (err error) {
	if b.recorder != nil {
		b.recorder.Close()
	}
	options := capture.Options{SampleRate: b.options.SampleRate, Loopback: b.options.Loopback, Retakes: 1, Open: b.rack.Open}
	for _, unit := range b.options.Units {
		options.Routes = append(options.Routes, capture.Route{Unit: unit.Name, Send: unit.Send, Receive: unit.Receive})
		link, err := b.rack.Link(unit.Name)
		if err != nil {
			return err
		}
		b.drivers[unit.Name] = must(rig.New(link, unit.Control))
	}
	b.recorder, err = capture.Open(b.Context(), options)
	return err
}

func (b *bench) recall(preset int) {
	b.Helper()
	for _, driver := range b.drivers {
		if err := driver.Recall(b.Context(), preset); err != nil {
			b.Fatal(err)
		}
	}
}

func (b *bench) record(sound audio.Buffer, pause time.Duration) map[string]audio.Buffer {
	return must(b.recorder.Record(b.Context(), capture.Request{Stimulus: sound, Pause: pause})).Audio
}

// gainDB is a unit's gain on noise, once any tail has died.
func (b *bench) gainDB(unit string) float64 {
	return dsp.AmplitudeToDB(b.record(noise, 5*time.Second)[unit].RMS() / noise.RMS())
}

var noise = must(stimulus.Generate(stimulus.Options{
	Noise: 250 * time.Millisecond, Silence: 50 * time.Millisecond, LevelDBFS: -12, ChirpFromHz: 20, ChirpToHz: 20_000,
}, rate, 2)).Buffer

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g within %g", what, got, want, tolerance)
	}
}

func TestWiringIsProvedWithEachEditionsLatency(t *testing.T) {
	options := twoUnits()
	options.Loopback = &capture.Route{Send: []int{9}, Receive: []int{9}}
	wiring := must(newBench(t, options).recorder.ProveWiring(t.Context(), -12))
	if !wiring.Proved() {
		t.Fatalf("not proved: %+v", wiring)
	}
	near(t, "round trip", wiring.RoundTrip.Seconds(), 0.005, 1.0/rate)
	for i, want := range []float64{0.0065, 0.0076} {
		near(t, "latency", wiring.Units[i].Channels[1].Latency.Seconds(), want, 1.0/rate)
		near(t, "noise floor", wiring.Units[i].Channels[1].NoiseFloorDBFS, -100, 0.5)
	}
}

func TestASeedFixesEverySample(t *testing.T) {
	take := func(seed uint64) map[string]audio.Buffer {
		options := twoUnits()
		options.Seed = seed
		b := newBench(t, options)
		b.recall(615)
		return b.record(noise, time.Second)
	}
	first := take(1)
	if !reflect.DeepEqual(first, take(1)) || reflect.DeepEqual(first, take(2)) {
		t.Error("takes should be equal just when their seeds are")
	}
}

// differenceDB is the level of a - b against a's.
func differenceDB(a, b audio.Buffer) float64 {
	difference := a.Clone()
	for channel, samples := range b.Channels {
		for i, sample := range samples {
			difference.Channels[channel][i] -= sample
		}
	}
	return dsp.AmplitudeToDB(difference.RMS() / a.RMS())
}

func TestAnLFORunsOnThroughPauses(t *testing.T) {
	b := newBench(t, twoUnits())
	b.recall(221) // 1 Hz
	first := b.record(noise, 0)["old"]
	sameMoment := b.record(noise, 3*time.Second-noise.Duration())["old"]
	otherMoment := b.record(noise, 3500*time.Millisecond-noise.Duration())["old"]
	if same, other := differenceDB(first, sameMoment), differenceDB(first, otherMoment); same > -55 || other < -20 {
		t.Errorf("takes differ by %.0f dB three cycles on, and by %.0f dB half a cycle off", same, other)
	}
}

func TestAnEchoRingsThroughAPauseIntoTheNextTake(t *testing.T) {
	paused, recorded := newBench(t, twoUnits()), newBench(t, twoUnits())
	for _, b := range []*bench{paused, recorded} {
		b.recall(411)
		b.record(noise, 0)
	}
	silence := audio.New(rate, 2, rate/2)
	want := recorded.record(silence, 0)["old"].Slice(rate/4, rate/2)
	got := paused.record(silence.Slice(0, rate/4), time.Second/4)["old"]
	if difference := differenceDB(want, got); difference > -40 {
		t.Errorf("the tail differs by %.0f dB", difference)
	}
}

func TestOnlyThePortHasTheBugs(t *testing.T) {
	for edition, wantDB := range map[string]float64{virtual.Port: -4, virtual.Twin: 0, virtual.Original: 0} {
		options := twoUnits()
		options.Units[1].Edition = edition
		b := newBench(t, options)
		b.recall(10_007)
		near(t, edition, b.gainDB("new")-b.gainDB("old"), wantDB, 0.01)
	}
}

func TestEveryChannelOfAnyUnitAnswersAtAnyRate(t *testing.T) {
	for sampleRate, channels := range map[int][]int{8_000: {7}, 44_100: {3, 1, 2}, 192_000: {1, 2, 3, 4, 5, 6, 7, 8, 9}} {
		b := newBench(t, virtual.Options{SampleRate: sampleRate, Units: []virtual.Unit{
			{Name: "only", Control: control(rig.ModelH8000, nil), Send: channels, Receive: channels},
		}})
		b.recall(11)
		for i, channel := range must(b.recorder.ProveWiring(t.Context(), -12)).Units[0].Channels {
			near(t, "gain", channel.GainDB, -6, 1)
			near(t, "source", float64(channel.FromOutput), float64(channels[i]), 0)
		}
	}
}

func TestSpeedPacesTheRack(t *testing.T) {
	options := twoUnits()
	options.Speed = 100
	b, began := newBench(t, options), time.Now()
	b.record(noise, 5*time.Second)
	if took := time.Since(began); took < 53*time.Millisecond {
		t.Errorf("5.3 s at 100 times real time took only %v", took)
	}
}

// BenchmarkTake is one stereo unit's default take and gap, in multiples of real time.
func BenchmarkTake(b *testing.B) {
	signal := must(stimulus.Generate(stimulus.Default(), rate, 2))
	for _, preset := range virtual.Presets()[:namedPresets] {
		b.Run(preset.Name, func(b *testing.B) {
			options := twoUnits()
			options.Units[0].Preset = preset.Number
			options.Units = options.Units[:1]
			stream := must(must(virtual.New(options)).Open(b.Context(), capture.StreamOptions{SampleRate: rate, Outputs: []int{1, 2}, Inputs: []int{1, 2}}))
			for b.Loop() {
				must(stream.Exchange(b.Context(), capture.Block{Lead: rate / 2, Out: signal.Channels, Frames: signal.Frames()}))
			}
			b.ReportMetric(12.5*float64(b.N)/b.Elapsed().Seconds(), "×realtime")
		})
	}
}
