// Package lexicon keeps a lab's learnt words in the data folder, a JSON file for each.
package lexicon

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/quaalm/quaalm/analysis/words"
	"github.com/quaalm/quaalm/internal/safefile"
	"github.com/quaalm/quaalm/internal/textfile"
)

// ErrNotLearnt is wrapped by the error for a word that the lexicon does not hold.
var ErrNotLearnt = errors.New("has not been learnt")

// Lexicon is the words of one data folder. Any number of processes may use it at once.
type Lexicon struct{ folder string }

// In is the lexicon of a data folder. Nothing is created until a word is saved.
func In(dataFolder string) Lexicon { return Lexicon{filepath.Join(dataFolder, "words")} }

// path is safe whatever the word: its ASCII letters are there for people, and its hash makes it unique.
func (l Lexicon) path(word string) string {
	key := strings.ToLower(word)
	letters := strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= '0' && r <= '9' {
			return r
		}
		return '_'
	}, key)
	hash := sha256.Sum256([]byte(key))
	return filepath.Join(l.folder, fmt.Sprintf("%s-%x.json", letters, hash[:8]))
}

// Save stores an entry that NewEntry made, atomically, in place of any for the same word.
func (l Lexicon) Save(entry Entry) error {
	data, err := json.Marshal(entry)
	if err == nil {
		err = os.MkdirAll(l.folder, 0o777)
	}
	if err == nil {
		err = safefile.Write(l.path(entry.Word), append(data, '\n'), 0o666)
	}
	if err != nil {
		return fmt.Errorf("saving %q: %w", entry.Word, err)
	}
	return nil
}

// CheckWritable says, before a listener spends time on a lesson, whether it could be saved.
func (l Lexicon) CheckWritable() error {
	if err := os.MkdirAll(l.folder, 0o777); err != nil {
		return fmt.Errorf("words cannot be saved: %w", err)
	}
	if err := safefile.CheckWritable(filepath.Join(l.folder, "probe")); err != nil {
		return fmt.Errorf("words cannot be saved: %w", err)
	}
	return nil
}

// Load reads one word, in any letter case.
func (l Lexicon) Load(word string) (Entry, error) {
	word, err := Spelling(word)
	if err != nil {
		return Entry{}, err
	}
	if _, err := os.Stat(l.path(word)); errors.Is(err, fs.ErrNotExist) {
		return Entry{}, fmt.Errorf("%q %w", word, ErrNotLearnt)
	}
	return read(l.path(word))
}

// List gives every word that can be read, in order, and never a nil list. The error names the files that cannot be.
func (l Lexicon) List() ([]Entry, error) {
	entries := []Entry{}
	files, err := os.ReadDir(l.folder)
	if errors.Is(err, fs.ErrNotExist) {
		return entries, nil
	}
	for _, file := range files {
		if filepath.Ext(file.Name()) != ".json" || strings.HasPrefix(file.Name(), ".") {
			continue
		}
		path := filepath.Join(l.folder, file.Name())
		entry, readErr := read(path)
		if readErr == nil && l.path(entry.Word) != path {
			readErr = fmt.Errorf("%s holds %q: rename it %s", path, entry.Word, filepath.Base(l.path(entry.Word)))
		}
		if err = errors.Join(err, readErr); readErr == nil {
			entries = append(entries, entry)
		}
	}
	slices.SortFunc(entries, func(a, b Entry) int { return cmp.Compare(strings.ToLower(a.Word), strings.ToLower(b.Word)) })
	return entries, err
}

// Vocabulary is List in the form that words.Describe takes. It too is of use beside an error.
func (l Lexicon) Vocabulary() ([]words.Word, error) {
	entries, err := l.List()
	vocabulary := make([]words.Word, len(entries))
	for i, entry := range entries {
		vocabulary[i] = words.Word{Name: entry.Word, Curve: entry.Curve}
	}
	return vocabulary, err
}

func read(path string) (Entry, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return Entry{}, err
	}
	var entry Entry
	err = json.Unmarshal([]byte(text), &entry)
	if entry.Version > version {
		return Entry{}, fmt.Errorf("%s is of version %d, and this quaalm reads version %d: upgrade it",
			path, entry.Version, version)
	}
	if err == nil {
		_, err = Spelling(entry.Word)
	}
	var peak float64
	for _, weight := range entry.Curve {
		peak = max(peak, math.Abs(weight))
	}
	if err == nil && (entry.Version < 1 || peak == 0 || peak > 1) {
		err = errors.New("it lacks a version, or a curve within -1 to 1")
	}
	if err != nil {
		return Entry{}, fmt.Errorf("%s is damaged (%w): remove it and teach the word again", path, err)
	}
	return entry, nil
}
