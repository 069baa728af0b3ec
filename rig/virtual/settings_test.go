package virtual_test

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/rig/virtual"
)

// configured reads keys of [virtual], and of the [unit] table for unit "old".
func configured(t *testing.T, text string) virtual.Options {
	var config struct {
		virtual.Settings
		Unit virtual.UnitSettings
	}
	decoded := must(toml.Decode(text, &config))
	if unknown := decoded.Undecoded(); len(unknown) > 0 {
		t.Fatalf("unknown keys %v", unknown)
	}
	options := twoUnits()
	options.Settings, options.Units[0].UnitSettings = config.Settings, config.Unit
	return options
}

func TestMistakesNameTheirKey(t *testing.T) {
	for text, want := range map[string]string{
		`speed = -1`:                 "virtual.speed: ",
		`speed = nan`:                "virtual.speed: ",
		`faults = [{kind = "fire"}]`: "virtual.faults[1].kind: ",
		`faults = [{kind = "xrun"}, {kind = "dead_link"}]`:          "virtual.faults[2].unit: ",
		`faults = [{kind = "no_answer", unit = "odd"}]`:             "virtual.faults[1].unit: ",
		`faults = [{kind = "stall", at_take = 1, at_recall = 1}]`:   "virtual.faults[1].at_recall: ",
		`faults = [{kind = "stall", reopenings = 1, forever=true}]`: "virtual.faults[1].reopenings: ",
		`unit.edition = "copy"`:                                     "units.old.virtual.edition: ",
		`unit.preset = 50`:                                          "units.old.virtual.preset: ",
		`unit.dead_channel = 3`:                                     "units.old.virtual.dead_channel: ",
		`unit.hum_dbfs = 50`:                                        "units.old.virtual.hum_dbfs: ",
		`unit.hum_hz = 60`:                                          "units.old.virtual.hum_hz: ",
	} {
		if _, err := virtual.New(configured(t, text)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v, want %s…", text, err, want)
		}
	}
	options := twoUnits()
	options.Units[1].Receive = []int{3, 65}
	if _, err := virtual.New(options); err == nil || !strings.Contains(err.Error(), `"new": receive: the virtual interface has no channel 65`) {
		t.Errorf("a channel that the interface lacks gave %v", err)
	}
}

// tones is 1 kHz on the left and 1.3 kHz on the right, peaking at -18 dBFS.
var tones = func() audio.Buffer {
	sound := audio.New(rate, 2, 2*rate)
	for channel, hz := range []float64{1000, 1300} {
		for i := range sound.Channels[channel] {
			sound.Channels[channel][i] = float32(dsp.DBToAmplitude(-18) * math.Sin(2*math.Pi*hz*float64(i)/rate))
		}
	}
	return sound
}()

// component is the peak and phase of one frequency in the last second.
func component(samples []float32, hz float64) (sum complex128) {
	for i, sample := range samples[len(samples)-rate:] {
		sum += cmplx.Rect(2*float64(sample)/rate, 2*math.Pi*hz*float64(i)/rate)
	}
	return sum
}

func TestDefectsHaveTheirStatedSize(t *testing.T) {
	answer := func(keys string, sound audio.Buffer) audio.Buffer {
		return newBench(t, configured(t, "unit = {"+keys+"}")).record(sound, 0)["old"]
	}
	peakDBFS := func(keys string, channel int, hz float64) float64 {
		return dsp.AmplitudeToDB(cmplx.Abs(component(answer(keys, tones).Channels[channel], hz)))
	}
	near(t, "gain error", peakDBFS("gain_error_db = 2", 0, 1000), -16, 0.01)
	near(t, "swapped channel", peakDBFS("swapped_channels = true", 0, 1300), -18, 0.01)
	near(t, "crosstalk", peakDBFS("crosstalk_db = -40", 1, 1000), -58, 0.05)
	near(t, "hum", peakDBFS("hum_dbfs = -60, hum_hz = 60", 1, 60), -57, 0.05)
	near(t, "distortion", peakDBFS("distortion_percent = 1", 0, 3000)-peakDBFS("distortion_percent = 1", 0, 1000), -40, 0.05)
	near(t, "noise", dsp.AmplitudeToDB(answer("noise_dbfs = -70", audio.New(rate, 2, rate)).RMS()), -70, 0.2)
	near(t, "one live channel of two", dsp.AmplitudeToDB(answer("dead_channel = 2", tones).RMS()), -24, 0.1)
	inverted := component(answer("inverted_channel = 1", tones).Channels[0], 1000) / component(answer("", tones).Channels[0], 1000)
	near(t, "polarity", real(inverted), -1, 0.001)
	kept := answer("dropouts_per_minute = 600", tones).RMS() / tones.RMS()
	near(t, "share of time in dropouts", 1-kept*kept, 0.2, 0.04)
	near(t, "clipped peak", answer("gain_error_db = 30", tones).Peak(), 1, 0)

	click := audio.New(rate, 2, rate/2)
	click.Channels[0][0] = 0.5
	echoes := answer("preset = 410, clock_error_percent = 10", click).Channels[0]
	direct := slices.Index(echoes, slices.Max(echoes))
	near(t, "a 110 ms echo on a fast clock", float64(slices.Index(echoes[direct+1:], slices.Max(echoes[direct+1:]))+1)/rate, 0.1, 1.0/rate)
}

func TestSpreadStaysWithinTolerance(t *testing.T) {
	var gainsDB []float64
	for seed := range uint64(30) {
		options := configured(t, "unit.spread = true")
		options.Seed = seed
		gainsDB = append(gainsDB, newBench(t, options).gainDB("old"))
	}
	if low, high := slices.Min(gainsDB), slices.Max(gainsDB); low < -0.2 || high > 0.2 || high-low < 0.1 {
		t.Errorf("gains run from %.3f to %.3f dB", low, high)
	}
}
