package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/stimulus"
)

// ceiling objects where every take of one side is clipped flat or wraps around, and no take of the
// other is. No oscillator can make either, so it is a detector, and has no error.
func ceiling(s *probeSet) []question {
	const (
		// So many wraps, or such a share of samples at the peak, are no accident. The probe's own peaks are nearly level.
		fewestWraps, leastPlateau = 3, 0.01
		wrapCell, clipCell        = 0, 1
	)
	// The detector stands for a distortion, so that tolerance can let it pass.
	tolerance := math.Pow(10, 4*max(s.SpectrumDB-DefaultTolerances.SpectrumDB, 0)/10)
	q := question{quantity: distortionQuantity, anyPhase: true, signal: stimulus.KindProbe}
	for channel := range s.channels {
		reference, test := s.sides(s.each(channel, func(c *probeChannel) []float32 {
			// What is clipped flat has not wrapped, however fast it crosses.
			return []float32{wrapCell: either(c.plateau < leastPlateau, float32(c.wraps)/fewestWraps, 0),
				clipCell: c.plateau / leastPlateau}
		}))
		for cell := range 2 {
			extent := func(rows [][]float32) (least, most float64) {
				figures := make([]float32, len(rows))
				for i, row := range rows {
					figures[i] = row[cell]
				}
				return float64(slices.Min(figures)), float64(slices.Max(figures))
			}
			referenceLeast, referenceMost := extent(reference)
			testLeast, testMost := extent(test)
			const plainly = 5
			score := testLeast / (1 + plainly*referenceMost)
			if other := referenceLeast / (1 + plainly*testMost); other > score {
				score = -other
			}
			q.cells = append(q.cells, contrast{place: place{channel, cell}, test: score})
			q.Estimates = append(q.Estimates, equivalence.Estimate{Difference: score, Tolerance: tolerance})
		}
	}
	q.describe = func(c contrast, _ equivalence.Estimate) Finding {
		peak := func(take int) float64 { return float64(2 * decibels(s.probes[take].channels[c.channel].peak+1e-9)) }
		f := Finding{
			Check: check.Distortion, Unit: "dBFS", Value: peak(s.references), Reference: peak(0), Uncertainty: 0.5,
			rank: rankCeiling,
		}
		s.listenTo(&f, s.ticksOf(s.probe.Burst.Span))
		does := either(c.index == wrapCell, "wraps around above", "clips at")
		// Adding 0 turns a negative zero into a plain one.
		testDBFS, referenceDBFS := math.Round(f.Value)+0, math.Round(f.Reference)+0
		f.Message = fmt.Sprintf("%s %.0f dBFS; the reference reaches %.0f dBFS and does not", does, testDBFS, referenceDBFS)
		// A unit that clips no lower than the other reaches has not lost headroom: it is louder.
		if lower := math.Copysign(1, c.difference()) * (f.Reference - f.Value); c.index == clipCell && lower < 1 {
			f.rank = rankResidue
		}
		if c.difference() < 0 {
			f.Message = fmt.Sprintf("the reference %s %.0f dBFS; the test unit reaches %.0f dBFS and does not", does,
				referenceDBFS, testDBFS)
		}
		return f
	}
	return apartFromClipping(q, func(c contrast) bool {
		reference, test := s.clipped(c.channel, s.ticksOf(s.probe.Burst.Span))
		heldReference, heldTest := s.clipped(c.channel, s.ticksOf(s.probe.Hold.Span))
		reference, test = max(reference, heldReference), max(test, heldTest)
		// A bright sound that the interface clips crosses from one extreme to the other as fast as a wrap does.
		return either(c.difference() > 0, test, reference) > either[float32](c.index == clipCell, 0, leastPlateau/10)
	})
}

// residue compares what comes back in the probe's notch and above its top, where nothing was played.
func residue(s *probeSet) []question {
	// The analysis itself leaks this much into the notch. What lies as far under the rest is masked.
	const maskedNotch, maskedTop = 1e-4, 1e-5
	if s.takes.echoOutlastsPauses() {
		return nil
	}
	var pieces []levelWindow
	for _, slope := range []stimulus.Slope{s.probe.Rise, s.probe.Hold, s.probe.Burst, s.probe.Fall} {
		pieces = append(pieces, s.cut(slope, allRegions, &levelScale{seconds: 0.3})...)
	}
	// The tail of the last take's notes lies in the notch until the noise covers it.
	const coveringDB = 15
	pieces = slices.DeleteFunc(pieces, func(w levelWindow) bool {
		return s.takes.rings && s.inputDBFS(w) < s.probe.Hold.FromDBFS-coveringDB
	})
	t := s.tabulate(func(c *probeChannel) (ratios []float32) {
		for _, w := range pieces {
			// A step splashes into the first frames.
			frames := framesOf(span{w.ticks.from + ticksInHop, w.ticks.to})
			power := func(row int) float32 { return mean(within(c.residue[row], frames)) }
			// Only what is over the floor is heard, and only while the sound is.
			heard := func(residue, sound, masked float32) float32 {
				return decibels(max(residue-s.floor, 0)/(sound+10*s.floor) + masked)
			}
			ratios = append(ratios, heard(power(notchRow), power(flankRow), maskedNotch),
				heard(power(topRow), w.power(c), maskedTop))
		}
		return ratios
	})
	// A gain that is allowed beyond the default to move with the level spreads the sound as it does.
	tolerance := 4*s.SpectrumDB + 4*max(s.DynamicsDB-DefaultTolerances.DynamicsDB, 0)
	q := s.ask(distortionQuantity, equivalence.Screening, s.contrasts(t), fixed(tolerance))
	for i := range q.Estimates {
		// A moving filter and a reverb's fine structure both change the share, and so few bins vary by chance.
		q.Estimates[i].Systematic = either(s.takes.varies, 4, either(s.takes.rings, 2, 0.8))
	}
	q = q.atAnyPhase().described(func(c contrast, _ equivalence.Estimate) Finding {
		w := pieces[c.index/2]
		masked := either(c.index%2 == 0, maskedNotch, maskedTop)
		percent := func(db float64) float64 { return 100 * math.Sqrt(max(math.Pow(10, db/10)-masked, 0)) }
		f := Finding{Check: check.Distortion, Unit: "%", Value: percent(c.test), Reference: percent(c.reference), rank: rankResidue}
		s.listenTo(&f, w.ticks)
		f.Message = fmt.Sprintf("distortion %.1f%% at an input of %.0f dBFS rms, reference %.1f%%", f.Value, s.inputDBFS(w),
			f.Reference)
		return f
	})
	return apartFromClipping(q, func(c contrast) bool {
		reference, test := s.clipped(c.channel, pieces[c.index/2].ticks)
		return either(c.difference() > 0, test, reference) > 0
	})
}

// bassCrest is crest, for the probe's low note.
func bassCrest(s *probeSet) []question {
	ticks := s.ticksOf(s.probe.Bass.Span)
	ticks = span{ticks.from + s.ticksIn(0.06), min(ticks.to, s.covered.to/s.tick)}
	// Under an echo or a reverb the notes before it still sound.
	if ticks.length() < s.ticksIn(0.1) || s.takes.varies || s.takes.rings {
		return nil
	}
	t := s.tabulate(func(c *probeChannel) []float32 {
		return []float32{crestDB(within(c.envelopes[peakEnvelope], ticks), within(c.envelopes[meanEnvelope], ticks), 10*s.floor)}
	})
	q := s.ask(transientQuantity, equivalence.Screening, s.contrasts(t), func(c contrast) float64 {
		// The coupling capacitors of a converter tilt so low a note, and add about a dB.
		return s.takes.crestToleranceDB(c.channel) + 1
	})
	return []question{q.described(func(c contrast, e equivalence.Estimate) Finding {
		f := crestFinding(c, e)
		s.listenTo(&f, ticks)
		return f
	})}
}
