package lesson

import (
	"fmt"
	"time"

	"github.com/quaalm/quaalm/analysis/words"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	passageLength = 5 * time.Second // as in the paper
	passageStep   = 500 * time.Millisecond
	searchedTime  = 2 * time.Minute
)

// Passage is what a lesson plays: the loudest five seconds of a file's first two minutes, in at
// most two channels. With no path it is the built-in example.
func Passage(path string) (audio.Buffer, error) {
	if path == "" {
		return words.Example(), nil
	}
	opening, err := audiofile.ReadPart(path, 0, searchedTime)
	if err != nil {
		return audio.Buffer{}, err
	}
	opening.Channels = opening.Channels[:min(len(opening.Channels), 2)]
	frames := min(audio.FramesIn(passageLength, opening.SampleRate), opening.Frames())
	var loudest audio.Buffer
	var loudestRMS float64
	for from := 0; from+frames <= opening.Frames(); from += max(audio.FramesIn(passageStep, opening.SampleRate), 1) {
		passage := opening.Slice(from, from+frames)
		if rms := passage.RMS(); rms > loudestRMS {
			loudest, loudestRMS = passage, rms
		}
	}
	if loudestRMS == 0 {
		return audio.Buffer{}, fmt.Errorf("%s is silent: give music or speech, or no file for the built-in sound", path)
	}
	return loudest.Clone(), nil
}

// Shape applies a word to a file, or with no path to the built-in example. Where the result would
// clip it is turned down, by loweredDB.
func Shape(path string, word words.Curve, amountDB float64) (shaped audio.Buffer, loweredDB float64, err error) {
	var sound audio.Buffer
	if path == "" {
		sound = words.Example()
	} else if sound, err = audiofile.Read(path); err != nil {
		return audio.Buffer{}, 0, err
	}
	if shaped, err = words.Apply(sound, word, amountDB); err != nil {
		return audio.Buffer{}, 0, err
	}
	// The margin is for rounding, in sound that touches full scale and is left as it was.
	peak := shaped.Peak()
	if peak <= 1+1e-5 {
		return shaped, 0, nil
	}
	for _, channel := range shaped.Channels {
		for i := range channel {
			channel[i] /= float32(peak)
		}
	}
	return shaped, dsp.AmplitudeToDB(peak), nil
}
