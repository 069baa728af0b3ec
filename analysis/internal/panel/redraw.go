package panel

import (
	"math"
)

// Two reverbs can have one decay, level and colour, and still differ in their fine structure. An
// echo that moves by a millisecond does the same. The noise that comes out is then drawn afresh,
// and its level in a narrow band or a short time differs by luck. Nobody hears that.

// measureRedrawing says for each channel and band how far the fine structure differs between the
// sides: 0 where it is the same, and 1 where it has been drawn afresh.
func (s *takeSet) measureRedrawing() [][]float64 {
	const afreshDB2, chanceWeight = 36, 1.5
	shares, pieces := make([][]float64, s.channels), s.partWindows(0.5)
	chance := float32(chanceWeight * s.errorScale() * s.errorScale() / s.freedom())
	for c := range shares {
		shares[c] = make([]float64, len(s.bands))
		for _, region := range s.fineRegions() {
			squares := make([]float32, s.frames.length())
			for bin := region.bins.from; bin < region.bins.to; bin++ {
				reference, test := s.sides(s.each(c, func(p *channelProfile) []float32 { return p.fine[bin] }))
				referenceMean, testMean := average(reference), average(test)
				addSquaredDistances(squares, [][]float32{testMean}, referenceMean, 1)
				addSquaredDistances(squares, reference, referenceMean, -chance)
				addSquaredDistances(squares, test, testMean, -chance)
			}
			var worst float32
			for _, piece := range pieces {
				worst = max(worst, mean(within(squares, piece.span))/float32(region.bins.length()))
			}
			for b := region.bands.from; b < region.bands.to; b++ {
				shares[c][b] = math.Sqrt(min(float64(worst)/afreshDB2, 1))
			}
		}
	}
	return shares
}

// luckDB is the standard deviation by which redrawing moves the difference in level, in some bins
// over some time. Noise of bandwidth B has a level over a time T that scatters by 4.3/√(BT) dB.
func (s *takeSet) luckDB(channel int, bins span, seconds float64) float64 {
	// Listening for longer than a response rings does not average its ripples any further.
	const ringingSeconds = 0.3
	band := 0
	for band < len(s.bands)-1 && s.bands[band].to <= (bins.from+bins.to)/2 {
		band++
	}
	return s.redrawn[channel][band] * 4.34 * math.Sqrt(2/(float64(bins.length())*s.binHz()*min(seconds, ringingSeconds)))
}

// broadLuckDB is luckDB for some bands together, each weighed by its share of the power.
func (s *takeSet) broadLuckDB(channel int, bands span, seconds float64) float64 {
	var squares, total float64
	for b := bands.from; b < bands.to; b++ {
		share := float64(s.gains[channel].shares[b])
		squares, total = squares+math.Pow(share*s.luckDB(channel, s.bands[b], seconds), 2), total+share
	}
	return math.Sqrt(squares) / (total + 1e-12)
}

func (s *takeSet) levelLuckDB(channel int) float64 {
	return s.broadLuckDB(channel, s.allBands, math.Inf(1))
}

// rareLuck is the standard deviations that luck hardly reaches among thousands of cells, and someLuck among a few.
const rareLuck, someLuck = 4.5, 3
