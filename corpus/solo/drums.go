package main

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/audio/audiofile"
	"github.com/quaalm/quaalm/internal/dsp"
)

// drumKits plays patterns on 1, 3 and 8 of the samples of each of Hydrogen's kits.
func drumKits(folder string) (recordings []recording, err error) {
	kits, err := filepath.Glob(filepath.Join(folder, "hydrogen-drumkits", "*"))
	for _, kit := range kits {
		samples, err := filepath.Glob(filepath.Join(kit, "*"))
		if err != nil {
			return nil, err
		}
		for _, voices := range []int{1, 3, 8} {
			name := fmt.Sprintf("%s-%d.wav", filepath.Base(kit), voices)
			recordings = append(recordings,
				recording{"hydrogen-" + firstWord(filepath.Base(kit)), name, func(path string) error {
					pattern, err := playPattern(samples, voices, seededBy(name))
					if err != nil {
						return err
					}
					return audiofile.Write(path, pattern)
				}})
		}
	}
	return recordings, err
}

func playPattern(samples []string, voices int, random *rand.Rand) (audio.Buffer, error) {
	const hitChance, peak = 0.2, 0.7
	pattern := audio.New(sampleRate, 2, pieceSeconds*sampleRate)
	step := int((0.12 + 0.15*random.Float64()) * sampleRate)
	for _, pick := range random.Perm(len(samples)) {
		hit, err := audiofile.Read(samples[pick])
		if err != nil {
			return pattern, err
		}
		if voices == 0 || slices.ContainsFunc(hit.Channels, isClipped) {
			continue
		}
		voices--
		prepareHit(hit)
		pan := 0.3 + 0.4*random.Float32()
		for at := step; at < pattern.Frames(); at += step {
			if random.Float64() >= hitChance {
				continue
			}
			velocity := 0.4 + 0.6*random.Float32()
			for c, gain := range []float32{velocity * (1 - pan), velocity * pan} {
				channel := hit.Channels[c%len(hit.Channels)]
				for i, sample := range channel[:min(len(channel), pattern.Frames()-at)] {
					pattern.Channels[c][at+i] += gain * sample
				}
			}
		}
	}
	gain := float32(peak / pattern.Peak())
	for _, channel := range pattern.Channels {
		for i := range channel {
			channel[i] *= gain
		}
	}
	return pattern, nil
}

// isClipped is true where three samples in a row lie at the peak. Such a hit is not clean.
func isClipped(channel []float32) bool {
	const atPeak, clippedRun = 0.9995, 3
	ceiling, run := atPeak*dsp.Peak(channel), 0
	for _, sample := range channel {
		if run++; dsp.Abs(sample) < ceiling {
			run = 0
		} else if run == clippedRun {
			return true
		}
	}
	return false
}

// prepareHit converts a sample to sampleRate and gives it a release, as a sampler does, so that its end is no cut.
func prepareHit(hit audio.Buffer) {
	const releaseFrames = sampleRate / 50
	for c, channel := range hit.Channels {
		channel = dsp.Resample(channel, hit.SampleRate, sampleRate)
		release := min(releaseFrames, len(channel)/2)
		for i := range release {
			channel[len(channel)-1-i] *= float32(i) / float32(release)
		}
		hit.Channels[c] = channel
	}
}
