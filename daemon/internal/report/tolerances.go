package report

import (
	"fmt"
	"math"
	"reflect"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/records"
)

// Settings is what a sweep was judged by: the [analysis] table, and its overrides.
type Settings struct {
	analysis.Options
	Overrides []Override `json:"overrides"`

	job configs.Job
}

// Override is other tolerances for some presets, in the notation of a config.
type Override struct {
	Presets    string `json:"presets"`
	Tolerances string `json:"tolerances"`
}

// SettingsOf reads the settings from a job.
func SettingsOf(job configs.Job) *Settings {
	settings := &Settings{Options: job.Analysis, Overrides: []Override{}, job: job}
	for _, override := range job.Overrides {
		settings.Overrides = append(settings.Overrides, Override{override.Presets.String(), override.Tolerances.String()})
	}
	return settings
}

// settingFigures lists the settings that the method goes by, under their keys in a config.
func settingFigures(s *Settings) []figure {
	figures := []figure{{"method", string(s.Method)}}
	switch s.Method {
	case analysis.MethodNull:
		return append(figures, figure{"null_tolerance_dbfs", fmt.Sprint(s.NullToleranceDBFS)})
	case analysis.MethodKL:
		return append(figures, figure{"features", string(s.Features)}, figure{"kl_threshold", fmt.Sprint(s.KLThreshold)})
	case analysis.MethodVote:
		return append(figures, figure{"features", string(s.Features)})
	case analysis.MethodPanel:
	}
	usual := reflect.ValueOf(analysis.DefaultOptions().Tolerances)
	for field, value := range reflect.ValueOf(s.Tolerances).Fields() {
		key, text := field.Tag.Get("toml"), fmt.Sprint(value)
		if standard := usual.FieldByIndex(field.Index); !value.Equal(standard) {
			text += fmt.Sprintf(" (default %v)", standard)
		}
		if key != "vote_nats" { // which has no effect
			figures = append(figures, figure{key, text})
		}
	}
	return figures
}

// overridesOf says which tolerances were not the sweep's own for a preset, such as "decay_percent = 15".
func (s *Settings) overridesOf(result records.Result) (changes []string) {
	if s == nil || result.CarriedOver {
		return nil
	}
	general := reflect.ValueOf(s.Tolerances)
	for field, value := range reflect.ValueOf(s.job.AnalysisOf(result.Preset).Tolerances).Fields() {
		if !value.Equal(general.FieldByIndex(field.Index)) {
			changes = append(changes, fmt.Sprintf("%s = %v", field.Tag.Get("toml"), value))
		}
	}
	return changes
}

// toleranceOf is the value that a key of [analysis.tolerances] had for a result, and NaN where that is unknown.
func (s *Settings) toleranceOf(result records.Result, key string) float64 {
	if s != nil && !result.CarriedOver {
		for field, value := range reflect.ValueOf(s.job.AnalysisOf(result.Preset).Tolerances).Fields() {
			if field.Tag.Get("toml") == key && value.CanFloat() {
				return value.Float()
			}
		}
	}
	return math.NaN()
}
