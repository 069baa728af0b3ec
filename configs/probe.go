package configs

import (
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/stimulus"
)

// Probe is the [probe] table. The probe is loud, so it is played only where a config asks for it.
type Probe struct {
	Enabled  bool    `toml:"enabled"`
	PeakDBFS float64 `toml:"peak_dbfs"`
	Seed     uint64  `toml:"seed"`
}

func defaultProbe() Probe {
	options := stimulus.DefaultProbe()
	return Probe{PeakDBFS: options.PeakDBFS, Seed: options.Seed}
}

func (p Probe) options() stimulus.ProbeOptions {
	return stimulus.ProbeOptions{PeakDBFS: p.PeakDBFS, Seed: p.Seed}
}

// Signal generates the probe, whether or not it is enabled.
func (p Probe) Signal(sampleRate, channels int) (stimulus.Probe, error) {
	return stimulus.GenerateProbe(p.options(), sampleRate, channels)
}

// ShortestSustain is the least that is worth playing: two cycles of a modulation at 0.4 Hz.
const ShortestSustain = 5 * time.Second

// Sustain generates a sustain at the level of the stimulus's noise.
func (s Stimulus) Sustain(length time.Duration, sampleRate, channels int) (audio.Buffer, error) {
	return stimulus.GenerateSustain(s.options(), length, sampleRate, channels)
}

// LoadProbe is [LoadStimulus] for the probe, which the config need not enable.
func LoadProbe(path string) (stimulus.Probe, error) {
	signal, err := LoadStimulus(path)
	job := Default().Job
	if err == nil && path != "" {
		job, err = LoadSettings(path)
	}
	if err != nil {
		return stimulus.Probe{}, err
	}
	return job.Probe.Signal(signal.SampleRate, len(signal.Channels))
}
