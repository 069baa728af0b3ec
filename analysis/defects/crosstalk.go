package defects

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/quaalm/quaalm/analysis/defects/internal/timewarp"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	crosstalkFromHz, crosstalkToHz = 200, 4000
	faintestCrosstalkDB            = -45
	// A leak's power is this many times the variance of its estimate, and is a fair share of all that
	// is wrong with the channel: errors of alignment follow the music, so they do not average out.
	crosstalkCertainty  = 10
	leastCrosstalkShare = 0.05
)

// crosstalkComparer finds how much of each channel of a stereo pair of the reference is in the other
// channel of the test, by least squares in each bin. Channels that are identical cannot show it.
type crosstalkComparer struct {
	pairs  [][]mixingSums // for each pair, for each bin
	frames int
}

// mixingSums holds the sums of products that one bin's least squares needs. Index 0 is left.
type mixingSums struct {
	reference, test [2]float64       // powers
	between         complex128       // reference[0] · conj(reference[1])
	cross           [2][2]complex128 // test[i] · conj(reference[j])
}

func newCrosstalkComparer(channels int) comparer {
	return &crosstalkComparer{pairs: make([][]mixingSums, channels/2)}
}

func (c *crosstalkComparer) compare(segment *timewarp.Segment) {
	const floorShare = 0.01
	first, last := int(crosstalkFromHz/segment.BinHz()), int(min(crosstalkToHz, 0.45*float64(segment.Rate))/segment.BinHz())
	for pair := range c.pairs {
		if c.pairs[pair] == nil {
			c.pairs[pair] = make([]mixingSums, last-first)
		}
		left, right := segment.Frames(2*pair), segment.Frames(2*pair+1)
		for i := range c.pairs[pair] {
			bin, meanPower := first+i, 1e-20
			for f := range left {
				power := squaredMagnitude(left[f].Reference[bin]) + squaredMagnitude(right[f].Reference[bin])
				meanPower += power / float64(len(left))
			}
			for f := range left {
				reference := [2]complex128{left[f].Reference[bin], right[f].Reference[bin]}
				c.pairs[pair][i].add(reference, [2]complex128{left[f].Test[bin], right[f].Test[bin]}, floorShare*meanPower)
			}
		}
	}
	if len(c.pairs) > 0 {
		c.frames += len(segment.Frames(0))
	}
}

// add weighs a frame down by its power, so that one loud moment does not outweigh all others.
func (s *mixingSums) add(reference, test [2]complex128, floor float64) {
	weight := complex(1/math.Sqrt(squaredMagnitude(reference[0])+squaredMagnitude(reference[1])+floor), 0)
	for i := range 2 {
		reference[i] *= weight
		test[i] *= weight
	}
	s.between += reference[0] * cmplx.Conj(reference[1])
	for i := range 2 {
		s.reference[i] += squaredMagnitude(reference[i])
		s.test[i] += squaredMagnitude(test[i])
		for j := range 2 {
			s.cross[i][j] += test[i] * cmplx.Conj(reference[j])
		}
	}
}

// gain returns the power gain from one channel of the reference to one of the test, and the variance of that estimate.
func (s *mixingSums) gain(from, to, frames int) (power, variance float64) {
	// Only the part of a channel that the other lacks can show a leak. Under this share, that part is rounding error.
	const rounding = 1e-6
	other, between := 1-from, s.between
	if from == 0 {
		between = cmplx.Conj(between)
	}
	otherPower := s.reference[other] + rounding*s.reference[from]
	ownPower := s.reference[from] - squaredMagnitude(between)/otherPower
	if !(ownPower > 100*rounding*s.reference[from]) {
		return 0, math.Inf(1)
	}
	ownCross := s.cross[to][from] - s.cross[to][other]*between/complex(otherPower, 0)
	unexplained := s.test[to] - squaredMagnitude(s.cross[to][other])/otherPower - squaredMagnitude(ownCross)/ownPower
	return squaredMagnitude(ownCross) / (ownPower * ownPower),
		max(unexplained, rounding*s.test[to]) / float64(frames) / ownPower
}

func (c *crosstalkComparer) defects(alignment timewarp.Result) []Defect {
	const fewestFrames, swappedDB = 10, 10
	var found []Defect
	for channel := 0; channel < 2*len(c.pairs) && c.frames >= fewestFrames; channel++ {
		leakDB, certain := c.leak(channel)
		if !certain || leakDB < faintestCrosstalkDB {
			continue
		}
		source := channel ^ 1
		message := fmt.Sprintf("channel %d leaks into channel %d at %.0f dB", source+1, channel+1, leakDB)
		if leakDB > swappedDB {
			message = fmt.Sprintf("channel %d carries the reference's channel %d", channel+1, source+1)
		}
		found = append(found, throughout(alignment, Defect{
			Kind: Crosstalk, Channel: channel + 1, Size: leakDB, Unit: "dB", Message: message,
		})...)
	}
	return found
}

// leak is the median gain into a channel from the other, against the other's own gain, over the bins that can tell.
func (c *crosstalkComparer) leak(channel int) (leakDB float64, certain bool) {
	const fewestBins, greatestVariance, widestDB = 3, 1e-3, 100
	to := channel % 2
	var leaksDB, certainties []float64
	for _, sums := range c.pairs[channel/2] {
		leak, variance := sums.gain(1-to, to, c.frames)
		direct, _ := sums.gain(1-to, 1-to, c.frames)
		if variance < greatestVariance*max(direct, leak) {
			leaksDB = append(leaksDB, min(dsp.FiniteDB(leak)-dsp.FiniteDB(direct), widestDB))
			certainties = append(certainties, leak/variance)
		}
	}
	leastCertainty := max(crosstalkCertainty, leastCrosstalkShare*float64(c.frames))
	return dsp.Median(leaksDB), len(leaksDB) >= fewestBins && dsp.Median(certainties) >= leastCertainty
}
