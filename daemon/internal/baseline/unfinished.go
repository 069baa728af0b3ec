package baseline

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/safefile"
)

// A recording can take days. From its first preset on, its folder is .unfinished-NAME, which outlasts
// the process. The journal in it has a line of JSON for the order, and then one for each preset.
const (
	unfinishedPrefix = ".unfinished-"
	journalName      = "journal.jsonl"
)

// ErrNoUnfinished is wrapped by the error for a name that has no recording to resume.
var ErrNoUnfinished = errors.New("there is no unfinished recording")

// Order is how a recording was asked for, which a resume must keep to.
type Order struct {
	// Config is all of the config that decides the takes.
	Config       string `json:"config"`
	Unit         string `json:"unit"`
	SerialNumber string `json:"serial_number"`
	Takes        int    `json:"takes"`
	Add          bool   `json:"add"`
	Replace      bool   `json:"replace"`
}

// Observed is what a recording has learnt of its unit so far.
type Observed struct {
	Identity records.Identity `json:"identity"`
	// Sounded marks the channels that have carried sound.
	Sounded []bool `json:"sounded"`
}

type journalHead struct {
	Order Order `json:"order"`
	// Manifest has no presets.
	Manifest manifest `json:"manifest"`
}

type journalEntry struct {
	Preset preset `json:"preset"`
	Observed
}

// Unfinished is a recording that was stopped.
type Unfinished struct {
	Order Order
	Observed
	// Presets is how many are complete.
	Presets int
}

func (s Shelf) unfinishedDir(name string) string { return filepath.Join(s.dir, unfinishedPrefix+name) }

// Unfinished describes the recording of a name that can be resumed.
func (s Shelf) Unfinished(name string) (Unfinished, error) {
	head, entries, _, err := s.readJournal(name)
	if err != nil {
		return Unfinished{}, err
	}
	return Unfinished{head.Order, entries[len(entries)-1].Observed, len(entries)}, nil
}

// readJournal returns one entry or more, and the length of the whole lines. A power cut can tear the last.
func (s Shelf) readJournal(name string) (head journalHead, entries []journalEntry, length int64, err error) {
	if err := CheckName(name); err != nil {
		return head, nil, 0, err
	}
	text, err := os.ReadFile(filepath.Join(s.unfinishedDir(name), journalName))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return head, nil, 0, err
	}
	for line := range bytes.Lines(text) {
		var entry journalEntry
		if !bytes.HasSuffix(line, []byte("\n")) || length == 0 && json.Unmarshal(line, &head) != nil ||
			json.Unmarshal(line, &entry) != nil {
			break
		}
		if length > 0 {
			entries = append(entries, entry)
		}
		length += int64(len(line))
	}
	if len(entries) == 0 {
		return head, nil, 0, fmt.Errorf("%w of baseline %s in %s: start one without --resume", ErrNoUnfinished, name,
			filepath.Dir(s.dir))
	}
	return head, entries, length, nil
}

// Resume is [Shelf.Begin] for the name's unfinished recording, which must have had this setup and parent.
func (s Shelf) Resume(name string, setup Setup, parent *Baseline) (*Draft, error) {
	staged := &staging{shelf: s, dir: s.unfinishedDir(name)}
	if err := s.locked(staged.take); err != nil {
		return nil, err
	}
	d := newDraft(staged, setup, parent)
	d.isResumable = true
	head, entries, length, err := s.readJournal(name)
	if err == nil {
		// The manifest is there if the recording was stopped as it ended.
		err = errors.Join(os.Truncate(filepath.Join(staged.dir, journalName), length),
			os.RemoveAll(filepath.Join(staged.dir, manifestName)))
	}
	if err != nil {
		d.Discard()
		return nil, err
	}
	d.manifest = head.Manifest
	for _, entry := range entries {
		d.list(entry.Preset)
	}
	return d, nil
}

// take locks an existing folder, unless another process has it.
func (s *staging) take() error {
	s.held = folderLock(s.dir)
	isFree, err := s.held.TryLock()
	if err == nil && !isFree {
		return errors.New("another process is recording this baseline: wait for it, or stop it")
	}
	return err
}

// Has says whether a preset is complete.
func (d *Draft) Has(preset int) bool { return d.complete[preset] }

// Checkpoint follows KeepTakes, and makes that preset outlast the process. The first one takes the
// place of any earlier unfinished recording of the name.
func (d *Draft) Checkpoint(order Order, observed Observed) error {
	var lines bytes.Buffer
	encoder, latest := json.NewEncoder(&lines), d.manifest.Presets[len(d.manifest.Presets)-1]
	if !d.isResumable {
		head := journalHead{order, d.manifest}
		head.Manifest.Presets = nil
		if err := encoder.Encode(head); err != nil {
			return err
		}
	}
	if err := errors.Join(encoder.Encode(journalEntry{latest, observed}),
		safefile.SyncFolders(filepath.Join(d.staged.dir, presetFolder(latest.Number)))); err != nil {
		return err
	}
	journal, err := os.OpenFile(filepath.Join(d.staged.dir, journalName), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return err
	}
	_, err = lines.WriteTo(journal)
	if err = errors.Join(err, safefile.SyncFolders(d.staged.dir), journal.Sync(), journal.Close()); err != nil || d.isResumable {
		return err
	}
	return d.staged.shelf.locked(d.becomeUnfinished)
}

func (d *Draft) becomeUnfinished() error {
	shelf := d.staged.shelf
	earlier := &staging{dir: shelf.unfinishedDir(d.manifest.Name)}
	if err := earlier.take(); err == nil {
		earlier.discard()
	} else if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.Rename(d.staged.dir, earlier.dir); err != nil {
		return err
	}
	d.staged.dir, d.isResumable = earlier.dir, true
	return safefile.SyncFolders(shelf.dir)
}
