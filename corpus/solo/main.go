// Solo makes the solo and sparse recordings that the defect detectors are scored on, from the
// instruments that scripts/fetch-audio leaves in FOLDER/instruments.
//
// It writes FOLDER/solo/PART/SOURCE/NAME, where PART is "fitting" or "held-out". A source is a family
// of instruments, a drum kit or a performer, and lies wholly in one part.
package main

import (
	"bytes"
	"crypto/sha256"
	"log"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
)

const (
	sampleRate   = 44100
	pieceSeconds = 30
)

// recording is one file of the set.
type recording struct {
	source, name string
	write        func(path string) error
}

// collections each list their recordings, given the folder of instruments.
var collections = []func(folder string) ([]recording, error){sampledInstruments, drumKits, samplePacks, rockStems}

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: solo AUDIO_FOLDER")
	}
	for _, collect := range collections {
		recordings, err := collect(filepath.Join(os.Args[1], "instruments"))
		if err == nil {
			err = writeAll(recordings, filepath.Join(os.Args[1], "solo"))
		}
		if err != nil {
			log.Fatal(err)
		}
	}
}

func writeAll(recordings []recording, folder string) error {
	parts := split(recordings)
	for _, r := range recordings {
		path := filepath.Join(folder, parts[r.source], r.source, r.name)
		if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
			return err
		}
		if err := r.write(path); err != nil {
			return err
		}
	}
	return nil
}

// split deals a collection's sources to the two parts in turn, in the order of their names' hashes.
func split(recordings []recording) (partOfSource map[string]string) {
	partOfSource = map[string]string{}
	for _, r := range recordings {
		partOfSource[r.source] = ""
	}
	sources := slices.SortedFunc(maps.Keys(partOfSource), func(a, b string) int {
		hashA, hashB := sha256.Sum256([]byte(a)), sha256.Sum256([]byte(b))
		return bytes.Compare(hashA[:], hashB[:])
	})
	for i, source := range sources {
		partOfSource[source] = []string{"fitting", "held-out"}[i%2]
	}
	return partOfSource
}

// seededBy gives the same numbers for one name on every run.
func seededBy(name string) *rand.Rand { return rand.New(rand.NewChaCha8(sha256.Sum256([]byte(name)))) }
