package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/quaalm/quaalm/audio/audiofile"
)

var letters = regexp.MustCompile(`[a-z]+`)

func firstWord(name string) string { return letters.FindString(strings.ToLower(name)) }

func linkTo(original string) func(path string) error {
	return func(path string) error { return os.Link(original, path) }
}

// samplePacks takes the samples of Sonic Pi and LMMS that last 3 s or more, as they are. A source is
// those whose names start with the same word. The recordings of a record's noise are left out.
func samplePacks(folder string) (recordings []recording, _ error) {
	const shortest = 3 * time.Second
	for pack, pattern := range map[string]string{"sonic-pi": "sonic-pi-samples/*", "lmms": "lmms-common/*/*"} {
		paths, err := filepath.Glob(filepath.Join(folder, pattern))
		if err != nil {
			return nil, err
		}
		for _, path := range paths {
			name := filepath.Base(path)
			// Some of LMMS's samples are Vorbis in a WAV file, which libsndfile refuses.
			if sample, err := audiofile.Read(path); err == nil && sample.Duration() >= shortest && firstWord(name) != "vinyl" {
				recordings = append(recordings, recording{pack + "-" + firstWord(name), name, linkTo(path)})
			}
		}
	}
	return recordings, nil
}

// rockStems takes the guitar and the backing of Frets on Fire's songs, as they are. A source is a performer.
func rockStems(folder string) (recordings []recording, err error) {
	paths, err := filepath.Glob(filepath.Join(folder, "fretsonfire-*", "*", "*.ogg"))
	for _, path := range paths {
		song := filepath.Dir(path)
		recordings = append(recordings, recording{
			filepath.Base(filepath.Dir(song)), filepath.Base(song) + "-" + filepath.Base(path), linkTo(path),
		})
	}
	return recordings, err
}
