package takes

import (
	"fmt"
	"path/filepath"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/stimulus"
)

// Settings say how to judge a pair.
type Settings struct {
	analysis.Options
	played     *configs.Stimulus // nil where the stimulus is unknown
	probe      *configs.Probe    // nil with no config
	configPath string
}

// LoadSettings reads a config's [analysis], [stimulus] and [probe] tables. A file that describes neither a
// sweep nor a stimulus says nothing of what was played, so the default stimulus is not assumed.
func LoadSettings(path string) (Settings, error) {
	job, err := configs.LoadSettings(path)
	if err != nil {
		return Settings{}, err
	}
	settings := Settings{Options: job.Analysis, probe: &job.Probe, configPath: path}
	if job.Stimulus != configs.Default().Stimulus || len(job.Sweep.Test) > 0 {
		settings.played = &job.Stimulus
	}
	return settings, nil
}

// signal is the stimulus in a pair's format, or nil.
func (s Settings) signal(pair Pair) (*stimulus.Signal, error) {
	if s.played == nil {
		return nil, nil
	}
	channels := pair.Channels
	// A unit need not answer on as many channels as it is sent.
	if recording, err := audiofile.Open(s.played.File); err == nil {
		channels = recording.Channels
		recording.Close()
	}
	signal, err := s.played.Signal(pair.SampleRate, channels)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.configPath, err)
	}
	return &signal, nil
}

// probeSignal is the probe that a pair has takes of, or nil. The folders' own word for it comes before the config's.
func (s Settings) probeSignal(pair Pair) (*stimulus.Probe, error) {
	if !pair.has(stimulus.KindProbe) {
		return nil, nil
	}
	played := configs.Default().Probe
	if pair.probe != nil {
		played.PeakDBFS, played.Seed = pair.probe.PeakDBFS, pair.probe.Seed
	} else if s.probe != nil {
		played = *s.probe
	}
	probe, err := played.Signal(pair.SampleRate, pair.Channels)
	if err != nil {
		return nil, fmt.Errorf("the probe of %s: %w", filepath.Dir(pair.Test[0]), err)
	}
	return &probe, nil
}
