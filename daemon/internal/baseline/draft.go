package baseline

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/task/takes"
	"github.com/quaalm/quaalm/stimulus"
)

// Draft is a version in the making, with the takes of one new golden unit. Discard it when done.
type Draft struct {
	staged   *staging
	manifest manifest
	parent   *Baseline
	probe    takes.ProbeSettings
	// takes are the new unit's of the preset at hand, by signal, and sustainFrames the length of its sustain.
	takes         map[stimulus.Kind][]file
	sustainFrames int
	complete      map[int]bool
	// isResumable says that the folder is the name's unfinished recording.
	isResumable bool
}

func newDraft(staged *staging, setup Setup, parent *Baseline) *Draft {
	return &Draft{
		staged: staged, parent: parent, probe: takes.ProbeSettingsOf(setup.Probe),
		takes: map[stimulus.Kind][]file{}, complete: map[int]bool{},
	}
}

// Begin starts a version. With a parent, which must match the setup, it has that one's golden
// units too, and needs takes of all its presets.
func (s Shelf) Begin(name string, setup Setup, parent *Baseline) (*Draft, error) {
	if err := CheckName(name); err != nil {
		return nil, err
	}
	staged, err := s.stage()
	if err != nil {
		return nil, err
	}
	d := newDraft(staged, setup, parent)
	d.manifest = manifest{
		Format: stimulusOnlyFormat, Name: name, Virtual: setup.Virtual, SampleRate: setup.Stimulus.SampleRate,
		Sends: len(setup.Stimulus.Channels), Receives: setup.Receives, Settings: setup.settings(),
	}
	if parent != nil {
		d.manifest.Parent, d.manifest.Goldens = parent.checksum, slices.Clone(parent.manifest.Goldens)
		d.manifest.Format, d.manifest.Probe, d.manifest.SustainVersion = parent.manifest.Format, parent.manifest.Probe, parent.manifest.SustainVersion
	}
	if d.manifest.Stimulus, err = d.writeSound(stimulusName, setup.Stimulus); err != nil {
		d.Discard()
		return nil, err
	}
	return d, nil
}

// Room is how many more takes of each preset the version has room for.
func (b *Baseline) Room() int {
	room := analysis.MaxTakes
	for _, preset := range b.presets {
		room = min(room, analysis.MaxTakes-len(preset.entriesOf(stimulus.KindStimulus)))
	}
	return room
}

// Discard deletes a draft that has not been committed, unless it has had a [Draft.Checkpoint].
func (d *Draft) Discard() {
	if d.isResumable {
		_ = d.staged.held.Close() // the lock ends with the process in any case
	} else {
		d.staged.discard()
	}
}

// TakeFiles lists the new unit's takes of the stimulus, of the preset at hand.
func (d *Draft) TakeFiles(preset int) (paths []string) {
	for number := range d.takes[stimulus.KindStimulus] {
		paths = append(paths, filepath.Join(d.staged.dir, takePath(preset, stimulus.KindStimulus, len(d.manifest.Goldens), number)))
	}
	return paths
}

// AddTake adds the next take of the preset at hand.
func (d *Draft) AddTake(preset int, sound audio.Buffer) error {
	return d.AddSignalTake(preset, stimulus.KindStimulus, sound)
}

// AddSignalTake is AddTake for any signal. A sustain replaces the one before.
func (d *Draft) AddSignalTake(preset int, signal stimulus.Kind, sound audio.Buffer) error {
	golden := len(d.manifest.Goldens)
	if signal == stimulus.KindSustain {
		d.takes[signal], d.sustainFrames = nil, sound.Frames()
		if err := os.RemoveAll(filepath.Join(d.staged.dir, takePath(preset, signal, golden, 0))); err != nil {
			return err
		}
	}
	written, err := d.writeSound(takePath(preset, signal, golden, len(d.takes[signal])), sound)
	d.takes[signal] = append(d.takes[signal], written)
	return err
}

// DropTakes deletes the takes of the preset at hand.
func (d *Draft) DropTakes(preset int) error {
	clear(d.takes)
	return os.RemoveAll(filepath.Join(d.staged.dir, presetFolder(preset)))
}

// KeepTakes completes the preset at hand.
func (d *Draft) KeepTakes(number int, name string) error {
	var kept preset
	if d.parent != nil {
		kept = d.parent.presets[number]
	}
	kept.Number, kept.Name = number, name
	// Neither version changes, so they can share files.
	for _, entry := range kept.entries() {
		from := filepath.Join(d.parent.dir, entry.path)
		if os.Link(from, filepath.Join(d.staged.dir, entry.path)) != nil {
			if err := d.copyFile(from, entry.path); err != nil {
				return err
			}
		}
	}
	for signal, files := range d.takes {
		byGolden := make([][]file, len(d.manifest.Goldens))
		copy(byGolden, *kept.files(signal))
		*kept.files(signal) = append(byGolden, files)
	}
	if len(d.takes[stimulus.KindSustain]) > 0 {
		kept.SustainFrames = d.sustainFrames
	}
	clear(d.takes)
	d.list(kept)
	return nil
}

// list puts a complete preset in the manifest.
func (d *Draft) list(kept preset) {
	earlierGoldens := len(d.manifest.Goldens)
	if len(kept.Probes) > earlierGoldens {
		d.manifest.Format, d.manifest.Probe = format, &d.probe
	}
	if len(kept.Sustains) > earlierGoldens {
		d.manifest.Format, d.manifest.SustainVersion = format, stimulus.SustainVersion
	}
	d.manifest.Presets, d.complete[kept.Number] = append(d.manifest.Presets, kept), true
}

// Commit puts the version on the shelf.
func (d *Draft) Commit(golden records.Golden, ifTaken IfTaken) (*Baseline, error) {
	m := d.manifest
	m.Created, m.Goldens = store.Now(), append(m.Goldens, golden)
	if err := m.check(); err != nil {
		return nil, fmt.Errorf("baseline %s cannot be stored: %w", m.Name, err)
	}
	data, err := json.Marshal(m)
	if err != nil {
		return nil, err
	}
	if len(data) > maxManifestBytes {
		return nil, errors.New("the baseline has too many takes: record fewer presets in one")
	}
	if _, err := d.staged.write(manifestName, bytes.NewReader(data)); err != nil {
		return nil, err
	}
	version, err := d.staged.publish(&m, checksumOf(data), ifTaken)
	if err == nil {
		_ = os.Remove(filepath.Join(version.dir, journalName)) // nothing reads it there
	}
	return version, err
}

func (d *Draft) writeSound(path string, sound audio.Buffer) (file, error) {
	var encoded bytes.Buffer
	if err := audiofile.Encode(&encoded, sound); err != nil {
		return file{}, err
	}
	return d.staged.write(path, &encoded)
}

func (d *Draft) copyFile(from, path string) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	_, err = d.staged.write(path, in)
	return err
}
