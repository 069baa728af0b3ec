package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/internal/dsp"
)

// noteSimilarity is well over what one chance harmonic gives.
const noteSimilarity = 0.2

// notes compares the pitch at which each of the probe's notes comes out, and that of most of them.
func notes(s *probeSet) []question {
	var each, all table
	for c := range s.channels {
		var heard [][]float32
		for n, note := range s.probe.Notes {
			if !s.covers(s.ticksOf(note.Span)) {
				continue
			}
			if rows, found := s.shifts(s.each(c, func(p *probeChannel) []float32 { return p.notes[n] }), noteSimilarity,
				movedNote); found {
				each.add(c, rows)
				each.places[len(each.places)-1].index, heard = n, append(heard, slices.Concat(rows...))
			}
		}
		if 2*len(heard) > len(s.probe.Notes) {
			medians := make([]float32, len(s.probes))
			for take := range medians {
				shifts := make([]float32, len(heard))
				for i := range shifts {
					shifts[i] = heard[i][take]
				}
				medians[take] = dsp.Median(shifts)
			}
			all.add(c, column(medians))
		}
	}
	cells, spreads := s.contrasts(each), []float64{}
	for _, c := range cells {
		spreads = append(spreads, c.spread)
	}
	// The notes scatter about alike, so together they say how much, better than each does alone.
	usual, freedom := 1.5*dsp.Median(spreads), s.freedom()*float64(len(s.probe.Notes))/2
	// A moving delay bends each note in its own way, so one note of such a preset must be nearer to another semitone.
	const quarterTone = 50
	single := s.ask(pitchQuantity, equivalence.Screening, cells,
		fixed(max(2*s.PitchCents, either(s.takes.varies, quarterTone, 0.0))))
	whole := s.ask(pitchQuantity, equivalence.Optional, s.contrasts(all), fixed(s.PitchCents))
	for i, q := range []*question{&single, &whole} {
		for k, c := range q.cells {
			e := &q.Estimates[k]
			e.StandardError, e.Freedom = max(c.spread, usual/float64(1+i))*s.errorScale(), freedom
			// The tails of earlier notes pull on a note.
			e.Systematic = either(s.takes.rings || s.takes.varies, 4.0, 1) / float64(1+i)
		}
		q.phaseAllowance = func(contrast, *cycleRange) float64 { return slowVibratoCents }
	}
	whole.describe = func(c contrast, e equivalence.Estimate) Finding {
		f := pitchFinding(c, e)
		s.listenTo(&f, span{s.ticksOf(s.probe.Notes[0].Span).from, s.ticksOf(s.probe.Notes[len(s.probe.Notes)-1].Span).to})
		// Where the notes are not all shifted alike, one of them is the better story.
		alike := 0
		for _, note := range cells {
			alike += either(math.Abs(note.difference()-c.difference()) < max(2*s.PitchCents, math.Abs(c.difference())/3), 1, 0)
		}
		f.rank = either(2*alike > len(cells), rankNotes, rankSomeNotes)
		return f
	}
	single.describe = s.describeNote
	// An echo that is allowed to move so far brings other notes under each one.
	const muchOfANoteSeconds = 0.1
	if s.takes.allowed.shiftSeconds > muchOfANoteSeconds {
		return []question{whole}
	}
	return []question{whole, single}
}

// describeNote names the note as it was played, and as it would be with the difference.
func (s *probeSet) describeNote(c contrast, e equivalence.Estimate) Finding {
	note := s.probe.Notes[c.index]
	f := pitchFinding(c, e)
	f.rank, f.LowHz, f.HighHz = rankNote, math.Round(note.Hz), math.Round(note.Hz)
	// An echo that has moved brings another note under this one.
	if s.takes.rings {
		f.rank = rankEchoStrength
	}
	s.listenTo(&f, s.ticksOf(note.Span))
	key := int(math.Round(69 + 12*math.Log2(note.Hz/440)))
	f.Message = fmt.Sprintf("%s comes out %s cents %s of the reference", noteName(key),
		figureText(math.Abs(f.Value), f.Uncertainty, 0), either(f.Value > 0, "sharp", "flat"))
	if semitones := math.Round(f.Value / 100); semitones != 0 && math.Abs(f.Value-100*semitones) < 20 {
		if heard, found := s.soundingKey(c, key); found {
			f.Message = fmt.Sprintf("%s comes out as %s, reference %s", noteName(key), noteName(heard+int(semitones)),
				noteName(heard))
		}
	}
	return f
}

// soundingKey is the key at which the reference sounds the voice that the test unit has elsewhere.
func (s *probeSet) soundingKey(c contrast, played int) (key int, found bool) {
	reference, test := s.sides(s.each(c.channel, func(p *probeChannel) []float32 { return p.notes[c.index] }))
	lost := average(reference)
	addScaled(lost, average(test), -1)
	input, best, shift := s.input.notes[c.index], float32(0), 0
	for lag := -widestShift; lag <= widestShift; lag++ {
		if alike := lagged(input, lost, lag); alike > best {
			best, shift = alike, lag
		}
	}
	note := s.probe.Notes[c.index]
	key = int(math.Round(69 + 12*math.Log2(note.Hz/440) + float64(shift)*stepCents/100))
	return key, best > 0 && max(key-played, played-key) <= 12
}

// noteName takes a MIDI key number.
func noteName(key int) string {
	names := [...]string{"C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"}
	return fmt.Sprintf("%s%d", names[key%12], key/12-1)
}
