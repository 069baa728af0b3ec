package panel

import (
	"fmt"
	"math"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
)

// unheardDistortion is the share of the power under which overtones are not heard: 0.3% in amplitude.
const unheardDistortion = 1e-5

// distortion compares the power above a lone tone with the tone's. Echoes and reverberation of a
// rising chirp lie below it, so what lies above was made by the unit. It abstains where the noise
// still echoes under the chirp.
func distortion(s *takeSet) []question {
	const firstOvertone, highestToneHz = 1.6, 5000
	if s.echoOutlastsPauses() {
		return nil
	}
	var t table
	tonal := make([]span, s.channels)
	for c := range s.channels {
		var frames, firstBands []int
		for frame, lines := range s.usualLines(c) {
			if lines[0].share == 0 || lines[0].hertz() > highestToneHz {
				continue
			}
			bin, band := s.bin(firstOvertone*max(lines[0].hertz(), lines[1].hertz()))+2, 0
			for band < len(s.bands) && s.bands[band].from < bin {
				band++
			}
			frames, firstBands = append(frames, frame), append(firstBands, band)
		}
		if len(frames) < fewestTonalFrames {
			continue
		}
		tonal[c] = span{frames[len(frames)/20], frames[len(frames)-1] + 1}
		t.add(c, s.each(c, func(p *channelProfile) []float32 {
			ratios := make([]float32, len(frames))
			for i, frame := range frames {
				var above float32
				for _, band := range p.bands[firstBands[i]:] {
					above += band[frame]
				}
				ratios[i] = decibels(above/(p.total[frame]+s.floor/unheardDistortion/10) + unheardDistortion)
			}
			return []float32{mean(ratios)}
		}))
	}
	// The tail of the noise lies under the chirp too, and it has fallen by about this much.
	const tailFallDB = 60
	tolerance := fixed(4*s.SpectrumDB + tailFallDB*s.allowed.decay)
	q := s.ask(distortionQuantity, equivalence.Screening, s.contrasts(t), tolerance)
	q.describe = func(c contrast, _ equivalence.Estimate) Finding {
		f := distortionFinding(c)
		s.listenTo(&f, c, tonal[c.channel])
		return f
	}
	return s.withSteadyOutliers(q, t, 2, tolerance)
}

// distortionFinding words a contrast of shares of the power in dB.
func distortionFinding(c contrast) Finding {
	percent := func(db float64) float64 { return 100 * math.Sqrt(max(math.Pow(10, db/10)-unheardDistortion, 0)) }
	f := Finding{Check: check.Distortion, Unit: "%", Value: percent(c.test), Reference: percent(c.reference), rank: rankDistortion}
	f.Message = fmt.Sprintf("distortion %.1f%%, reference %.1f%%", f.Value, f.Reference)
	return f
}
