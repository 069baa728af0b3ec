// Package pictures draws two units' takes side by side, as SVG. The pictures are for the eye: they
// are measured here, and have no part in a verdict.
//
// The reference is blue and solid and the test unit orange and dashed, from Okabe and Ito's palette
// for colour-blind readers. No text of a user's is drawn.
package pictures

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/plot/vg/draw"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/stimulus"
)

// maxTakes bounds how many takes of each unit are drawn.
const maxTakes = 10

// ErrNoTakes means that one of the units has no takes on disk.
var ErrNoTakes = errors.New("the takes are not on disk: they were not kept, or have expired")

// Subject is what to draw.
type Subject struct {
	// Reference and Test are the paths of takes, in the order of the result's offsets.
	Reference, Test []string
	Result          analysis.Result
	// Finding is the one to mark, from 0. The pictures show its channel and its take.
	Finding int
	// Signal is the one that the takes are of. Empty means the stimulus.
	Signal stimulus.Kind
}

// isOfStimulus says that the result's offsets are those of these takes.
func (s Subject) isOfStimulus() bool { return s.Signal == "" || s.Signal == stimulus.KindStimulus }

// Picture is one drawing.
type Picture struct {
	// Name is the same for every subject, such as "spectrum".
	Name    string `json:"name"`
	Title   string `json:"title"`
	Caption string `json:"caption"`
	SVG     string `json:"svg"`
}

// scene is a subject once it is measured.
type scene struct {
	*grid
	finding         analysis.Finding
	reference, test unit
}

// kinds lists the pictures. Each draws itself, and returns its caption.
var kinds = []struct {
	name, title string
	draw        func(*scene, draw.Canvas) string
}{
	{"spectrum", "Spectrum", drawSpectrum},
	{"level", "Level over time", drawLevel},
	{"modulation", "Modulation spectrum", drawModulation},
	{"reference", "Spectrogram of the reference", drawReferenceSpectrogram},
	{"test", "Spectrogram of the test unit", drawTestSpectrogram},
	{"difference", "Test less reference", drawDifferenceSpectrogram},
}

// Draw reads the takes, one at a time, and returns every picture.
func Draw(ctx context.Context, subject Subject) ([]Picture, error) {
	s, err := measure(ctx, subject)
	if err != nil {
		return nil, err
	}
	pictures := make([]Picture, len(kinds))
	for i, kind := range kinds {
		picture := Picture{Name: kind.name, Title: kind.title}
		picture.SVG = render(func(canvas draw.Canvas) { picture.Caption = kind.draw(s, canvas) })
		if !subject.isOfStimulus() {
			picture.Title += ", in the " + string(subject.Signal)
		}
		if s.channel > 0 {
			picture.Title += fmt.Sprintf(", channel %d", s.channel)
		}
		pictures[i] = picture
	}
	return pictures, nil
}
