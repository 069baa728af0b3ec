package main

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"

	"github.com/quaalm/quaalm/analysis/defects"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/internal/model/riaa"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

// scoreWhole inspects a whole track as it is, without the RIAA playback curve, and with each defect in turn.
func scoreWhole(path, name string, scores *scoreboard) error {
	track, err := readWhole(path)
	if err != nil {
		return err
	}
	found := defects.Inspect(track, wanted)
	scores.countFlagged("whole tracks", name, defects.Kinds(), found)
	if track.SampleRate >= riaa.LowestSampleRate && isWanted(defects.MissingRIAA) {
		caught := len(defects.Inspect(synth.SkipRIAA(track), only(defects.MissingRIAA))) > 0
		scores.count("missing-riaa found", name, caught, true)
		scores.count("missing-riaa judged right, both classes", name, caught, caught)
		scores.count("missing-riaa judged right, both classes", name,
			!has(found, defects.MissingRIAA), !has(found, defects.MissingRIAA))
	}
	if track.Duration() >= shortestTrial {
		inject("whole tracks", name, track, scores)
	}
	return nil
}

// readWhole reads a track, which may be longer than the limit of a take.
func readWhole(path string) (audio.Buffer, error) {
	reader, err := audiofile.Open(path)
	if err != nil {
		return audio.Buffer{}, err
	}
	defer reader.Close()
	track := audio.New(reader.SampleRate, reader.Channels, 0)
	for {
		block, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return track, nil
		} else if err != nil {
			return track, err
		}
		for c, channel := range block.Channels {
			track.Channels[c] = append(track.Channels[c], channel...)
		}
	}
}

func only(kind defects.Kind) defects.Options { return defects.Options{Kinds: []defects.Kind{kind}} }

// scoreOtherSound inspects untouched speech and ambience, and synthesised tunes, which no limiter has touched.
func scoreOtherSound(folder string, fitting bool, scores *scoreboard) error {
	const mostClips, tunes = 200, 40
	for _, sound := range []string{"speech", "ambience"} {
		clips, err := half(filepath.Join(folder, sound), fitting)
		if err != nil {
			return err
		}
		for i := 0; i < len(clips); i += len(clips)/mostClips + 1 {
			clip, err := audiofile.Read(clips[i])
			if err != nil {
				return err
			}
			scores.countFlagged(sound, clips[i], defects.Kinds(), defects.Inspect(clip, wanted))
		}
	}
	for seed := range uint64(tunes) {
		tune := synth.Tune(44100, 10, rand.New(rand.NewPCG(seed, 1000)))
		scores.countFlagged("synthesised tunes", fmt.Sprint(seed), defects.Kinds(), defects.Inspect(tune, wanted))
	}
	return nil
}
