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

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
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
			if opening := readOpening(t, path, 25); opening.Frames() >= 25*opening.SampleRate {
				found = append(found, delayed(atModelRate(opening.Slice(20*opening.SampleRate, 25*opening.SampleRate)), 1))
				break
			}
		}
	}
	return found
}

func readOpening(t *testing.T, path string, seconds int) audio.Buffer {
	reader, err := audiofile.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	opening := audio.New(reader.SampleRate, reader.Channels, 0)
	for opening.Frames() < seconds*opening.SampleRate {
		block, err := reader.Next()
		if err != nil {
			break
		}
		for c, channel := range block.Channels {
			opening.Channels[c] = append(opening.Channels[c], channel...)
		}
	}
	return opening
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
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
		t.Logf("%-28s moves ψ by a median of %.4f, at most %.4f", harmless.name, median(moves), slices.Max(moves))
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
			medians = append(medians, median(psis))
		}
		t.Log(fmt.Sprint(ladder.name, ladder.depths), fmt.Sprintf("median ψ %.3f, in order on %d of %d; as printed in order on %d, above the reference on %d",
			medians, ordered, len(tracks), printedOrdered, printedWins))
		if !falls(medians) {
			t.Errorf("%s: the medians are out of order", ladder.name)
		}
	}
}
