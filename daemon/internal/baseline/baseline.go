package baseline

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/stimulus"
)

// pinDigits of a checksum tell a name's versions apart.
const pinDigits = 16

// Baseline is one version of a baseline. It is safe for concurrent use.
type Baseline struct {
	manifest *manifest
	checksum string
	dir      string
	presets  map[int]preset
}

func newBaseline(m *manifest, checksum, dir string) *Baseline {
	b := &Baseline{m, checksum, dir, map[int]preset{}}
	for _, preset := range m.Presets {
		b.presets[preset.Number] = preset
	}
	return b
}

// Summary describes the version.
func (b *Baseline) Summary() records.Baseline {
	m, entries := b.manifest, b.manifest.entries()
	current, _ := readCurrent(filepath.Dir(b.dir)) // unreadable, it names no version
	summary := records.Baseline{
		Name: m.Name, Pin: b.Pin(), Checksum: b.checksum, Current: current == b.checksum, Created: m.Created, Virtual: m.Virtual,
		SampleRate: m.SampleRate, Channels: m.Receives, Stimulus: m.Settings, Presets: b.Presets(), Goldens: m.Goldens,
	}
	for _, preset := range m.Presets {
		summary.Takes += len(preset.entriesOf(stimulus.KindStimulus))
		summary.ProbeTakes += len(preset.entriesOf(stimulus.KindProbe))
		summary.Sustains += len(preset.entriesOf(stimulus.KindSustain))
	}
	for _, entry := range entries {
		summary.Bytes += entry.Bytes
	}
	return summary
}

// Pin is NAME@CHECKSUM, with the checksum shortened, which [Shelf.Open] takes for this very version.
func (b *Baseline) Pin() string { return b.manifest.Name + "@" + b.checksum[:pinDigits] }

// Checksum is the SHA-256 that covers all of the version, in hexadecimal.
func (b *Baseline) Checksum() string { return b.checksum }

// Presets lists the presets in the order of recording.
func (b *Baseline) Presets() []int {
	numbers := make([]int, len(b.manifest.Presets))
	for i, preset := range b.manifest.Presets {
		numbers[i] = preset.Number
	}
	return numbers
}

// TakeFiles lists the paths of a preset's takes in the order of Takes, and so of a result's reference offsets.
func (b *Baseline) TakeFiles(preset int) []string {
	return b.SignalFiles(preset, stimulus.KindStimulus)
}

// SignalFiles is TakeFiles for any signal.
func (b *Baseline) SignalFiles(preset int, signal stimulus.Kind) (paths []string) {
	for _, entry := range b.presets[preset].entriesOf(signal) {
		paths = append(paths, filepath.Join(b.dir, entry.path))
	}
	return paths
}

// Sustain is the length of a preset's sustain. It is 0 where there is none that this program can play again.
func (b *Baseline) Sustain(preset int) time.Duration {
	if b.manifest.SustainVersion != stimulus.SustainVersion {
		return 0
	}
	return audio.DurationOf(b.presets[preset].SustainFrames, b.manifest.SampleRate)
}

// Takes visits each take of a preset, with its golden unit counted from 0. A take that has been
// changed on disk is an error.
func (b *Baseline) Takes(preset int, visit func(golden int, take audio.Buffer) error) error {
	return b.SignalTakes(preset, stimulus.KindStimulus, visit)
}

// SignalTakes is Takes for any signal.
func (b *Baseline) SignalTakes(preset int, signal stimulus.Kind, visit func(golden int, take audio.Buffer) error) error {
	recorded, ok := b.presets[preset]
	if !ok {
		return fmt.Errorf("it has no preset %d", preset)
	}
	for _, entry := range recorded.entriesOf(signal) {
		take, err := b.read(entry)
		if err == nil {
			err = visit(entry.golden, take)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Sources is SignalTakes for a comparison that reads the takes itself.
func (b *Baseline) Sources(preset int, signal stimulus.Kind) (sources []analysis.Source) {
	for _, entry := range b.presets[preset].entriesOf(signal) {
		sources = append(sources, analysis.Source{Signal: signal, Unit: entry.golden,
			Read: func() (audio.Buffer, error) { return b.read(entry) }})
	}
	return sources
}

// Verify holds the takes of some presets against their checksums.
func (b *Baseline) Verify(presets []int) error {
	for _, number := range presets {
		for _, entry := range b.presets[number].entries() {
			if err := b.copyOut(io.Discard, entry); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *Baseline) read(entry entry) (audio.Buffer, error) {
	if err := b.copyOut(io.Discard, entry); err != nil {
		return audio.Buffer{}, err
	}
	return audiofile.Read(filepath.Join(b.dir, entry.path))
}

// copyOut writes a file, and then says if it was not the one in the manifest.
func (b *Baseline) copyOut(out io.Writer, entry entry) error {
	in, err := os.Open(filepath.Join(b.dir, entry.path))
	if errors.Is(err, fs.ErrNotExist) {
		return b.damaged(entry, "is missing")
	} else if err != nil {
		return err
	}
	defer in.Close()
	found, err := copyAndSum(out, io.LimitReader(in, entry.Bytes))
	if err != nil {
		return err
	}
	if info, err := in.Stat(); err != nil || info.Size() != entry.Bytes || found != entry.file {
		return b.damaged(entry, "does not match its checksum")
	}
	return nil
}

func (b *Baseline) damaged(entry entry, how string) error {
	return fmt.Errorf("baseline %s is damaged: %s %s: import it again, or record it anew", b.Pin(), entry.path, how)
}

func copyAndSum(out io.Writer, in io.Reader) (file, error) {
	sum := sha256.New()
	bytes, err := io.Copy(io.MultiWriter(out, sum), in)
	return file{bytes, fmt.Sprintf("%x", sum.Sum(nil))}, err
}

// CheckNewGolden refuses a serial number that one of the golden units has. One unit that counted
// as two would make good units seem to differ less than they do. "" is no serial number.
func (b *Baseline) CheckNewGolden(serialNumber string) error {
	for i, golden := range b.manifest.Goldens {
		if serialNumber != "" && strings.EqualFold(strings.TrimSpace(golden.SerialNumber), strings.TrimSpace(serialNumber)) {
			return fmt.Errorf("serial number %s is already golden unit %d of baseline %s: "+
				"put another unit in the fixture, and give its --serial-number",
				serialNumber, i+1, b.manifest.Name)
		}
	}
	return nil
}
