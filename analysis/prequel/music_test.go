//go:build cgo

package prequel

import (
	"cmp"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/internal/dsp"
)

// excerpts gives seconds 20 to 25 of count tracks spread evenly over the folder that
// QUAALM_LOUDSPEAKER_MUSIC names, each after a second of silence.
func excerpts(t *testing.T, count int) (found []audio.Buffer) {
	folder := os.Getenv("QUAALM_LOUDSPEAKER_MUSIC")
	if folder == "" {
		t.Skip("needs real music: run 'make loudspeaker-figures'")
	}
	var paths []string
	if err := filepath.WalkDir(folder, func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".ogg") || strings.HasSuffix(path, ".opus") {
			paths = append(paths, path)
		}
		return err
	}); err != nil || len(paths) < count {
		t.Fatalf("%d tracks in %s: %v", len(paths), folder, err)
	}
	for i := range count {
		for _, path := range paths[i*len(paths)/count : (i+1)*len(paths)/count] {
			if part, err := audiofile.ReadPart(path, 20*time.Second, 5*time.Second); err == nil && part.Duration() == 5*time.Second {
				found = append(found, delayed(atModelRate(part), 1))
				break
			}
		}
	}
	return found
}

func falls(values []float64) bool {
	return slices.IsSortedFunc(values, func(a, b float64) int { return cmp.Compare(b, a) })
}

// TestFiguresOnMusic prints the tables of docs/loudspeaker.md.
func TestFiguresOnMusic(t *testing.T) {
	tracks := excerpts(t, 12)
	for _, harmless := range harmlessChanges {
		var moves []float64
		for _, track := range tracks {
			moves = append(moves, math.Abs(measure(t, track, harmless.change(track)).Psi-perfectPsi))
		}
		t.Logf("%-28s moves ψ by a median of %.4f, at most %.4f", harmless.name, dsp.MidpointMedian(moves), slices.Max(moves))
		if slices.Max(moves) > 0.02 {
			t.Errorf("%s is not harmless", harmless.name)
		}
	}
	for _, levelDB := range []float64{-40, -30} {
		var moves []float64
		for _, track := range tracks {
			moves = append(moves, perfectPsi-measure(t, track, noisy(track, levelDB)).Psi)
		}
		t.Logf("louder noise, at %g dB, lowers ψ by a median of %.4f, at most %.4f", levelDB, dsp.MidpointMedian(moves), slices.Max(moves))
	}
	for _, ladder := range ladders {
		byDepth, ordered, printedOrdered, printedWins := make([][]float64, len(ladder.depths)), 0, 0, 0
		for _, track := range tracks {
			psis, printed := []float64{perfectPsi}, []float64{perfectPsi}
			for i, depth := range ladder.depths {
				result := measure(t, track, ladder.degrade(track, depth))
				psis, printed, byDepth[i] = append(psis, result.Psi), append(printed, result.PrintedPsi), append(byDepth[i], result.Psi)
			}
			if falls(psis) {
				ordered++
			} else {
				t.Logf("out of order: %.3f", psis)
			}
			if falls(printed) {
				printedOrdered++
			}
			if slices.Max(printed) > perfectPsi {
				printedWins++
			}
		}
		var medians []float64
		for _, psis := range byDepth {
			medians = append(medians, dsp.MidpointMedian(psis))
		}
		t.Log(fmt.Sprint(ladder.name, ladder.depths), fmt.Sprintf("median ψ %.3f, in order on %d of %d; as printed in order on %d, above the reference on %d",
			medians, ordered, len(tracks), printedOrdered, printedWins))
		if !falls(medians) {
			t.Errorf("%s: the medians are out of order", ladder.name)
		}
	}
}

// TestFittingOnMusic prints the figures of docs/loudspeaker.md for synthetic ratings.
func TestFittingOnMusic(t *testing.T) {
	var tracks []audio.Buffer
	for _, track := range excerpts(t, 6) {
		tracks = append(tracks, audio.Buffer{SampleRate: sampleRate, Channels: track.Slice(sampleRate, 3*sampleRate).Channels[:1]})
	}
	for _, constants := range []Constants{published, keenEars()} {
		pairs, truths := syntheticRatings(t, tracks, 72, constants, 0.15)
		recovery(t, pairs, truths, 0)
		if _, distance := recovery(t, pairs, truths, 4); distance > 0.25 {
			t.Error("the mapping is not recovered")
		}
	}
}
