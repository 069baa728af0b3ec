package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
)

// tail is a stretch of one region's decay that both sides have.
type tail struct {
	region int
	frames span
	// first says that it lies in the first pause, which follows the noise.
	first bool
}

// tailFits holds the natural logarithm of the time that each tail takes to fall by 60 dB.
type tailFits struct {
	table
	cells []contrast
	// tails is by channel.
	tails [][]tail
}

func (s *takeSet) fitTails() tailFits {
	fits := tailFits{tails: make([][]tail, s.channels)}
	for c := range s.channels {
		rows := make([][]float32, len(s.takes))
		for r, bands := range s.regions {
			powers := s.each(c, func(p *channelProfile) []float32 { return p.powers(bands) })
			for i, pause := range s.pauses() {
				frames, found := s.findTail(powers, pause)
				// One or two repeats of an echo have no slope to speak of.
				if !found || frames.to-pause.from < s.framesIn(2.5*s.echo.strongestSeconds(c)) {
					continue
				}
				fits.tails[c] = append(fits.tails[c], tail{r, frames, i == 0})
				for take := range rows {
					// A tail that hardly falls counts as a minute long.
					_, slope := s.fitLevels(within(powers[take], frames))
					rows[take] = append(rows[take], float32(math.Log(60/max(-slope, 1))))
				}
			}
		}
		fits.add(c, rows)
	}
	fits.cells = s.contrasts(fits.table)
	return fits
}

// largestChange is the share by which the decay differs most, beyond what its scatter explains.
func (f tailFits) largestChange() (change float64) {
	for _, c := range f.cells {
		change = max(change, math.Expm1(math.Abs(c.difference())-c.spread))
	}
	return change
}

// findTail returns the start of a pause, for as long as both sides stay clear of their floors. A
// long tail is read from a little later, since a pre-delay holds its start level.
func (s *takeSet) findTail(powers [][]float32, pause span) (frames span, found bool) {
	const overFloor, deepest, leastFall, longestPreDelaySeconds = 10, 1e-4, 6, 0.25
	if pause.length() < 8 {
		return span{}, false
	}
	reference, test := s.sides(powers)
	sides := [][]float32{average(reference), average(test)}
	frames = span{pause.from + 2, pause.to - 2}
	for _, side := range sides {
		// The quietest moment is a floor only if the tail has come to rest there.
		floor, first := slices.Min(side), side[frames.from]
		if late := (span{(frames.from + 3*pause.to) / 4, pause.to - 2}); late.length() > 4 &&
			mean(side[late.from:][:late.length()/2]) > 1.25*mean(side[late.from+late.length()/2:late.to]) {
			floor = 0
		}
		end := max(overFloor*max(s.floor, floor), deepest*first)
		for frames.to > frames.from && side[frames.to-1] < end {
			frames.to--
		}
		// A tail starts at its top, and has no holes: a train of echoes is for other members.
		if frames.length() < s.framesIn(0.15) || slices.Max(within(side, frames)) > 4*first ||
			slices.Min(within(side, frames)) < end/overFloor {
			return span{}, false
		}
	}
	fall := max(sides[0][frames.from]/sides[0][frames.to-1], sides[1][frames.from]/sides[1][frames.to-1])
	frames.from += min(frames.length()/4, s.framesIn(longestPreDelaySeconds))
	return frames, fall > leastFall
}

// fitLevels fits a line to the levels of some frames. It returns the level at their middle, and the slope in dB a second.
func (l *Layout) fitLevels(powers []float32) (middleDB, slope float64) {
	var covariance, variance float64
	for i, power := range powers {
		t, level := (float64(i)-float64(len(powers)-1)/2)/l.frameRate(), float64(decibels(power+l.floor))
		middleDB += level / float64(len(powers))
		covariance += t * level
		variance += t * t
	}
	return middleDB, covariance / variance
}

// decay compares the time that the sound takes to fall by 60 dB in each pause.
func decay(s *takeSet) []question {
	tailOf := func(c contrast) tail { return s.tails.tails[c.channel][c.index] }
	// slopeShare turns an error of so many dB between the ends of a tail into a share of its slope.
	slopeShare := func(c contrast, db float64) float64 {
		return db / (60 / math.Exp(c.reference) * float64(tailOf(c).frames.length()) / s.frameRate())
	}
	tolerance := func(c contrast) float64 {
		t := tailOf(c)
		chanceSpread := s.broadChanceDB(c.channel, s.regions[t.region], float64(t.frames.length())/3/s.frameRate())
		return logTolerance(s.DecayPercent) + s.allowed.echo + sigmasAmongFew*slopeShare(c, 2*chanceSpread)
	}
	q := s.ask(decayQuantity, equivalence.Optional, s.tails.cells, tolerance)
	q.phaseAllowance = func(c contrast, cycle *cycleRange) float64 {
		return either(tailOf(c).first, slopeShare(c, 2*cycle.regionDB[tailOf(c).region]), math.Inf(1))
	}
	estimates := q.Estimates
	q.describe = func(c contrast, e equivalence.Estimate) Finding {
		// A decay time is quoted for the middle of the spectrum, where that differs too.
		for i, other := range s.tails.cells {
			low, high := s.edgesHz(s.regions[tailOf(other).region])
			isMiddle := other.channel == c.channel && tailOf(other).first && low < 1000 && high > 1000
			if c.take == nil && isMiddle && estimates[i].Size() > max(1, e.Size()/3) {
				c, e = other, estimates[i]
			}
		}
		f := Finding{Check: check.Decay, Unit: "s", Value: math.Exp(c.test), Reference: math.Exp(c.reference), rank: rankDecay}
		f.Uncertainty = f.Value * math.Expm1(uncertainty(e))
		f.LowHz, f.HighHz = s.edgesHz(s.regions[tailOf(c).region])
		s.listenTo(&f, c, tailOf(c).frames)
		f.Message = fmt.Sprintf("decay %s s, reference %.2f s, %s", figureText(f.Value, f.Uncertainty, 2), f.Reference,
			bandText(f.LowHz, f.HighHz))
		return f
	}
	return s.withSteadyOutliers(q, s.tails.table, 3, tolerance)
}
