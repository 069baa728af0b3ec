// Material counts how often real audio, clean or clipped, is taken for a test signal and so gets no grade.
// It fails if that happens to over 1% of the music, the speech or the ambience.
//
//	go run ./corpus/material AUDIO_DATA
//
// AUDIO_DATA is the folder that "make audio-data" fills.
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
	"github.com/quaalm/quaalm/internal/task/testsignal"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: material AUDIO_DATA")
	}
	in := func(kind string) string { return filepath.Join(os.Args[1], kind) }
	// There are thousands of clips of speech, so every tenth is enough.
	if err := errors.Join(score(in("music"), 1), score(in("speech"), 10), score(in("ambience"), 1)); err != nil {
		log.Fatal(err)
	}
}

// score tries one file in every stride of a folder's, at three depths of clipping.
func score(folder string, stride int) error {
	paths, err := audioFiles(folder)
	if err != nil {
		return err
	}
	tried, refused := 0, 0
	for i := 0; i < len(paths); i += stride {
		sound, err := excerpt(paths[i])
		if err != nil {
			return err
		}
		if sound.Peak() < 0.01 {
			continue
		}
		for _, depthDB := range []float64{0, 20, 60} {
			clipped := synth.ClipDB(sound, depthDB)
			detector := testsignal.NewDetector(sound.SampleRate, 1)
			detector.Add(synth.Scale(clipped, 0.5/clipped.Peak()))
			tried++
			if kind := detector.Kind(); kind != "" {
				refused++
				fmt.Printf("%s, clipped by %g dB: %s\n", paths[i], depthDB, kind)
			}
		}
	}
	fmt.Printf("%s: %d of %d are taken for test signals\n", filepath.Base(folder), refused, tried)
	if refused > tried/100 {
		return fmt.Errorf("over 1%% of the %s is refused", filepath.Base(folder))
	}
	return nil
}

func audioFiles(folder string) (paths []string, err error) {
	err = filepath.WalkDir(folder, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && audiofile.IsAudio(entry.Name()) {
			paths = append(paths, path)
		}
		return err
	})
	return paths, err
}

// excerpt is seconds 15 to 20 of a file's first channel, or the last five seconds of a shorter file.
func excerpt(path string) (audio.Buffer, error) {
	sound, err := audiofile.ReadPart(path, 0, 20*time.Second)
	if err != nil {
		return audio.Buffer{}, err
	}
	sound.Channels = sound.Channels[:1]
	return sound.Slice(max(sound.Frames()-5*sound.SampleRate, 0), sound.Frames()), nil
}
