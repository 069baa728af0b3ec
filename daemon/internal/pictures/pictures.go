// Package pictures draws two units' takes side by side, as SVG. The first picture is of the finding
// itself, from what the panel measured. The others give an overview, and are measured here.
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
	// Compare, if set, gives a comparison of the takes, whose curves show the finding itself.
	Compare func(context.Context) (*analysis.Comparison, error)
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
	// Leading marks the picture of the finding itself, which is the first, and wider than the others.
	Leading bool `json:"leading"`
}

// scene is a subject once it is measured.
type scene struct {
	*grid
	finding         analysis.Finding
	reference, test unit
}

// kinds lists the pictures of the overview. Each draws itself and returns its caption, or "" if it has nothing to show.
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

// Draw reads the takes, a few at a time, and returns the pictures that have something to show.
func Draw(ctx context.Context, subject Subject) ([]Picture, error) {
	s, err := measure(ctx, subject)
	if err != nil {
		return nil, err
	}
	onChannel := ""
	if s.channel > 0 {
		onChannel = fmt.Sprintf(", channel %d", s.channel)
	}
	var pictures []Picture
	for i, curve := range subject.curves(ctx) {
		picture, size := Picture{Name: curve.Name, Title: curve.Title, Caption: curve.Caption, Leading: i == 0}, usualSize
		// A correlation is of two channels, which its title names.
		if curve.Name != "correlation" {
			picture.Title += onChannel
		}
		if picture.Leading {
			size = leadingSize
		}
		picture.SVG = render(size, func(canvas draw.Canvas) { drawMeasured(canvas, curve) })
		pictures = append(pictures, picture)
	}
	for _, kind := range kinds {
		picture := Picture{Name: kind.name, Title: kind.title}
		picture.SVG = render(usualSize, func(canvas draw.Canvas) { picture.Caption = kind.draw(s, canvas) })
		if !subject.isOfStimulus() {
			picture.Title += ", in the " + string(subject.Signal)
		}
		if picture.Title += onChannel; picture.Caption != "" {
			pictures = append(pictures, picture)
		}
	}
	return pictures, ctx.Err()
}

// curves is empty where the takes cannot be compared again, as when the stimulus file has gone. The overview
// is still drawn.
func (s Subject) curves(ctx context.Context) []analysis.Curve {
	if s.Compare == nil || s.Result.Verdict != analysis.Different || s.Finding < 0 || s.Finding >= len(s.Result.Findings) {
		return nil
	}
	comparison, err := s.Compare(ctx)
	if err != nil {
		return nil
	}
	return comparison.Curves(s.Result.Findings[s.Finding])
}
