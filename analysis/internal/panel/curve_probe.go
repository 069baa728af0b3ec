package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/stimulus"
)

// probeSet is nil unless both sides have takes of the probe.
func (d illustration) probeSet() *probeSet {
	if d.Probe.Signal == nil || len(d.Probe.Reference) == 0 || len(d.Probe.Test) == 0 {
		return nil
	}
	return newProbeSet(d.takeSet, d.Probe)
}

// dynamicsCurves leads with the level curve, or with the gain after a step where the finding is of an attack or a release.
func (d illustration) dynamicsCurves() []func() Curve {
	s := d.probeSet()
	if s == nil {
		return nil
	}
	frame := int((d.finding.StartSeconds+d.finding.EndSeconds)/2*float64(d.sampleRate)) - s.probes[s.references].offset
	holds := func(slope stimulus.Slope) bool { return frame >= slope.From && frame < slope.To }
	rising := func() Curve { return d.levelCurve(s, "rises", s.probe.Rise, s.probe.Hold) }
	falling := func() Curve { return d.levelCurve(s, "falls", s.probe.Fall) }
	inTime := func() Curve { return d.gainInTime(s) }
	switch {
	case d.finding.Unit == "ms":
		return []func() Curve{inTime, rising}
	case holds(s.probe.Fall):
		return []func() Curve{falling, inTime}
	}
	return []func() Curve{rising, inTime}
}

// windowLevels gives each side's mean level in some windows of the probe.
func (d illustration) windowLevels(s *probeSet, pieces []levelWindow) (reference, test []float64) {
	ofReference, ofTest := s.sides(s.each(d.channel, func(c *probeChannel) []float32 {
		powers := make([]float32, len(pieces))
		for i, w := range pieces {
			powers[i] = w.power(c)
		}
		return powers
	}))
	a, b := average(ofReference), average(ofTest)
	for i := range pieces {
		reference, test = append(reference, levelOf(a[i], s.floor)), append(test, levelOf(b[i], s.floor))
	}
	return reference, test
}

func (d illustration) levelCurve(s *probeSet, direction string, slopes ...stimulus.Slope) Curve {
	c := Curve{
		Name: "level-curve", Title: "Level curve", XLabel: "input (dBFS rms)", YLabel: "output (dBFS rms)", DifferenceUnit: "dB",
		Caption: fmt.Sprintf("As the probe's noise %s. The tolerance is ±%g dB, once a difference in gain is taken out.",
			direction, d.DynamicsDB),
	}
	var pieces []levelWindow
	for _, slope := range slopes {
		cut := s.cut(slope, allRegions, usualScale)
		// A slope that stays at one level is one point, taken where the unit has settled.
		if slope.FromDBFS == slope.ToDBFS && len(cut) > 0 {
			cut = cut[len(cut)-1:]
		}
		pieces = append(pieces, cut...)
	}
	if slopes[0].FromDBFS > slopes[0].ToDBFS {
		slices.Reverse(pieces)
	}
	reference, test := d.windowLevels(s, pieces)
	for i, w := range pieces {
		// The noise's own level wanders about the nominal one, in the input and the outputs alike.
		wander := levelOf(w.power(s.input), 1e-15) - s.inputDBFS(w)
		shift := func(level float64) float64 { return level - either(level > levelOf(10*s.floor, 0), wander, 0) }
		c.add(s.inputDBFS(w), shift(reference[i]), shift(test[i]))
	}
	c.allow(func(int) float64 { return d.DynamicsDB })
	return c
}

// gainInTime follows the gain from the loud part of the probe, through its steps down and up.
func (d illustration) gainInTime(s *probeSet) Curve {
	c := Curve{
		Name: "gain", Title: "Gain after a step", XLabel: "time (s)", YLabel: "gain (dB)",
		Caption: fmt.Sprintf("The probe steps down by %.0f dB, and up again. The tolerance is ±%g dB, "+
			"and twice that just after a step.",
			s.probe.Hold.ToDBFS-s.probe.Bed.FromDBFS, d.DynamicsDB),
	}
	var pieces []levelWindow
	for _, slope := range []stimulus.Slope{s.probe.Hold, s.probe.Bed, s.probe.Burst} {
		pieces = append(pieces, s.cut(slope, allRegions, &levelScale{seconds: stepScale.seconds})...)
	}
	reference, test := d.windowLevels(s, pieces)
	for i, w := range pieces {
		in, frame := levelOf(w.power(s.input), s.floor), (w.ticks.from+w.ticks.to)*s.tick/2+s.probes[s.references].offset
		c.add(float64(frame)/float64(d.sampleRate), reference[i]-in, test[i]-in)
	}
	c.allow(func(i int) float64 {
		sinceStep := float64(pieces[i].ticks.from*s.tick-pieces[i].slope.From) / float64(d.sampleRate)
		return d.DynamicsDB * either(sinceStep < usualScale.seconds && pieces[i].slope != s.probe.Hold, stepScale.tolerances, 1)
	})
	return c
}

func (d illustration) pitchByNote() Curve {
	s := d.probeSet()
	if s == nil {
		return Curve{}
	}
	c := Curve{
		Name: "pitch", Title: "Pitch by note", XLabel: "note played", YLabel: "against the reference (cents)",
		Caption: fmt.Sprintf("The tolerance is ±%g cents for most of the notes, and twice that for one. "+
			"A note without a clear pitch is left out.", d.PitchCents),
	}
	notes := make([]int, len(s.probe.Notes))
	for n := range notes {
		notes[n] = n
	}
	slices.SortFunc(notes, func(a, b int) int { return int(100 * (s.probe.Notes[a].Hz - s.probe.Notes[b].Hz)) })
	for _, n := range notes {
		note := s.probe.Notes[n]
		rows, found := s.shifts(s.each(d.channel, func(p *probeChannel) []float32 { return p.notes[n] }), noteSimilarity, movedNote)
		if found && s.covers(s.ticksOf(note.Span)) {
			reference, test := s.sideMeans(slices.Concat(rows...))
			c.add(float64(len(c.X)), 0, test-reference)
			c.Names = append(c.Names, noteName(int(math.Round(69+12*math.Log2(note.Hz/440)))))
		}
	}
	c.allow(func(int) float64 { return d.PitchCents })
	return c
}

// pitchAlongChirp is how far the test unit's tones lie from the reference's, for the voice that has moved most.
func (d illustration) pitchAlongChirp() Curve {
	const framesInAPoint = 4
	usual := d.usualLines(d.channel)
	var best Curve
	var farthest float64
	for _, v := range findVoices(usual) {
		c := Curve{
			Name: "pitch-chirp", Title: "Pitch along the chirp", XLabel: "the reference's tone (Hz)",
			YLabel: "against the reference (cents)", Logarithmic: true,
			Caption: fmt.Sprintf("The tolerance is ±%g cents.", d.PitchCents),
		}
		for _, piece := range windows(span{0, len(v.frames)}, framesInAPoint) {
			var hertz, cents []float64
			for i := piece.from; i < piece.to; i++ {
				for _, take := range d.Test {
					if off, found := deviation(take.channels[d.channel].lines[v.frames[i]], usual[v.frames[i]], v.which[i]); found {
						hertz, cents = append(hertz, usual[v.frames[i]][v.which[i]].hertz()), append(cents, float64(off))
					}
				}
			}
			if len(cents) > 0 && (len(c.X) == 0 || dsp.Median(hertz) > c.X[len(c.X)-1]) {
				c.add(dsp.Median(hertz), 0, dsp.Median(cents))
			}
		}
		if len(c.X) > 1 && math.Abs(dsp.Median(c.Test)) > farthest {
			best, farthest = c, math.Abs(dsp.Median(c.Test))
		}
	}
	best.allow(func(int) float64 { return d.PitchCents })
	return best
}
