package panel

import (
	"fmt"
	"math"
)

// stereo compares the correlation of neighbouring channels in broad regions over whole parts.
// Finer cells would follow the phase between the channels, which an echo that moves by a
// fraction of a millisecond turns right round, unheard.
func stereo(s *sitting) opinion {
	var best opinion
	pieces := s.partWindows(3)
	for i, pair := range s.pairs {
		rows := make([][]float32, len(s.takes))
		for t, take := range s.takes {
			for _, piece := range pieces {
				for r := range s.regions {
					rows[t] = append(rows[t], s.correlation(take.Profile, i, span{r, r + 1}, piece.span))
				}
			}
		}
		e := s.examine(table{rows: rows, strayTolerances: 2, tolerance: func(cell int, _, _ float64) float64 {
			if pieces[cell/len(s.regions)].sounding {
				return s.StereoPercent / 100
			}
			return 3 * s.StereoPercent / 100
		}})
		o := opinion{evidence: e, Finding: Finding{Check: "stereo", Unit: "correlation", Channel: pair[1] + 1, Value: e.test, Reference: e.reference}}
		o.LowHz, o.HighHz = s.edgesHz(s.regions[e.cell%len(s.regions)])
		o.StartSeconds, o.EndSeconds = s.seconds(pieces[e.cell/len(s.regions)].span)
		o.Message = fmt.Sprintf("correlation of %s %+.2f, reference %+.2f, %s %s", s.pairName(pair[0], pair[1]), e.test, e.reference, bandText(o.LowHz, o.HighHz), when)
		best.strongest(o)
	}
	return best
}

// mono compares the correlation over the whole take. When that has moved, the channels were mixed
// differently, and the levels that follow from it are symptoms.
func mono(s *sitting) opinion {
	var best opinion
	for i, pair := range s.pairs {
		rows := make([][]float32, len(s.takes))
		for t, take := range s.takes {
			// The top region is nearly all noise, where the stimulus has any.
			rows[t] = []float32{
				s.correlation(take.Profile, i, span{0, len(s.regions)}, s.frames),
				s.correlation(take.Profile, i, span{len(s.regions) - 1, len(s.regions)}, s.frames),
			}
		}
		e := s.examine(table{rows: rows, strayTolerances: 2, tolerance: func(_ int, reference, test float64) float64 {
			// The ear is much sharper on a correlation that is near 1.
			return s.StereoPercent / 100 * (1 - 0.7*max(reference*reference, test*test))
		}})
		plain := math.Abs(e.difference()) > s.StereoPercent/100 && !s.levelMoved(pair[0]) || max(e.test, e.reference) > 0.98
		name := s.pairName(pair[0], pair[1])
		message := fmt.Sprintf("%s are %s alike: correlation %+.2f, reference %+.2f", name, either(e.difference() > 0, "more", "less"), e.test, e.reference)
		if e.test > 0.98 {
			message = fmt.Sprintf("%s are mono: correlation %+.2f, reference %+.2f", name, e.test, e.reference)
		}
		if lagMS := s.channelLagMS(pair[1]) - s.channelLagMS(pair[0]); e.objects() && math.Abs(lagMS) > 0.05 {
			message = fmt.Sprintf("%s is %.2f ms %s against %s", s.channelName(pair[1]), math.Abs(lagMS), either(lagMS > 0, "late", "early"), s.channelName(pair[0]))
		}
		best.strongest(opinion{evidence: e, symptom: !plain, phaseBlind: e.test > 0.98, Finding: Finding{
			Check: "stereo", Message: message, Unit: "correlation", Channel: pair[1] + 1, Value: e.test, Reference: e.reference,
		}})
	}
	return best
}

// correlation falls to 0 as either channel falls to the floor, or far under the other.
func (s *sitting) correlation(p *Profile, pair int, regions, frames span) float32 {
	var cross float32
	for _, region := range p.cross[pair][regions.from:regions.to] {
		cross += mean(within(region, frames))
	}
	bands := span{s.regions[regions.from].from, s.regions[regions.to-1].to}
	a, b := p.channels[s.pairs[pair][0]].power(bands, frames), p.channels[s.pairs[pair][1]].power(bands, frames)
	floor := 10*s.floor + 1e-4*s.loud + 0.003*(a+b)
	return cross / float32(math.Sqrt(float64(a+floor)*float64(b+floor)))
}
