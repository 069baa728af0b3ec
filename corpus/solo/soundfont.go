package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"

	"gitlab.com/gomidi/midi/v2"
	"gitlab.com/gomidi/midi/v2/smf"
)

// families are General MIDI's groups of eight programs, without the sound effects. Those of one family share samples.
var families = []struct {
	name       string
	lowestNote int
	chords     bool
}{
	{"piano", 40, true}, {"mallets", 60, false}, {"organ", 45, true}, {"guitar", 40, true}, {"bass", 28, false},
	{"strings", 48, false}, {"ensemble", 48, true}, {"brass", 46, false}, {"reed", 50, false}, {"pipe", 60, false},
	{"lead", 40, false}, {"pad", 45, true}, {"synth", 48, false}, {"folk", 50, false}, {"percussive", 48, false},
}

// sampledInstruments has FluidSynth play one piece on each program of the Fluid sound font. Half are dry.
func sampledInstruments(folder string) (recordings []recording, _ error) {
	const programsInFamily, contrabass = 8, 44
	font := filepath.Join(folder, "fluid-soundfont-gm", "FluidR3_GM.sf2")
	for program := range programsInFamily * len(families) {
		family := families[program/programsInFamily]
		if program+1 == contrabass { // whose samples end below the other strings' range
			family.lowestNote = 28
		}
		name := fmt.Sprintf("program-%03d.wav", program+1)
		recordings = append(recordings, recording{"fluid-" + family.name, name, func(path string) error {
			random := seededBy(name)
			score := smf.New()
			score.TimeFormat = smf.MetricTicks(500) // a millisecond, at the default tempo
			if err := score.Add(compose(uint8(program), family.lowestNote, family.chords, random)); err != nil {
				return err
			}
			if err := score.WriteFile(path + ".mid"); err != nil {
				return err
			}
			defer os.Remove(path + ".mid")
			out, err := exec.Command("fluidsynth", "-niq", "-o", "synth.dynamic-sample-loading=1", "-g", "1", "-C", "0",
				"-R", fmt.Sprint(random.IntN(2)), "-r", fmt.Sprint(sampleRate), "-O", "s24",
				"-F", path, font, path+".mid").CombinedOutput()
			if err != nil {
				return fmt.Errorf("fluidsynth: %w: %s", err, out)
			}
			return nil
		}})
	}
	return recordings, nil
}

// compose walks up and down two octaves of a major scale, with short and held notes, detached notes and rests.
func compose(program uint8, lowestNote int, chords bool, random *rand.Rand) (track smf.Track) {
	const degrees, reverbSend = 15, 91
	key := lowestNote + random.IntN(7)
	note := func(degree int) uint8 { return uint8(key + 12*(degree/7) + []int{0, 2, 4, 5, 7, 9, 11}[degree%7]) }
	track.Add(0, midi.ProgramChange(0, program), midi.ControlChange(0, reverbSend, 60))
	beatMS, degree, restMS := 150+random.IntN(450), random.IntN(degrees), 200
	for atMS := 0; atMS < 1000*(pieceSeconds-3); {
		degree = max(0, min(degrees-1, degree+random.IntN(7)-3))
		notes := []uint8{note(degree)}
		if chords && random.IntN(2) == 0 {
			notes = append(notes, note(degree+2), note(degree+4))
		}
		lengthMS := beatMS * []int{1, 1, 1, 2, 2, 4, 8}[random.IntN(7)]
		heldMS := lengthMS * []int{100, 100, 90, 50}[random.IntN(4)] / 100
		var on, off [][]byte
		for _, n := range notes {
			on, off = append(on, midi.NoteOn(0, n, uint8(60+random.IntN(55)))), append(off, midi.NoteOff(0, n))
		}
		track.Add(uint32(restMS), on...)
		track.Add(uint32(heldMS), off...)
		atMS += restMS + heldMS
		if restMS = lengthMS - heldMS; random.IntN(8) == 0 {
			restMS += 2 * beatMS
		}
	}
	track.Close(1000)
	return track
}
