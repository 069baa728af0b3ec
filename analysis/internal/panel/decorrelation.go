package panel

import (
	"math"
)

// Two reverbs can have the same decay, level and colour, and still differ in their fine structure. An
// echo that moves by a millisecond does the same. The two units' outputs are then decorrelated noises,
// whose levels in a narrow band or a short time differ by chance. Nobody hears that, so the members
// widen their tolerances by it.

// measureDecorrelation says for each channel and band how far the fine structure differs between the
// sides: 0 where it is the same, and 1 where the outputs are fully decorrelated.
func (s *takeSet) measureDecorrelation() [][]float64 {
	const decorrelatedDB2, chanceWeight = 36, 1.5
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
				shares[c][b] = math.Sqrt(min(float64(worst)/decorrelatedDB2, 1))
			}
		}
	}
	return shares
}

// chanceDB is the standard deviation by which decorrelation moves the difference in level, in some bins
// over some time. Noise of bandwidth B has a level over a time T that scatters by 4.3/√(BT) dB.
func (s *takeSet) chanceDB(channel int, bins span, seconds float64) float64 {
	// Listening for longer than a response rings does not average its ripples any further.
	const ringingSeconds = 0.3
	band := 0
	for band < len(s.bands)-1 && s.bands[band].to <= (bins.from+bins.to)/2 {
		band++
	}
	return s.decorrelation[channel][band] * 4.34 * math.Sqrt(2/(float64(bins.length())*s.binHz()*min(seconds, ringingSeconds)))
}

// broadChanceDB is chanceDB for some bands together, each weighed by its share of the power.
func (s *takeSet) broadChanceDB(channel int, bands span, seconds float64) float64 {
	var squares, total float64
	for b := bands.from; b < bands.to; b++ {
		share := float64(s.gains[channel].shares[b])
		squares, total = squares+math.Pow(share*s.chanceDB(channel, s.bands[b], seconds), 2), total+share
	}
	return math.Sqrt(squares) / (total + 1e-12)
}

func (s *takeSet) levelChanceDB(channel int) float64 {
	return s.broadChanceDB(channel, s.allBands, math.Inf(1))
}

// A chance difference seldom exceeds sigmasAmongMany standard deviations among thousands of cells, or sigmasAmongFew among a few.
const sigmasAmongMany, sigmasAmongFew = 4.5, 3
