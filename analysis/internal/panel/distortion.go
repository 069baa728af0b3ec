package panel

import (
	"fmt"
	"math"
)

// distortion compares the power above a lone tone with the tone's. Echoes and reverberation of a
// rising chirp lie below it, so what lies above was made by the unit.
func distortion(s *sitting) opinion {
	const (
		firstOvertone, highestToneHz = 1.6, 5000
		// Overtones under 0.3% are not heard.
		unheard = 1e-5
	)
	return s.byChannel(func(c int) opinion {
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
			return opinion{}
		}
		rows := s.each(c, func(p *channelProfile) []float32 {
			ratios := make([]float32, len(frames))
			for i, frame := range frames {
				moment := span{frame, frame + 1}
				above := p.power(span{firstBands[i], len(s.bands)}, moment)
				ratios[i] = decibels(above/(p.power(s.allBands, moment)+s.floor/unheard/10) + unheard)
			}
			return []float32{mean(ratios)}
		})
		e := s.examine(table{rows: rows, tolerance: fixed(4 * s.SpectrumDB), strayTolerances: 2})
		percent := func(db float64) float64 { return 100 * math.Sqrt(max(math.Pow(10, db/10)-unheard, 0)) }
		o := opinion{evidence: e, symptom: e.size < 2, phaseBlind: e.size > 4, Finding: Finding{Check: "distortion", Unit: "%", Value: percent(e.test), Reference: percent(e.reference)}}
		o.StartSeconds, o.EndSeconds = s.seconds(span{frames[len(frames)/20], frames[len(frames)-1] + 1})
		o.Message = fmt.Sprintf("distortion %.1f%%, reference %.1f%%%s", o.Value, o.Reference, s.on(c))
		return o
	})
}
