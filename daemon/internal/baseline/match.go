package baseline

import (
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/internal/task/takes"
)

// Setup is the conditions of a recording. Takes can be compared only within one.
type Setup struct {
	Virtual  bool
	Settings configs.Stimulus
	Probe    configs.Probe
	// Stimulus is what is played, and Receives the number of channels that are recorded.
	Stimulus audio.Buffer
	Receives int
}

func (s Setup) settings() map[string]string {
	given := s.Settings
	if given.File != "" {
		return map[string]string{"file": filepath.Base(given.File)}
	}
	return map[string]string{
		"noise": given.Noise.String(), "silence": given.Silence.String(), "chirp": given.Chirp.String(),
		"level_dbfs": fmt.Sprint(given.LevelDBFS), "seed": fmt.Sprint(given.Seed),
		"chirp_from_hz": fmt.Sprint(given.ChirpFromHz), "chirp_to_hz": fmt.Sprint(given.ChirpToHz),
	}
}

// Match says why takes of some presets in a setup cannot be judged against the baseline, if they
// cannot. The error starts with the config's key.
func (b *Baseline) Match(setup Setup, presets []int) error {
	m := b.manifest
	mismatch := func(key, format string, args ...any) error {
		return fmt.Errorf("%s: baseline %s %s: change the config to match, or record a new baseline", key, m.Name,
			fmt.Sprintf(format, args...))
	}
	switch {
	case m.Virtual != setup.Virtual:
		rigs := map[bool]string{true: "the virtual rack", false: "real hardware"}
		return mismatch("audio.device", "was recorded on %s, and this is %s", rigs[m.Virtual], rigs[setup.Virtual])
	case m.SampleRate != setup.Stimulus.SampleRate:
		return mismatch("audio.sample_rate", "has a sample rate of %d Hz, not %d", m.SampleRate, setup.Stimulus.SampleRate)
	case m.Sends != len(setup.Stimulus.Channels) || m.Receives != setup.Receives:
		return mismatch("sweep.test", "has %d send and %d receive channels, not %d and %d", m.Sends, m.Receives,
			len(setup.Stimulus.Channels), setup.Receives)
	case setup.Probe.Enabled && m.Probe != nil && *m.Probe != takes.ProbeSettingsOf(setup.Probe):
		return mismatch("probe", "was recorded with another probe (%v)", m.Probe)
	}
	played, err := b.read(entry{file: m.Stimulus, path: stimulusName})
	if err != nil {
		return fmt.Errorf("sweep.baseline: %w", err)
	}
	if !sameSound(played, setup.Stimulus) {
		return mismatch("stimulus", "was recorded with another stimulus (%s)", changedSettings(m.Settings, setup.settings()))
	}
	for _, number := range presets {
		if _, ok := b.presets[number]; !ok {
			return mismatch("sweep.presets", "has no preset %d, only %.200s", number, &configs.Presets{Numbers: b.Presets()})
		}
	}
	return nil
}

// sameSound allows for the file's 24 bits, and for a generator that rounds otherwise on another processor.
func sameSound(a, b audio.Buffer) bool {
	const tolerance = 1.0 / (1 << 21)
	return slices.EqualFunc(a.Channels, b.Channels, func(a, b []float32) bool {
		return slices.EqualFunc(a, b, func(x, y float32) bool { return math.Abs(float64(x-y)) <= tolerance })
	})
}

func changedSettings(then, now map[string]string) string {
	var changes []string
	for _, key := range slices.Sorted(maps.Keys(then)) {
		if then[key] != now[key] {
			changes = append(changes, fmt.Sprintf("%.20s = %.60q", key, then[key]))
		}
	}
	if len(changes) == 0 {
		return "the same settings, but another sound"
	}
	return strings.Join(changes, ", ")
}
