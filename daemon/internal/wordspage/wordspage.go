// Package wordspage lets a listener teach a word, and try it on a slider, in a browser. The page
// holds the lesson, so the daemon keeps nothing until the word is saved.
package wordspage

import (
	"embed"
	"errors"
	"net/http"
	"time"

	"github.com/quaalm/quaalm/analysis/words"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/daemon/internal/api"
	"github.com/quaalm/quaalm/daemon/internal/frame"
	"github.com/quaalm/quaalm/internal/task/lesson"
	"github.com/quaalm/quaalm/internal/task/lexicon"
)

//go:embed assets
var assets embed.FS

// Page serves one data folder's words.
type Page struct {
	Lexicon lexicon.Lexicon
	// SoundFile is the recording whose loudest passage is played, or "" for the built-in loop.
	SoundFile string
}

// Routes lists what it serves.
func (p Page) Routes() []api.Route {
	return append(frame.Page("words", assets),
		api.Route{Method: http.MethodGet, Path: api.Prefix + "/words", Handle: p.list},
		api.Route{Method: http.MethodPost, Path: api.Prefix + "/words", Handle: p.save},
		api.Route{Method: http.MethodPost, Path: api.Prefix + "/words/probe", Handle: p.probe},
		api.Route{Method: http.MethodPost, Path: api.Prefix + "/words/apply", Handle: p.apply},
	)
}

// learnt is a word as the page shows it.
type learnt struct {
	Word string `json:"word"`
	words.Meaning
	Doubtful bool `json:"doubtful"`
	Ratings  int  `json:"ratings"`
}

func learntOf(entry lexicon.Entry) learnt {
	return learnt{entry.Word, entry.Meaning, entry.Consistency < lesson.DoubtfulConsistency, len(entry.Trials)}
}

func (p Page) list(w http.ResponseWriter, _ *http.Request) error {
	answer := struct {
		Words     []learnt             `json:"words"`
		CentresHz [words.Bands]float64 `json:"centres_hz"`
		// Problem names the files that could not be read.
		Problem string `json:"problem,omitempty"`
	}{Words: []learnt{}, CentresHz: words.CentresHz()}
	entries, err := p.Lexicon.List()
	if err != nil {
		answer.Problem = err.Error()
	}
	for _, entry := range entries {
		answer.Words = append(answer.Words, learntOf(entry))
	}
	return api.WriteJSON(w, http.StatusOK, answer)
}

func (p Page) save(w http.ResponseWriter, r *http.Request) error {
	taught, err := api.ReadJSON[struct {
		Word    string `json:"word"`
		Replace bool   `json:"replace"`
		words.Lesson
	}](w, r)
	if err != nil {
		return err
	}
	entry, err := lexicon.NewEntry(taught.Word, taught.Lesson, time.Now())
	if err != nil {
		return api.Errorf(http.StatusBadRequest, "%v", err)
	}
	if _, err := p.Lexicon.Load(entry.Word); !taught.Replace && !errors.Is(err, lexicon.ErrNotLearnt) {
		return api.Errorf(http.StatusConflict, "%q has been learnt already: choose another word, or ask to replace it", entry.Word)
	}
	if err := p.Lexicon.Save(entry); err != nil {
		return err
	}
	return api.WriteJSON(w, http.StatusCreated, learntOf(entry))
}

func (p Page) probe(w http.ResponseWriter, r *http.Request) error {
	soFar, err := api.ReadJSON[words.Lesson](w, r)
	if err != nil {
		return err
	}
	next, err := soFar.Next()
	if err != nil {
		return api.Errorf(http.StatusBadRequest, "%v", err)
	}
	return p.play(w, next)
}

func (p Page) apply(w http.ResponseWriter, r *http.Request) error {
	slider, err := api.ReadJSON[struct {
		Word     string  `json:"word"`
		AmountDB float64 `json:"amount_db"`
	}](w, r)
	if err != nil {
		return err
	}
	if slider.AmountDB < -words.MaxGainDB || slider.AmountDB > words.MaxGainDB {
		return api.Errorf(http.StatusBadRequest, "amount_db must be from %d to %d", -words.MaxGainDB, words.MaxGainDB)
	}
	entry, err := p.Lexicon.Load(slider.Word)
	if err != nil {
		return api.Errorf(http.StatusNotFound, "%v", err)
	}
	for band := range entry.Curve {
		entry.Curve[band] *= slider.AmountDB
	}
	return p.play(w, entry.Curve)
}

// play answers with the passage through a curve of gains in dB, at the one loudness of all probes.
func (p Page) play(w http.ResponseWriter, gainsDB words.Curve) error {
	var shaped audio.Buffer
	passage, err := lesson.Passage(p.SoundFile)
	if err == nil {
		shaped, err = words.Audition(passage, gainsDB)
	}
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "audio/wav")
	_ = audiofile.Encode(w, shaped) // it fails only for a client that has gone
	return nil
}
