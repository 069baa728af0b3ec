// Loudspeaker prints how PREQUEL's ψ moves when real music is damaged in known ways, and how well a calibration
// recovers synthetic ratings. It fails if a harmless change counts, or if deeper damage does not score lower.
//
//	go run ./corpus/loudspeaker MUSIC
//
// MUSIC is the music folder that "make audio-data" fills.
package main

import (
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

// sampleRate is the model's own, so that no figure depends on a conversion inside it.
const sampleRate = 48000

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: loudspeaker MUSIC")
	}
	tracks, fitted := excerpts(os.Args[1], 12), excerpts(os.Args[1], 6)
	if err := errors.Join(scoreHarmless(tracks), scoreDegradations(tracks), scoreFitting(fitted)); err != nil {
		log.Fatal(err)
	}
}

// excerpts gives seconds 20 to 25 of count tracks spread evenly over a folder, each after a second of silence.
func excerpts(folder string, count int) (found []audio.Buffer) {
	const from, length = 20 * time.Second, 5 * time.Second
	var paths []string
	err := filepath.WalkDir(folder, func(path string, _ fs.DirEntry, err error) error {
		if extension := filepath.Ext(path); extension == ".ogg" || extension == ".opus" {
			paths = append(paths, path)
		}
		return err
	})
	if err == nil && len(paths) < count {
		err = fmt.Errorf("%s holds %d tracks, and %d are needed: run 'make audio-data'", folder, len(paths), count)
	}
	if err != nil {
		log.Fatal(err)
	}
	for i := range count {
		for _, path := range paths[i*len(paths)/count : (i+1)*len(paths)/count] {
			if part, err := audiofile.ReadPart(path, from, length); err == nil && part.Duration() == length {
				found = append(found, synth.Delay(resampled(part), 1))
				break
			}
		}
	}
	return found
}

func resampled(sound audio.Buffer) audio.Buffer {
	converted := audio.Buffer{SampleRate: sampleRate}
	for _, channel := range sound.Channels {
		converted.Channels = append(converted.Channels, dsp.Resample(channel, sound.SampleRate, sampleRate))
	}
	return converted
}
