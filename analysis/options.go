package analysis

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/quaalm/quaalm/analysis/internal/panel"
	"github.com/quaalm/quaalm/stimulus"
)

// The limits on the number of takes of each unit.
const (
	MinTakes     = 3
	MinNullTakes = 2
	MaxTakes     = 200
)

// Method is the rule that gives the verdict.
type Method string

// The methods. All but the panel are the published ones.
const (
	MethodPanel Method = "panel"
	MethodVote  Method = "vote"
	MethodKL    Method = "kl"
	MethodNull  Method = "null"
)

// MinTakes is the fewest takes of each unit that the method can judge.
func (m Method) MinTakes() int {
	if m == MethodNull {
		return MinNullTakes
	}
	return MinTakes
}

// Features is the representation that the vote and the KL divergence work on.
type Features string

// The four published representations.
const (
	FeaturesMFCC    Features = "mfcc"
	FeaturesSTFT    Features = "stft"
	FeaturesFFT     Features = "fft"
	FeaturesSamples Features = "samples"
)

// Latency says what the position of the sound within a take means. Every take is aligned whatever it says.
type Latency int

const (
	// LatencyFromTakes suits folders: latency is judged if each unit's takes share one offset.
	LatencyFromTakes Latency = iota
	// LatencyJudged suits takes of both units from one stream.
	LatencyJudged
	// LatencyNotJudged suits takes from different streams, or a baseline.
	LatencyNotJudged
)

// Options are a comparison's settings. Start from DefaultOptions.
type Options struct {
	Method   Method   `toml:"method" json:"method"`
	Features Features `toml:"features" json:"features"`
	// KLThreshold is the ln KL above which MethodKL says different. A useful value depends on the
	// features and on the length of a take.
	KLThreshold float64 `toml:"kl_threshold" json:"kl_threshold"`
	// NullToleranceDBFS is the peak residue above which MethodNull says different.
	NullToleranceDBFS float64    `toml:"null_tolerance_dbfs" json:"null_tolerance_dbfs"`
	Tolerances        Tolerances `toml:"tolerances" json:"tolerances"`

	// Stimulus is what was played, and nil when that is unknown.
	Stimulus *stimulus.Signal `toml:"-" json:"-"`
	Latency  Latency          `toml:"-" json:"-"`
	// Probe is the probe that is played to both units after the stimulus, and nil when there is none.
	Probe *stimulus.Probe `toml:"-" json:"-"`
	// LongestSustain is the longest sustain that the caller can play if [Advice] asks for one. It is 0
	// where the takes are all that there will be. A pass is then held to wider margins.
	LongestSustain time.Duration `toml:"-" json:"-"`
}

// Tolerances are the largest differences that the panel lets pass.
type Tolerances struct {
	LatencyMS float64 `toml:"latency_ms" json:"latency_ms"`
	// LevelDB bounds a channel's level over the whole take.
	LevelDB float64 `toml:"level_db" json:"level_db"`
	// SpectrumDB bounds a band's level over seconds. Half a second may differ by 1.5 times as much, and an eighth by 3 times.
	SpectrumDB   float64 `toml:"spectrum_db" json:"spectrum_db"`
	DecayPercent float64 `toml:"decay_percent" json:"decay_percent"`
	// RatePercent and DepthPercent bound a modulation.
	RatePercent  float64 `toml:"rate_percent" json:"rate_percent"`
	DepthPercent float64 `toml:"depth_percent" json:"depth_percent"`
	PitchCents   float64 `toml:"pitch_cents" json:"pitch_cents"`
	// EchoPercent bounds the time of an echo.
	EchoPercent float64 `toml:"echo_percent" json:"echo_percent"`
	// StereoPercent bounds the correlation of two channels, which runs from -100 to 100.
	StereoPercent float64 `toml:"stereo_percent" json:"stereo_percent"`
	// TransientDB bounds a click or a dropout.
	TransientDB float64 `toml:"transient_db" json:"transient_db"`
	// FloorDBFS is the level under which a band is taken to be unheard.
	FloorDBFS    float64 `toml:"floor_dbfs" json:"floor_dbfs"`
	DCOffsetDBFS float64 `toml:"dc_offset_dbfs" json:"dc_offset_dbfs"`
	// VoteNats has no effect, since the published vote does not object within the panel. Configs that set it still load.
	VoteNats float64 `toml:"vote_nats" json:"vote_nats"`
	// IgnorePolarity passes a unit whose channels are all inverted.
	IgnorePolarity bool `toml:"ignore_polarity" json:"ignore_polarity"`
	// DynamicsDB bounds how the gain depends on the level, under the probe.
	DynamicsDB float64 `toml:"dynamics_db" json:"dynamics_db"`
	// WaveformPercent bounds the shape of a modulation: its direction, its symmetry and its steepness.
	WaveformPercent float64 `toml:"waveform_percent" json:"waveform_percent"`
}

// DefaultOptions is the panel at its usual tolerances.
func DefaultOptions() Options {
	return Options{
		Method: MethodPanel, Features: FeaturesMFCC, KLThreshold: 7, NullToleranceDBFS: -80,
		Tolerances: Tolerances(panel.DefaultTolerances),
	}
}

// completed fills in the tolerances that a caller who lists the others may not know of.
func (t Tolerances) completed() Tolerances {
	usual := DefaultOptions().Tolerances
	t.DynamicsDB, t.WaveformPercent = cmp.Or(t.DynamicsDB, usual.DynamicsDB), cmp.Or(t.WaveformPercent, usual.WaveformPercent)
	return t
}

// Check says which settings are wrong, if any. Each line of the error starts with a key within the [analysis] table.
func (o Options) Check() error {
	var mistakes []error
	if !slices.Contains([]Method{MethodPanel, MethodVote, MethodKL, MethodNull}, o.Method) {
		mistakes = append(mistakes, fmt.Errorf("method: %q is not a method: use panel, vote, kl or null", o.Method))
	}
	if !slices.Contains([]Features{FeaturesMFCC, FeaturesSTFT, FeaturesFFT, FeaturesSamples}, o.Features) {
		mistakes = append(mistakes, fmt.Errorf("features: %q is not a representation: use mfcc, stft, fft or samples", o.Features))
	}
	t := o.Tolerances.completed()
	for _, setting := range []struct {
		key              string
		value, low, high float64
	}{
		{"kl_threshold", o.KLThreshold, -100, 100},
		{"null_tolerance_dbfs", o.NullToleranceDBFS, -200, -20},
		{"tolerances.latency_ms", t.LatencyMS, 0.01, 10_000},
		{"tolerances.level_db", t.LevelDB, 0.01, 40},
		{"tolerances.spectrum_db", t.SpectrumDB, 0.01, 40},
		{"tolerances.decay_percent", t.DecayPercent, 0.1, 1000},
		{"tolerances.rate_percent", t.RatePercent, 0.1, 1000},
		{"tolerances.depth_percent", t.DepthPercent, 0.1, 1000},
		{"tolerances.pitch_cents", t.PitchCents, 0.1, 200},
		{"tolerances.echo_percent", t.EchoPercent, 0.1, 100},
		{"tolerances.stereo_percent", t.StereoPercent, 0.1, 200},
		{"tolerances.transient_db", t.TransientDB, 1, 100},
		{"tolerances.floor_dbfs", t.FloorDBFS, -140, -20},
		{"tolerances.dc_offset_dbfs", t.DCOffsetDBFS, -140, 0},
		{"tolerances.vote_nats", t.VoteNats, 0.001, 100},
		{"tolerances.dynamics_db", t.DynamicsDB, 0.01, 100},
		{"tolerances.waveform_percent", t.WaveformPercent, 0.1, 200},
	} {
		if math.IsNaN(setting.value) || setting.value < setting.low || setting.value > setting.high {
			mistakes = append(mistakes,
				fmt.Errorf("%s: %g is out of range: use %g to %g", setting.key, setting.value, setting.low, setting.high))
		}
	}
	return errors.Join(mistakes...)
}
