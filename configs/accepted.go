package configs

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/quaalm/quaalm/internal/textfile"
)

// The limits of an accepted difference's texts, in characters.
const maxAcceptedBy, maxAcceptedWhy = 100, 2000

// Accepted is an [[accepted]] table: one difference that a person has signed off, up to its size then.
type Accepted struct {
	Presets *Presets `toml:"presets"`
	// Test is the test unit that it holds for, and "" for any.
	Test string `toml:"test,omitempty"`
	// Check is the finding's, such as "level", or "silence" for a preset that is silent by design.
	Check string `toml:"check"`
	// Size is the test unit's figure against the reference's, in Unit. It is nil for a difference
	// that has no size, such as swapped channels.
	Size *float64 `toml:"size"`
	Unit string   `toml:"unit,omitempty"`
	// The next five are the finding's. One that is zero does not narrow the entry.
	Channel int     `toml:"channel,omitzero"`
	LowHz   float64 `toml:"low_hz,omitzero"`
	HighHz  float64 `toml:"high_hz,omitzero"`
	Defect  string  `toml:"defect,omitempty"`
	// ToleranceKey tells apart the quantities of one check, such as a modulation's rate and its depth.
	ToleranceKey string `toml:"tolerance_key,omitempty"`

	By  string `toml:"by,omitempty"`
	Why string `toml:"why"`
	// Date, Build and Sweep say when it was accepted. They have no effect.
	Date  Date   `toml:"date,omitempty"`
	Build string `toml:"build,omitempty"`
	Sweep string `toml:"sweep,omitempty"`
}

// Date is a day, such as 2026-12-21. A file may give it with or without quotes.
type Date string

// UnmarshalTOML reads a TOML date, or any text.
func (d *Date) UnmarshalTOML(value any) error {
	switch value := value.(type) {
	case time.Time:
		*d = Date(value.Format(time.DateOnly))
	case string:
		*d = Date(value)
	default:
		return errors.New("must be a date, such as 2026-12-21")
	}
	return nil
}

// Validate says which of the entry's keys is wrong, if any.
func (a Accepted) Validate() error {
	switch {
	case a.Presets == nil:
		return errors.New(`presets: missing: list them, such as "12, 221-225"`)
	case a.Check == "":
		return errors.New(`check: missing: name the finding's check, such as "level", or "silence" for a preset that is silent by design`)
	case strings.TrimSpace(a.Why) == "":
		return errors.New("why: missing: say why the difference is acceptable")
	case utf8.RuneCountInString(a.Why) > maxAcceptedWhy:
		return fmt.Errorf("why: it is over the limit of %d characters: shorten it", maxAcceptedWhy)
	case utf8.RuneCountInString(a.By) > maxAcceptedBy:
		return fmt.Errorf("by: it is over the limit of %d characters: shorten it", maxAcceptedBy)
	case a.LowHz < 0 || a.HighHz < a.LowHz:
		return fmt.Errorf("high_hz: %g to %g Hz is not a band: give both ends, the lower as low_hz", a.LowHz, a.HighHz)
	}
	return nil
}

func checkAccepted(key string, entries []Accepted) error {
	for i, entry := range entries {
		if err := entry.Validate(); err != nil {
			return fmt.Errorf("%s[%d].%w", key, i+1, err)
		}
	}
	return nil
}

// acceptedDocument is a whole file of accepted differences.
type acceptedDocument struct {
	Accepted []Accepted `toml:"accepted"`
}

// ReadAccepted reads a file of accepted differences. A file that does not exist yet has none, though
// its folder must exist. The list is never nil.
func ReadAccepted(path string) ([]Accepted, error) {
	text, err := readAcceptedText(path)
	if err != nil {
		return nil, err
	}
	entries, err := parseAccepted(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return entries, nil
}

func readAcceptedText(path string) (string, error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if folder, err := os.Stat(filepath.Dir(path)); err != nil || !folder.IsDir() {
			return "", fmt.Errorf("there is no folder %s for %s: mend the path, or make the folder", filepath.Dir(path),
				filepath.Base(path))
		}
		return "", nil
	}
	return textfile.Read(path)
}

// By default git leaves out of a conflict the lines that both sides have, which are parts of different entries here.
const mergeMend = "merge with git's merge.conflictStyle set to diff3, which keeps entries whole, and keep both sides"

var conflictMarker = regexp.MustCompile(`(?m)^<{7} `)

// repeatedKeyLine is the first line that sets a key for the second time in its table, or 0.
func repeatedKeyLine(text string) int {
	seen := map[string]bool{}
	for i, line := range strings.Split(text, "\n") {
		key, _, isSetting := strings.Cut(line, "=")
		switch key = strings.TrimSpace(key); {
		case strings.HasPrefix(key, "["):
			clear(seen)
		case !isSetting || strings.HasPrefix(key, "#"):
		case seen[key]:
			return i + 1
		default:
			seen[key] = true
		}
	}
	return 0
}

func parseAccepted(text string) ([]Accepted, error) {
	var document acceptedDocument
	if _, err := decode(text, &document); err != nil {
		if at := conflictMarker.FindStringIndex(text); at != nil {
			return nil, fmt.Errorf("line %d: a merge was left unfinished: %s", 1+strings.Count(text[:at[0]], "\n"), mergeMend)
		}
		if line := repeatedKeyLine(text); line > 0 {
			return nil, fmt.Errorf("line %d: this entry has that key already, "+
				"as when a merge has run two entries together: put [[accepted]] above each, or %s", line, mergeMend)
		}
		return nil, err
	}
	if err := checkAccepted("accepted", document.Accepted); err != nil {
		return nil, err
	}
	for i, entry := range document.Accepted {
		document.Accepted[i].Check = strings.ToLower(strings.TrimSpace(entry.Check))
	}
	return withoutRepeats(document.Accepted), nil
}

// withoutRepeats keeps the first of entries that are the same in every key, as after a merge.
func withoutRepeats(entries []Accepted) []Accepted {
	seen := map[string]bool{}
	return slices.DeleteFunc(append([]Accepted{}, entries...), func(entry Accepted) bool {
		text := entry.toml()
		repeated := seen[text]
		seen[text] = true
		return repeated
	})
}

func (a Accepted) toml() string { return encode(acceptedDocument{[]Accepted{a}}) }

// prepareAccepted reads the entries of the file that the job names. It keeps the name, so that a daemon can read the file again.
func (c *Config) prepareAccepted() error {
	c.resolve(&c.Sweep.AcceptedFile)
	if c.Sweep.AcceptedFile == "" {
		return nil
	}
	if c.Sweep.Accepted != nil {
		return keyError("sweep.accepted_file", "accepted is given too: keep one of the two")
	}
	var err error
	if c.Sweep.Accepted, err = ReadAccepted(c.Sweep.AcceptedFile); err != nil {
		return keyError("sweep.accepted_file", "%w", err)
	}
	return nil
}

// MergeAccepted joins two lists of entries, without repeats.
func MergeAccepted(first, second []Accepted) []Accepted {
	return withoutRepeats(slices.Concat(first, second))
}
