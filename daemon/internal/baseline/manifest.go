// Package baseline keeps the takes of golden units, which stand in for a reference.
//
// A name stands for a series of versions, one of which is current. A version is a folder that is
// never changed and never expires, and is known by the SHA-256 of its manifest, which in turn
// holds that of every other file:
//
//	baselines/NAME/current                         the current version's checksum
//	baselines/NAME/CHECKSUM/manifest.json
//	baselines/NAME/CHECKSUM/stimulus.wav
//	baselines/NAME/CHECKSUM/preset-615/golden-1-take-01.wav
//	baselines/NAME/CHECKSUM/preset-615/golden-1-probe-01.wav
//	baselines/NAME/CHECKSUM/preset-615/golden-1-sustain-01.wav
package baseline

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/configs"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/task/takes"
	"github.com/quaalm/quaalm/stimulus"
)

const (
	// format is the version of the manifest, the folder and the archive. Format 2 adds the probe and
	// the sustain. A version that has neither is written as format 1, which earlier releases read.
	format             = 2
	stimulusOnlyFormat = 1
	manifestName       = "manifest.json"
	stimulusName       = "stimulus.wav"
	// maxManifestBytes is room for about a million takes.
	maxManifestBytes = 128 << 20
)

var (
	// validName is safe as a folder's name and in a URL.
	validName     = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$`)
	validChecksum = regexp.MustCompile(`^[0-9a-f]{64}$`)
)

// CheckName says why a baseline cannot have a name, if it cannot.
func CheckName(name string) error {
	if !validName.MatchString(name) {
		return fmt.Errorf("%.70q cannot name a baseline: use up to 64 letters, digits, '-', '_' and '.', "+
			"starting with a letter or digit", name)
	}
	return nil
}

// manifest describes one version. No path is read from it: a file's name follows from its place here.
type manifest struct {
	Format  int       `json:"format"`
	Name    string    `json:"name"`
	Created time.Time `json:"created"`
	// Parent is the checksum of the version that a golden unit was added to.
	Parent     string `json:"parent,omitempty"`
	Virtual    bool   `json:"virtual"`
	SampleRate int    `json:"sample_rate"`
	// Sends and Receives count the channels of the stimulus and of a take.
	Sends    int `json:"sends"`
	Receives int `json:"receives"`
	// Settings are the [stimulus] keys, which explain a mismatch. The file's sound decides it.
	Settings map[string]string `json:"stimulus_settings"`
	Stimulus file              `json:"stimulus"`
	// Probe and SustainVersion are there if some preset has takes of that signal.
	Probe          *takes.ProbeSettings `json:"probe,omitempty"`
	SustainVersion int                  `json:"sustain_version,omitempty"`
	Goldens        []records.Golden     `json:"goldens"`
	Presets        []preset             `json:"presets"`
}

type preset struct {
	Number int    `json:"preset"`
	Name   string `json:"name,omitempty"`
	// Takes has a list for each golden unit.
	Takes [][]file `json:"takes"`
	// So have Probes and Sustains, unless they are absent. A golden unit's list may be empty.
	Probes   [][]file `json:"probes,omitempty"`
	Sustains [][]file `json:"sustains,omitempty"`
	// SustainFrames is the length of each sustain.
	SustainFrames int `json:"sustain_frames,omitempty"`
}

type file struct {
	Bytes  int64  `json:"bytes"`
	SHA256 string `json:"sha256"`
}

// entry is a file and its path within a version's folder.
type entry struct {
	file
	path string
	// golden counts from 0, and applies to a take.
	golden int
}

func presetFolder(preset int) string { return fmt.Sprintf("preset-%d", preset) }

func takePath(preset int, signal stimulus.Kind, golden, take int) string {
	if signal == stimulus.KindStimulus {
		signal = "take"
	}
	return fmt.Sprintf("%s/golden-%d-%s-%02d.wav", presetFolder(preset), golden+1, signal, take+1)
}

// files is the preset's takes of a signal, by golden unit.
func (p *preset) files(signal stimulus.Kind) *[][]file {
	switch signal {
	case stimulus.KindProbe:
		return &p.Probes
	case stimulus.KindSustain:
		return &p.Sustains
	default:
		return &p.Takes
	}
}

func (p preset) entriesOf(signal stimulus.Kind) (entries []entry) {
	for golden, files := range *p.files(signal) {
		for number, take := range files {
			entries = append(entries, entry{take, takePath(p.Number, signal, golden, number), golden})
		}
	}
	return entries
}

// entries lists the preset's takes of every signal.
func (p preset) entries() (entries []entry) {
	for _, signal := range takes.Signals {
		entries = append(entries, p.entriesOf(signal)...)
	}
	return entries
}

// entries lists every file but the manifest, in the order of an archive.
func (m *manifest) entries() []entry {
	entries := []entry{{file: m.Stimulus, path: stimulusName}}
	for _, preset := range m.Presets {
		entries = append(entries, preset.entries()...)
	}
	return entries
}

func checksumOf(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// parseManifest reads a manifest that must have the given checksum.
func parseManifest(data []byte, checksum string) (*manifest, error) {
	if checksumOf(data) != checksum {
		return nil, errors.New("its manifest does not match its checksum")
	}
	// Another format's other fields may not fit this one's types.
	var head struct {
		Format int `json:"format"`
	}
	if err := json.Unmarshal(data, &head); err == nil && head.Format > format {
		return nil, newerFormatError(head.Format)
	}
	var m manifest
	if err := json.Unmarshal(data, &m); err != nil {
		return nil, fmt.Errorf("its manifest cannot be read: %w", err)
	}
	if err := m.check(); err != nil {
		return nil, fmt.Errorf("its manifest is wrong: %w", err)
	}
	return &m, nil
}

type newerFormatError int

func (e newerFormatError) Error() string {
	return fmt.Sprintf("it was written by a newer quaalm (format %d; this one knows up to %d): upgrade quaalm", int(e), format)
}

func (m *manifest) check() error {
	if err := errors.Join(CheckName(m.Name), audio.CheckTake(m.SampleRate, m.Sends, 0),
		audio.CheckTake(m.SampleRate, m.Receives, 0)); err != nil {
		return err
	}
	switch {
	case m.Format != format && m.Format != stimulusOnlyFormat:
		return fmt.Errorf("there is no format %d", m.Format)
	case len(m.Goldens) == 0:
		return errors.New("it has no golden unit")
	case len(m.Presets) == 0 || len(m.Presets) > configs.MaxPresets:
		return fmt.Errorf("it has %d presets, outside the limit of 1 to %d", len(m.Presets), configs.MaxPresets)
	}
	listed := map[int]bool{}
	for _, preset := range m.Presets {
		takes := len(preset.entriesOf(stimulus.KindStimulus))
		switch {
		case preset.Number < 0 || listed[preset.Number]:
			return fmt.Errorf("preset %d is negative or listed twice", preset.Number)
		case len(preset.Takes) != len(m.Goldens) ||
			slices.ContainsFunc(preset.Takes, func(takes []file) bool { return len(takes) == 0 }):
			return fmt.Errorf("preset %d does not have takes of each of its %d golden units", preset.Number, len(m.Goldens))
		case takes < analysis.MinNullTakes || takes > analysis.MaxTakes:
			return fmt.Errorf("preset %d has %d takes, outside the limit of %d to %d", preset.Number, takes,
				analysis.MinNullTakes, analysis.MaxTakes)
		case len(preset.Probes) > len(m.Goldens) || len(preset.Probes) > 0 && m.Probe == nil:
			return fmt.Errorf("preset %d has takes of an unknown probe or golden unit", preset.Number)
		case len(preset.Sustains) > len(m.Goldens) || preset.SustainFrames < 0 ||
			audio.CheckTake(m.SampleRate, 1, preset.SustainFrames) != nil:
			return fmt.Errorf("preset %d has a sustain of an impossible length or an unknown golden unit", preset.Number)
		}
		listed[preset.Number] = true
	}
	const bytesPerSample, headerBytes = 3, 1024
	largest := int64(audio.FramesIn(audio.MaxTakeDuration, m.SampleRate))*int64(max(m.Sends, m.Receives))*bytesPerSample + headerBytes
	for _, entry := range m.entries() {
		if entry.Bytes <= 0 || entry.Bytes > largest || !validChecksum.MatchString(entry.SHA256) {
			return fmt.Errorf("%s has an impossible size or checksum", entry.path)
		}
	}
	return nil
}
