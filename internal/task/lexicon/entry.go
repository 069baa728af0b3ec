package lexicon

import (
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/quaalm/quaalm/analysis/words"
)

const (
	version       = 1
	maxCharacters = 64
)

// Entry is a learnt word as it is stored.
type Entry struct {
	Version int       `json:"version"`
	Word    string    `json:"word"`
	Learnt  time.Time `json:"learnt"`
	words.Meaning
	// Slopes is the paper's estimate of the curve, for comparison.
	Slopes      words.Curve `json:"slopes"`
	Seed        uint64      `json:"seed"`
	PaperProbes bool        `json:"paper_probes"`
	// Trials keeps each rating with the probe that was heard, so the word can always be learnt anew.
	Trials []words.Trial `json:"trials"`
}

// NewEntry learns a word from a lesson. Too few or unvarying ratings give words.ErrNothingLearnt.
func NewEntry(word string, lesson words.Lesson, now time.Time) (Entry, error) {
	entry := Entry{
		Version: version, Learnt: now.UTC().Truncate(time.Second), Seed: lesson.Seed, PaperProbes: lesson.PaperProbes,
	}
	var err error
	if entry.Word, err = Spelling(word); err != nil {
		return Entry{}, err
	}
	if entry.Trials, err = lesson.Trials(); err != nil {
		return Entry{}, err
	}
	if entry.Meaning, err = words.Learn(entry.Trials); err != nil {
		return Entry{}, err
	}
	entry.Slopes, err = words.Slopes(entry.Trials)
	return entry, err
}

// Lesson is the lesson that taught the word, ready for more ratings.
func (e Entry) Lesson() (words.Lesson, error) {
	lesson := words.Lesson{Seed: e.Seed, PaperProbes: e.PaperProbes}
	for _, trial := range e.Trials {
		lesson.Ratings = append(lesson.Ratings, trial.Rating)
	}
	trials, err := lesson.Trials()
	if err != nil {
		return words.Lesson{}, fmt.Errorf("%q: %w", e.Word, err)
	}
	for i := range trials {
		if trials[i] != e.Trials[i] {
			return words.Lesson{},
				fmt.Errorf("%q was taught with other probes than its seed gives now, so it cannot be continued: "+
					"teach it anew", e.Word)
		}
	}
	return lesson, nil
}

// Spelling is a word as it is kept: without surrounding spaces, and in Unicode's composed form.
// It may be any one line of up to 64 characters.
func Spelling(word string) (string, error) {
	word = norm.NFC.String(strings.TrimSpace(word))
	switch length := utf8.RuneCountInString(word); {
	case length == 0:
		return "", errors.New("the word is empty")
	case length > maxCharacters:
		return "", fmt.Errorf("a word of %d characters is over the limit of %d", length, maxCharacters)
	case !utf8.ValidString(word) || strings.ContainsFunc(word, unicode.IsControl):
		return "", fmt.Errorf("the word %q is not one line of plain UTF-8 text", word)
	}
	return word, nil
}
