package sweep

import (
	"context"
	"slices"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
)

// The guards listen to other presets in short takes, which hold only the opening of the stimulus.

const (
	shortTakeLength = 1500 * time.Millisecond
	// shortTakes is how many are made of a preset. The second shows how far the preset differs from itself.
	shortTakes = 2
	// noPreset is presetSound.preset after a decoy.
	noPreset = -1
)

// presetSound is how the units sounded on a preset.
type presetSound struct {
	preset int
	takes  map[string][]heardTake // by unit
	// isShort says that the takes were short ones.
	isShort bool
}

// heardTake is what the guards keep of one unit's take.
type heardTake struct {
	answers
	// fingerprint is empty for a unit that is sent no recalls.
	fingerprint analysis.Fingerprint
}

func (s *Session) hearTake(unit string, sound audio.Buffer) heardTake {
	heard := heardTake{answers: answersOf(sound)}
	if slices.Contains(s.rig.Units(), unit) && s.rig.IsControlled(unit) {
		heard.fingerprint = analysis.NewFingerprint(sound)
	}
	return heard
}

func anySounds(takes []heardTake) bool {
	return slices.ContainsFunc(takes, func(take heardTake) bool { return !take.isSilent() })
}

// hasChanged says whether a unit clearly sounds unlike it did. One silence is like another, whatever the hum.
func hasChanged(before, after []heardTake) bool {
	return (anySounds(before) || anySounds(after)) && analysis.SoundChanged(fingerprints(before), fingerprints(after))
}

// hasReturned says whether a unit has left a contrast for the sound that was recorded.
func hasReturned(recorded, contrast, now []heardTake) bool {
	return analysis.SoundReturned(fingerprints(recorded), fingerprints(contrast), fingerprints(now))
}

func fingerprints(takes []heardTake) (all []analysis.Fingerprint) {
	for _, take := range takes {
		all = append(all, take.fingerprint)
	}
	return all
}

// hearBriefly recalls a preset and records short takes of it, which become the previous sound.
func (s *Session) hearBriefly(ctx context.Context, preset int) (*presetSound, error) {
	if _, err := s.load(ctx, preset); err != nil {
		return nil, err
	}
	return s.hearLoaded(ctx, preset, shortTakes)
}

// hearLoaded is hearBriefly for a preset that has been loaded, with any number of takes.
func (s *Session) hearLoaded(ctx context.Context, preset, takes int) (*presetSound, error) {
	now := &presetSound{preset: preset, takes: map[string][]heardTake{}, isShort: true}
	for number := range takes {
		pause := time.Duration(0)
		if number > 0 {
			pause = s.randomGap(s.Sweep.Gap)
		}
		take, err := s.play(ctx, openingOf(s.Signal.Buffer), pause)
		if err != nil {
			return nil, err
		}
		for name, sound := range take.Audio {
			now.takes[name] = append(now.takes[name], s.hearTake(name, sound))
		}
	}
	s.recalls.previous = now
	return now, s.checkStillSounding(now)
}

// openingOf is the part of a sound that a short take covers.
func openingOf(sound audio.Buffer) audio.Buffer {
	return sound.Slice(0, min(sound.Frames(), audio.FramesIn(shortTakeLength, sound.SampleRate)))
}
