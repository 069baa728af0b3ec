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
)

// Draft is a version in the making, with the takes of one new golden unit. Discard it when done.
type Draft struct {
	staged   *staging
	manifest manifest
	parent   *Baseline
	// takes are the new unit's of the preset at hand.
	takes []file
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
	d := &Draft{staged: staged, parent: parent, manifest: manifest{
		Format: format, Name: name, Virtual: setup.Virtual, SampleRate: setup.Stimulus.SampleRate,
		Sends: len(setup.Stimulus.Channels), Receives: setup.Receives, Settings: setup.settings(),
	}}
	if parent != nil {
		d.manifest.Parent, d.manifest.Goldens = parent.checksum, slices.Clone(parent.manifest.Goldens)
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
		room = min(room, analysis.MaxTakes-len(preset.entries()))
	}
	return room
}

// Discard deletes whatever has not been committed.
func (d *Draft) Discard() { d.staged.discard() }

// AddTake adds the next take of the preset at hand.
func (d *Draft) AddTake(preset int, sound audio.Buffer) error {
	written, err := d.writeSound(takePath(preset, len(d.manifest.Goldens), len(d.takes)), sound)
	d.takes = append(d.takes, written)
	return err
}

// DropTakes deletes the takes of the preset at hand.
func (d *Draft) DropTakes(preset int) error {
	d.takes = nil
	return os.RemoveAll(filepath.Join(d.staged.dir, filepath.Dir(takePath(preset, 0, 0))))
}

// KeepTakes completes the preset at hand.
func (d *Draft) KeepTakes(number int, name string) error {
	kept := preset{Number: number, Name: name}
	if d.parent != nil {
		kept.Takes = slices.Clone(d.parent.presets[number].Takes)
	}
	// Neither version changes, so they can share files.
	for _, entry := range kept.entries() {
		from := filepath.Join(d.parent.dir, entry.path)
		if os.Link(from, filepath.Join(d.staged.dir, entry.path)) != nil {
			if err := d.copyFile(from, entry.path); err != nil {
				return err
			}
		}
	}
	kept.Takes, d.takes = append(kept.Takes, d.takes), nil
	d.manifest.Presets = append(d.manifest.Presets, kept)
	return nil
}

// Commit puts the version on the shelf.
func (d *Draft) Commit(golden Golden, ifTaken IfTaken) (*Baseline, error) {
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
	return d.staged.publish(&m, checksumOf(data), ifTaken)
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
