package panel

import (
	"fmt"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
)

// crest compares how far the waveform's peaks stand over its rms. The ear follows the waveform of a
// low, peaky tone, so it hears a turn of phase there that no spectrum shows.
func crest(s *takeSet) []question {
	pieces := slices.DeleteFunc(s.partWindows(1), func(p part) bool { return !p.sounding })
	t := s.tabulate(func(_ int, p *channelProfile) []float32 {
		crests := make([]float32, len(pieces))
		for i, piece := range pieces {
			ticks := span{piece.from * ticksInHop, (piece.to + 1) * ticksInHop}
			crests[i] = crestDB(within(p.envelopes[peakEnvelope], ticks), within(p.envelopes[meanEnvelope], ticks),
				30*s.floor+1e-3*s.loud)
		}
		return crests
	})
	q := s.ask(transientQuantity, equivalence.Screening, s.contrasts(t), func(c contrast) float64 {
		return s.crestToleranceDB(c.channel)
	})
	return []question{q.described(func(c contrast, e equivalence.Estimate) Finding {
		f := crestFinding(c, e)
		s.listenTo(&f, c, pieces[c.index].span)
		return f
	})}
}

// crestToleranceDB allows for a reverb with another fine structure, whose ripples weigh a tone's partials anew.
func (s *takeSet) crestToleranceDB(channel int) float64 {
	const decorrelationDB = 4
	return s.TransientDB/3 + decorrelationDB*s.decorrelation[channel][0]
}

// crestDB is the ratio of the peak power in each 21 ms to the mean power. That is a cycle of a 47 Hz tone.
func crestDB(peaks, powers []float32, floor float32) float32 {
	var peak float32
	count := len(peaks) / ticksInHop
	for i := range count {
		peak += slices.Max(peaks[i*ticksInHop:][:ticksInHop]) / float32(count)
	}
	return decibels((peak + floor) / (mean(powers) + floor))
}

func crestFinding(c contrast, e equivalence.Estimate) Finding {
	return Finding{
		Check: check.Phase, Unit: "dB", Value: c.test, Reference: c.reference, Uncertainty: uncertainty(e), rank: rankCrest,
		Message: fmt.Sprintf("the waveform is %s peaky: crest factor %.1f dB, reference %.1f dB",
			either(c.difference() > 0, "more", "less"), c.test, c.reference),
	}
}
