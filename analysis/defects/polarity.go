package defects

import (
	"fmt"
	"math"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// A pair that correlates less than this is inverted, even if no note ever starts.
	surelyInvertedCorrelation = -0.5
	// Otherwise the onsets decide. They must correlate less than this, by more than chance would give.
	invertedOnsetCorrelation = -0.01
	onsetStandardErrors      = 3

	onsetFromHz, onsetToHz = 30, 11000
)

// polarityDetector finds a stereo pair of which one channel is inverted. Which one cannot be told.
//
// Reverberation and held notes reach the two channels in any phase, so a wide mix hardly correlates.
// The start of a note is direct sound, and is in phase. So each bin of each frame has a vote, which
// counts by how sharply its power has risen and not by how loud it is. Each octave has the same weight.
type polarityDetector struct {
	pair    *scan.Pair
	moments *scan.Moments

	stft        *dsp.STFT
	left, right dsp.Spectrum
	firstBin    int
	earlier     [][2]float32 // each bin's power in the last two frames
	// These are the sums of the votes, of their squares and of their weights.
	votes, squares, weights float64
	// lowestFrame is the most negative sum of one frame's votes. One onset can be out of phase by chance.
	lowestFrame float64
}

func newPolarityDetector(pair *scan.Pair) detector {
	size := 2 * dsp.FrameSize(pair.Left.Rate)
	d := &polarityDetector{pair: pair, moments: pair.Moments(), stft: dsp.NewSTFT(dsp.Hann(size), size)}
	d.left, d.right = dsp.NewSpectrum(d.stft.Bins()), dsp.NewSpectrum(d.stft.Bins())
	d.firstBin = onsetFromHz*size/pair.Left.Rate + 1
	d.earlier = make([][2]float32, min(onsetToHz*size/pair.Left.Rate, size/2))
	pair.Frames(size, d.vote)
	return d
}

func (d *polarityDetector) vote(left, right []float32) {
	const silentPower = 1e-12
	votesBefore := d.votes
	d.stft.SpectrumAt(d.left, left, 0)
	d.stft.SpectrumAt(d.right, right, 0)
	for bin := d.firstBin; bin < len(d.earlier); bin++ {
		leftRe, leftIm, rightRe, rightIm := d.left.Re[bin], d.left.Im[bin], d.right.Re[bin], d.right.Im[bin]
		power := (leftRe*leftRe+leftIm*leftIm+rightRe*rightRe+rightIm*rightIm)/2 + silentPower
		before := max(d.earlier[bin][0], d.earlier[bin][1])
		d.earlier[bin] = [2]float32{power, d.earlier[bin][0]}
		if power <= before {
			continue
		}
		rise := float64(1 - before/power)
		weight := rise * rise * rise * rise / float64(bin+d.firstBin)
		vote := weight * float64((leftRe*rightRe+leftIm*rightIm)/power)
		d.votes, d.squares, d.weights = d.votes+vote, d.squares+vote*vote, d.weights+weight
	}
	d.lowestFrame = min(d.lowestFrame, d.votes-votesBefore)
}

func (d *polarityDetector) defects(whole *scan.Recording) []Defect {
	// Under a Hann window neighbouring bins vote alike, which about doubles the variance.
	chance := onsetStandardErrors * math.Sqrt(2*d.squares)
	correlation, where := d.moments.Correlation(), ""
	if correlation > surelyInvertedCorrelation {
		if d.votes-d.lowestFrame >= min(invertedOnsetCorrelation*d.weights, -chance) {
			return nil
		}
		correlation, where = d.votes/d.weights, " where sounds begin"
	}
	return lasting(whole, Defect{
		Kind: Polarity, Channel: d.pair.Right.Number, Size: correlation, Unit: "correlation",
		Message: fmt.Sprintf("channels %d and %d are in opposite polarity (correlation %.2f%s)",
			d.pair.Left.Number, d.pair.Right.Number, correlation, where),
	})
}
