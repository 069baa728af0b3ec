package main

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"github.com/quaalm/quaalm/analysis/defects"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/internal/damage"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/riaa"
)

// scoreWhole inspects a whole track as it is, and again without the RIAA playback curve.
func scoreWhole(path, name string, scores *scoreboard) error {
	reader, err := audiofile.Open(path)
	if err != nil {
		return err
	}
	defer reader.Close()
	untouched := defects.NewInspector(reader.SampleRate, reader.Channels, defects.Options{})
	unequalised := defects.NewInspector(reader.SampleRate, reader.Channels, only(defects.MissingRIAA))
	curves := slices.Repeat([]dsp.Biquad{riaa.RecordingCurve(reader.SampleRate)}, reader.Channels)
	for {
		block, err := reader.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		untouched.Write(block)
		for c, channel := range block.Channels {
			curves[c].Filter(channel)
		}
		unequalised.Write(block)
	}
	found := untouched.Finish()
	scores.countFlagged("whole tracks", name, defects.Kinds(), found)
	if reader.SampleRate >= riaa.LowestSampleRate {
		caught := len(unequalised.Finish()) > 0
		scores.count("missing-riaa found", name, caught, true)
		scores.count("missing-riaa judged right, both classes", name, caught, caught)
		scores.count("missing-riaa judged right, both classes", name, !has(found, defects.MissingRIAA), !has(found, defects.MissingRIAA))
	}
	return nil
}

func only(kind defects.Kind) defects.Options { return defects.Options{Kinds: []defects.Kind{kind}} }

// scoreOtherSound inspects untouched speech and ambience, and synthesised tunes, which no limiter has touched.
func scoreOtherSound(folder string, scores *scoreboard) error {
	const mostClips, tunes = 200, 40
	for _, sound := range []string{"speech", "ambience"} {
		clips, err := half(filepath.Join(folder, sound), false)
		if err != nil {
			return err
		}
		for i := 0; i < len(clips); i += len(clips)/mostClips + 1 {
			clip, err := audiofile.Read(clips[i])
			if err != nil {
				return err
			}
			scores.countFlagged(sound, clips[i], defects.Kinds(), defects.Inspect(clip, defects.Options{}))
		}
	}
	for seed := range uint64(tunes) {
		tune := damage.Tune(44100, 10, rand.New(rand.NewPCG(seed, 1000)))
		scores.countFlagged("synthesised tunes", fmt.Sprint(seed), defects.Kinds(), defects.Inspect(tune, defects.Options{}))
	}
	return nil
}
