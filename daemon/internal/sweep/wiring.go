package sweep

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/quaalm/quaalm/analysis"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/capture"
	"github.com/quaalm/quaalm/rig"
)

// If one unit is patched to both sets of inputs, every preset passes. So nothing passes until each
// unit has been driven alone, and only its own inputs answered, since the rig was last opened.

// After this many presets in a row with a silent unit, and none on which it sounded, the rig is broken.
const maxSilentPresets = 10

type wiringGuard struct {
	proved bool
	// mute lists the units that did not answer the last attempt at a proof.
	mute []string
	// soundingPreset is the latest on which every unit answered at once. It tells a silent preset from a pulled cable.
	soundingPreset *int
	silentPresets  int
	// sounded marks, by unit, the channels that have carried sound on some preset.
	sounded map[string][]bool
	// soundedSinceOpen marks the units that have sounded since the rig was last opened.
	soundedSinceOpen map[string]bool
	// soundsOn gives, for a channel of the first unit, the latest preset that sounded on it at once.
	// searched marks the channels for which one has been looked for.
	soundsOn map[int]int
	searched map[int]bool
}

func newWiringGuard() wiringGuard {
	return wiringGuard{sounded: map[string][]bool{}, soundedSinceOpen: map[string]bool{}, soundsOn: map[int]int{},
		searched: map[int]bool{}}
}

func (w *wiringGuard) noteSound(take capture.Take) {
	for name, sound := range take.Audio {
		if w.sounded[name] == nil {
			w.sounded[name] = make([]bool, len(sound.Channels))
		}
		if w.soundedSinceOpen[name] && !slices.Contains(w.sounded[name], false) {
			continue
		}
		answered := answersOf(sound)
		w.soundedSinceOpen[name] = w.soundedSinceOpen[name] || !answered.isSilent()
		for i, sounded := range w.sounded[name] {
			w.sounded[name][i] = sounded || answered[i]
		}
	}
}

// deadInput names an input of a unit that has never sounded. Were it dead on both units, as with a
// loom half plugged in, whatever is wrong on that channel would pass.
func (s *Session) deadInput(unit string) error {
	if dead := slices.Index(s.wiring.sounded[unit], false); dead >= 0 {
		return fmt.Errorf("unit %s has been silent on input %d with every preset so far: check the cable, "+
			"leave the input out of its receive, "+
			"or name a sweep.contrast_preset that sounds on it", unit, s.Config.Units[unit].Receive[dead])
	}
	return nil
}

// proveWiring tries the proof on whatever preset is loaded. On a silent one it proves nothing, and is no error.
func (s *Session) proveWiring(ctx context.Context) error {
	if s.wiring.proved {
		return nil
	}
	s.busy(0)
	wiring, err := s.rig.ProveWiring(ctx, s.Stimulus.LevelDBFS)
	if err != nil {
		return err
	}
	s.wiring.proved, s.wiring.mute = wiring.Proved(), nil
	for _, unit := range wiring.Units {
		if !unit.Answered {
			s.wiring.mute = append(s.wiring.mute, unit.Unit)
		}
	}
	return nil
}

// mayBeCrossed says whether a take leaves room for two units' inputs to carry one unit. On one
// interface they would then have one waveform. On two nothing shows it, since each has its own clock.
func (s *Session) mayBeCrossed(take capture.Take, unit, other string) bool {
	if s.Config.Units[unit].IsSoftware() || s.Config.Units[other].IsSoftware() {
		return false
	}
	return !s.rig.SameStream(unit, other) || capture.ShareWaveform(openingOf(take.Audio[unit]), openingOf(take.Audio[other]))
}

// recheckWiring follows takes in which two units may have been one. Exact twins look so, but so
// does a cable that has been moved. A moment of one unit alone tells them apart, and where it
// does not, the whole proof is made again.
func (s *Session) recheckWiring(ctx context.Context, recording *Recording) error {
	seemsCrossed, err := s.driveEachAlone(ctx)
	// A tail can make sound cables seem crossed, but never crossed ones seem sound. So it is waited for only now.
	if err == nil && seemsCrossed {
		if err = s.awaitTail(ctx, recording); err == nil {
			_, err = s.rig.ProveWiring(ctx, s.Stimulus.LevelDBFS)
		}
	}
	return err
}

// driveEachAlone plays a moment of the stimulus to one unit at a time, and says whether another's inputs answered too.
func (s *Session) driveEachAlone(ctx context.Context) (seemsCrossed bool, err error) {
	names := s.rig.Units()
	for i, unit := range names[:len(names)-1] {
		others, moment := names[i+1:], 300*time.Millisecond
		if slices.ContainsFunc(others, func(other string) bool { return !s.rig.SameStream(unit, other) }) {
			moment = time.Second // the other interface may be much later
		}
		s.busy(0)
		opening := s.Signal.Slice(0, min(s.Signal.Frames(), audio.FramesIn(moment, s.Signal.SampleRate)))
		take, err := s.rig.Record(ctx, capture.Request{Stimulus: opening, Only: unit})
		if err != nil {
			return false, err
		}
		driven := take.Audio[unit]
		answersToo := func(other string) bool {
			const halfAsLoud = 0.5
			return take.Audio[other].RMS() >= halfAsLoud*driven.RMS() || capture.ShareWaveform(driven, take.Audio[other])
		}
		if slices.ContainsFunc(others, answersToo) {
			return true, nil
		}
	}
	return false, nil
}

// awaitTail follows the probe and the sustain with the silence that ends the stimulus. Their tail would pass for a crossed cable.
func (s *Session) awaitTail(ctx context.Context, recording *Recording) error {
	if recording.probeTakes == 0 && recording.sustain == 0 {
		return nil
	}
	_, _, err := s.listen(ctx, 0, min(s.Stimulus.Silence, shortestListening), true)
	return err
}

// proveAudioPath, after a recording, completes the wiring's proof and makes sure that a silent
// unit is silent by its preset's doing.
func (s *Session) proveAudioPath(ctx context.Context, recording *Recording) error {
	var err error
	if !s.wiring.proved {
		if err = s.awaitTail(ctx, recording); err == nil {
			err = s.proveWiring(ctx)
		}
	} else if recording.mayBeCrossed {
		err = s.recheckWiring(ctx, recording)
	}
	if err != nil {
		return err
	}
	names := s.rig.Units()
	silent := slices.IndexFunc(names, recording.isSilent)
	if silent < 0 {
		opensSilent := func(name string) bool { return recording.openingAnswers[name].isSilent() }
		// A preset in doubt may be an empty slot, which sounds like whatever was loaded before it.
		if s.wiring.silentPresets = 0; len(recording.Doubts) == 0 && !slices.ContainsFunc(s.Sweep.UnitNames(), opensSilent) {
			s.wiring.soundingPreset = &recording.preset
		}
		for _, name := range s.wiring.mute {
			if _, doubted := recording.Doubts[name]; !doubted {
				recording.Doubts[name] = analysis.Finding{Check: analysis.CheckWiring, Message: fmt.Sprintf(
					"unit %s did not answer when driven alone, so its inputs may carry another unit: "+
						"check the cables with 'quaalm check'", name)}
			}
		}
		return nil
	}
	if _, doubted := recording.Doubts[names[silent]]; !doubted {
		recording.Doubts[names[silent]] = analysis.Finding{
			Check: analysis.CheckSilence, Message: fmt.Sprintf("unit %s is silent on this preset", names[silent]),
		}
	}
	if known := s.wiring.soundingPreset; known != nil {
		_, err := s.hearBriefly(ctx, *known)
		if errors.Is(err, rig.ErrNoSuchPreset) {
			return nil
		}
		return err
	}
	if s.wiring.silentPresets++; s.wiring.silentPresets > maxSilentPresets {
		return fmt.Errorf("unit %s has been silent on %d presets in a row: check its power and audio cables",
			names[silent], maxSilentPresets)
	}
	return nil
}

// checkStillSounding reports a unit that is silent on a preset on which it has sounded.
func (s *Session) checkStillSounding(now *presetSound) error {
	if known := s.wiring.soundingPreset; known == nil || *known != now.preset {
		return nil
	}
	for _, name := range s.rig.Units() {
		if now.takes[name][0].isSilent() {
			err := fmt.Errorf("unit %s has gone silent, even on preset %d, where it sounded before: "+
				"check its power and audio cables", name, now.preset)
			if s.wiring.soundedSinceOpen[name] {
				return stoppedError{err, name, "went silent"}
			}
			return err
		}
	}
	return nil
}
