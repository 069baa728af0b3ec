package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/quaalm/quaalm/analysis/defects"
	"github.com/quaalm/quaalm/audio"
)

const shortestClip, longestClip = 5 * time.Second, 20 * time.Second

// soloRecordings lists one part of what corpus/solo made.
func soloRecordings(folder string, fitting bool) ([]string, error) {
	part := "held-out"
	if fitting {
		part = "fitting"
	}
	return filepath.Glob(filepath.Join(folder, "solo", part, "*", "*"))
}

// scoreSolo inspects a recording of one instrument as it is: whole, and in two clips of random length and place.
func scoreSolo(path, name string, scores *scoreboard) error {
	const clips = 2
	whole, err := readWhole(path)
	if err != nil {
		return err
	}
	scores.countClean("solo files", name, whole)
	if whole.Duration() < shortestClip {
		return nil
	}
	random := seededBy(name)
	for range clips {
		length := shortestClip + time.Duration(random.Float64()*float64(min(longestClip, whole.Duration())-shortestClip))
		frames := audio.FramesIn(length, whole.SampleRate)
		from := random.IntN(whole.Frames() - frames + 1)
		where := fmt.Sprintf("%s, %.1f s from %.1f s", name, length.Seconds(), float64(from)/float64(whole.SampleRate))
		scores.countClean("solo clips", where, whole.Slice(from, from+frames))
	}
	return nil
}

// countClean inspects untouched sound. A dry mono sample in two channels is false stereo, and most
// samples have been through a codec or a low sample rate, so those two kinds are not false alarms.
func (s *scoreboard) countClean(sound, name string, recording audio.Buffer) {
	found := defects.Inspect(recording, wanted)
	s.countFlagged(sound, name, defects.Kinds(), found)
	s.count(sound+" flagged as any kind but false-stereo and band-limit", name,
		slices.ContainsFunc(found, func(defect defects.Defect) bool {
			return defect.Kind != defects.FalseStereo && defect.Kind != defects.BandLimit
		}), false)
}
