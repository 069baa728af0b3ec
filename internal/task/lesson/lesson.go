// Package lesson teaches a word at a terminal: it plays probes and reads the listener's ratings.
package lesson

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/quaalm/quaalm/analysis/words"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/task/lexicon"
)

const instructions = `How %q is each sound? Answer from -1 (very much the opposite) through 0 to 1 (very).
Enter alone plays it again, b goes back one, and q ends the lesson.
`

// Teacher gives one lesson.
type Teacher struct {
	Lexicon lexicon.Lexicon
	Word    string
	// Sound is what the probes shape.
	Sound audio.Buffer
	// Ratings is how many to ask for, beyond any that are resumed.
	Ratings int
	// Resume adds to the ratings of a learnt word, and Replace teaches it anew.
	Resume, Replace bool
	// Seed and PaperProbes decide the probes of a new lesson.
	Seed        uint64
	PaperProbes bool

	// Play returns when the sound has been heard.
	Play    func(context.Context, audio.Buffer) error
	Answers io.Reader
	Prompts io.Writer
}

// Teach gives the lesson and stores the word. It is also stored after each rating, so that an
// interruption loses nothing; but a word that is being replaced stays until the lesson has ended.
func (t Teacher) Teach(ctx context.Context) (lexicon.Entry, error) {
	lesson, err := t.begin()
	if err != nil {
		return lexicon.Entry{}, err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	answers := lines(ctx, t.Answers)
	fmt.Fprintf(t.Prompts, instructions, t.Word)

	saved := 0
	for total := len(lesson.Ratings) + t.Ratings; len(lesson.Ratings) < total; {
		err := t.step(ctx, &lesson, total, answers)
		if errors.Is(err, errEnded) {
			break
		}
		if err != nil {
			if saved > 0 {
				fmt.Fprintf(t.Prompts, "\n%d ratings are saved; --resume goes on from there.\n", saved)
			}
			return lexicon.Entry{}, err
		}
		if !t.Replace {
			if _, err := t.save(lesson); err == nil {
				saved = len(lesson.Ratings)
			} else if !errors.Is(err, words.ErrNothingLearnt) {
				return lexicon.Entry{}, err
			}
		}
	}
	return t.save(lesson)
}

// begin finds every reason to refuse before the listener has spent any time.
func (t Teacher) begin() (words.Lesson, error) {
	lesson, least := words.Lesson{Seed: t.Seed, PaperProbes: t.PaperProbes}, words.MinRatings
	if _, err := lexicon.Spelling(t.Word); err != nil {
		return lesson, err
	}
	known, err := t.Lexicon.Load(t.Word)
	switch {
	case t.Replace, !t.Resume && errors.Is(err, lexicon.ErrNotLearnt):
	case err != nil:
		return lesson, err
	case !t.Resume:
		return lesson, fmt.Errorf("%q has been learnt already: add ratings with --resume, "+
			"or start again with --replace", known.Word)
	default:
		if lesson, err = known.Lesson(); err != nil {
			return lesson, err
		}
		least = 1
	}
	most := words.MaxRatings - len(lesson.Ratings)
	if most == 0 {
		return lesson, fmt.Errorf("%q has reached the limit of %d ratings", t.Word, words.MaxRatings)
	}
	if t.Ratings < least || t.Ratings > most {
		return lesson, fmt.Errorf("--ratings is %d, and must be from %d to %d", t.Ratings, least, most)
	}
	return lesson, t.Lexicon.CheckWritable()
}

func (t Teacher) save(lesson words.Lesson) (lexicon.Entry, error) {
	entry, err := lexicon.NewEntry(t.Word, lesson, time.Now())
	if err != nil {
		return lexicon.Entry{}, err
	}
	return entry, t.Lexicon.Save(entry)
}

var errEnded = errors.New("the listener ended the lesson")

// step plays the next probe and acts on one answer.
func (t Teacher) step(ctx context.Context, lesson *words.Lesson, total int, answers <-chan string) error {
	probe, err := lesson.Next()
	if err != nil {
		return err
	}
	heard, err := words.Audition(t.Sound, probe)
	if err != nil {
		return err
	}
	fmt.Fprintf(t.Prompts, "%d of %d: ", len(lesson.Ratings)+1, total)
	if err := t.Play(ctx, heard); err != nil {
		fmt.Fprintln(t.Prompts)
		return err
	}
	for {
		var answer string
		select {
		case <-ctx.Done():
			return ctx.Err()
		case line, open := <-answers:
			if answer = strings.ToLower(strings.TrimSpace(line)); !open || answer == "q" {
				fmt.Fprintln(t.Prompts)
				return errEnded
			}
		}
		switch rating, err := strconv.ParseFloat(strings.Replace(answer, ",", ".", 1), 64); {
		case answer == "":
			return nil
		case answer == "b":
			lesson.Ratings = lesson.Ratings[:max(len(lesson.Ratings)-1, 0)]
			return nil
		case err == nil && rating >= -1 && rating <= 1:
			lesson.Ratings = append(lesson.Ratings, rating)
			return nil
		}
		fmt.Fprintf(t.Prompts, "%q is not a number from -1 to 1, such as 0.5. Again: ", answer)
	}
}

// lines reads in the background, because nothing can interrupt a read from a terminal.
func lines(ctx context.Context, in io.Reader) <-chan string {
	out := make(chan string)
	go func() {
		defer close(out)
		for scanner := bufio.NewScanner(in); scanner.Scan(); {
			select {
			case out <- scanner.Text():
			case <-ctx.Done():
				return
			}
		}
	}()
	return out
}
