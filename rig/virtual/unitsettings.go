package virtual

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/rig/virtual/internal/library"
	"github.com/quaalm/quaalm/rig/virtual/internal/signalpath"
)

const (
	soundNoiseDBFS = -100
	mainsHz        = 50
	// A good unit lies within these of the nominal one.
	spreadGainDB, spreadBalanceDB, spreadNoiseDB, spreadLatencyMS = 0.15, 0.05, 1.5, 0.04
)

// The values of UnitSettings.Edition.
const (
	// Original is the unit that the presets were written for.
	Original = "original"
	// Port has another latency and word length, and the bugs that [Presets] lists.
	Port = "port"
	// Twin is the port with no bugs.
	Twin = "twin"
)

// edition is one implementation of the presets.
type edition struct {
	latencyMS float64
	wordBits  int
	buggy     bool
}

var editions = map[string]edition{
	Original: {latencyMS: 1.5, wordBits: 24},
	Port:     {latencyMS: 2.6, wordBits: 20, buggy: true},
	Twin:     {latencyMS: 2.6, wordBits: 20},
}

// UnitSettings is a config's [units.NAME.virtual] table. The zero value is a sound original.
type UnitSettings struct {
	// Edition is Original, Port or Twin.
	Edition string `toml:"edition"`
	// IgnoreRecalls makes the unit stay on its first preset.
	IgnoreRecalls bool `toml:"ignore_recalls"`
	// IgnoreBankSelect makes it load every Program Change from bank 0.
	IgnoreBankSelect bool `toml:"ignore_bank_select"`
	// Bypass makes it load and name each preset, but pass its input through.
	Bypass bool `toml:"bypass"`
	// Preset is what the unit runs when it is switched on, and so all that a fixed unit runs. 0 is the pass-through.
	Preset int `toml:"preset"`
	// Spread draws gain, balance, noise and latency from the seed, within a good unit's tolerance.
	Spread bool `toml:"spread"`
	// Spillover lets a preset's echoes and reverberation ring on after the next preset is recalled.
	Spillover bool `toml:"spillover"`

	// The rest are hardware defects, each absent at 0. Channels count from 1 within the unit.

	DeadChannel     int `toml:"dead_channel"`
	InvertedChannel int `toml:"inverted_channel"`
	// SwappedChannels exchanges the first two outputs.
	SwappedChannels bool    `toml:"swapped_channels"`
	GainErrorDB     float64 `toml:"gain_error_db"`
	// HumDBFS is the rms of a sine at HumHz, which is 50 unless given.
	HumDBFS float64 `toml:"hum_dbfs"`
	HumHz   float64 `toml:"hum_hz"`
	// NoiseDBFS is the rms of the noise floor, which is -100 in a sound unit.
	NoiseDBFS float64 `toml:"noise_dbfs"`
	// CrosstalkDB is the leak between the two channels of each pair.
	CrosstalkDB float64 `toml:"crosstalk_db"`
	// DistortionPercent is the third harmonic of a sine that peaks at -18 dBFS.
	DistortionPercent float64 `toml:"distortion_percent"`
	// DropoutsPerMinute is the mean rate of 20 ms silences.
	DropoutsPerMinute float64 `toml:"dropouts_per_minute"`
	// ClockErrorPercent speeds up the unit's clock: its filters and LFOs rise, and its delays and latency shorten.
	ClockErrorPercent float64 `toml:"clock_error_percent"`
	// RateErrorPercent and DepthErrorPercent scale the rate and the depth of every LFO. A tremolo
	// gets no deeper than silence, and a chorus's delay no shorter than nothing.
	RateErrorPercent  float64 `toml:"rate_error_percent"`
	DepthErrorPercent float64 `toml:"depth_error_percent"`
}

// Check says what is wrong with the settings. The error starts with the key.
func (s UnitSettings) Check() error {
	if _, known := editions[s.Edition]; !known && s.Edition != "" {
		return fmt.Errorf(`edition: there is no %q: use "original", "port" or "twin"`, s.Edition)
	}
	if _, found := library.Find(s.Preset); !found && s.Preset != 0 {
		return fmt.Errorf("preset: slot %d of a virtual unit is empty: use one that is filled, such as 12 or 221", s.Preset)
	}
	if s.HumHz != 0 && s.HumDBFS == 0 {
		return errors.New("hum_hz: there is no hum: give hum_dbfs too")
	}
	return errors.Join(
		within("dead_channel", float64(s.DeadChannel), 1, audio.MaxChannels),
		within("inverted_channel", float64(s.InvertedChannel), 1, audio.MaxChannels),
		within("gain_error_db", s.GainErrorDB, -60, 40),
		within("hum_dbfs", s.HumDBFS, -140, -6),
		within("hum_hz", s.HumHz, 10, 1000),
		within("noise_dbfs", s.NoiseDBFS, -200, -6),
		within("crosstalk_db", s.CrosstalkDB, -140, -1),
		within("distortion_percent", s.DistortionPercent, 0.0001, 10),
		within("dropouts_per_minute", s.DropoutsPerMinute, 0.01, 1200),
		within("clock_error_percent", s.ClockErrorPercent, -50, 100),
		within("rate_error_percent", s.RateErrorPercent, -90, 400),
		within("depth_error_percent", s.DepthErrorPercent, -100, 200),
	)
}

// checkChannels refuses a defect on a channel that the unit lacks, which would leave it sound.
func (s UnitSettings) checkChannels(channels int) error {
	if channels < 2 && (s.SwappedChannels || s.CrosstalkDB != 0) {
		return errors.New("swapped_channels and crosstalk_db: the unit has one channel: give receive two, " +
			"or leave the key out")
	}
	return cmp.Or(
		within("dead_channel", float64(s.DeadChannel), 1, float64(channels)),
		within("inverted_channel", float64(s.InvertedChannel), 1, float64(channels)),
	)
}

// within allows a value in a range, or 0 for a key that is left out.
func within(key string, value, lowest, highest float64) error {
	if value == 0 || (value >= lowest && value <= highest) {
		return nil
	}
	return fmt.Errorf("%s: %g is out of range: give from %g to %g, or leave the key out", key, value, lowest, highest)
}

func (s UnitSettings) edition() edition { return editions[cmp.Or(s.Edition, Original)] }

// build manufactures a unit.
func (s UnitSettings) build(sampleRate, channels int, random *rand.Rand) signalpath.Build {
	spread := func(tolerance float64) float64 {
		if !s.Spread {
			return 0
		}
		return tolerance * (random.Float64() - random.Float64())
	}
	clockRatio := 1 + s.ClockErrorPercent/100
	latencyMS := (s.edition().latencyMS + spread(spreadLatencyMS)) / clockRatio
	build := signalpath.Build{
		SampleRate: sampleRate, ClockRatio: clockRatio, WordBits: s.edition().wordBits,
		RateError: s.RateErrorPercent / 100, DepthError: s.DepthErrorPercent / 100, Spillover: s.Spillover,
		LatencyFrames: audio.FramesIn(roundTrip, sampleRate) + int(math.Round(latencyMS/1000*float64(sampleRate))),
		NoiseDBFS:     cmp.Or(s.NoiseDBFS, soundNoiseDBFS) + spread(spreadNoiseDB),
		Defects: signalpath.Defects{
			Swapped: s.SwappedChannels, Crosstalk: amplitudeIfGiven(s.CrosstalkDB), ThirdHarmonic: s.DistortionPercent / 100,
			HumRMS: amplitudeIfGiven(s.HumDBFS), HumHz: cmp.Or(s.HumHz, mainsHz), DropoutsPerMinute: s.DropoutsPerMinute,
		},
	}
	gainDB := s.GainErrorDB + spread(spreadGainDB)
	for channel := 1; channel <= channels; channel++ {
		gain := dsp.DBToAmplitude(gainDB + spread(spreadBalanceDB))
		switch channel {
		case s.DeadChannel:
			gain = 0
		case s.InvertedChannel:
			gain = -gain
		}
		build.Gains = append(build.Gains, gain)
	}
	return build
}

func amplitudeIfGiven(db float64) float64 {
	if db == 0 {
		return 0
	}
	return dsp.DBToAmplitude(db)
}
