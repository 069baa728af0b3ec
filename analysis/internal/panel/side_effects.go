package panel

import (
	"math"

	"github.com/quaalm/quaalm/internal/dsp"
)

// sideEffects is what the differences that pass do to other quantities. Without it, a difference
// that its own tolerance allows would come back through another member. Each difference counts as
// far as it was measured, and no further than its tolerance.
type sideEffects struct {
	// decay is the change in a decay time, as a share.
	decay float64
	// echo is the change in an echo's time, as a share.
	echo float64
	// shiftSeconds is how far echoes, or a shifted chirp, may have moved in time.
	shiftSeconds float64
	// cents is the change in pitch.
	cents float64
	// levelDB is what all of them may add to a level. It counts only what tolerances allow beyond
	// their defaults, so that at the defaults the level's own tolerance means what it says.
	levelDB float64
}

func (s *takeSet) measureSideEffects() (allowed sideEffects) {
	const (
		// Two clocks a few hundred ppm apart drift by about this much in a take.
		clockSeconds = 0.005
		// An echo's later repeats move further than its first.
		repeats = 4
		// The default chirp rises at this speed.
		chirpCentsPerSecond = 4000
	)
	allowed.decay = min(s.tails.largestChange(), s.DecayPercent/100)
	allowed.shiftSeconds = clockSeconds + repeats*s.echo.allowedShiftSeconds(s.EchoPercent/100)
	if seconds := s.echo.strongestSeconds(0); seconds > 0 {
		allowed.echo = min(s.echo.allowedShiftSeconds(s.EchoPercent/100)/seconds, s.EchoPercent/100)
	}
	var cents, toneDB, depthDB float64
	for _, reading := range s.pitch {
		cents = max(cents, min(math.Abs(reading.difference()), s.PitchCents))
	}
	allowed.cents = cents
	allowed.shiftSeconds += cents / chirpCentsPerSecond
	for _, g := range s.gains {
		toneDB = max(toneDB, math.Abs(g.difference()-g.common))
	}
	for _, m := range s.movements {
		if reference, test := s.sideMeans(m.variance); m.kind == envelopeTrace {
			depthDB = max(depthDB, math.Sqrt2*math.Abs(math.Sqrt(test)-math.Sqrt(reference)))
		}
	}
	usual := DefaultTolerances
	if s.SpectrumDB > usual.SpectrumDB {
		allowed.levelDB += min(toneDB, s.SpectrumDB)
	}
	if s.DecayPercent > usual.DecayPercent {
		allowed.levelDB += dsp.PowerToDB(1 + allowed.decay)
	}
	if s.DepthPercent > usual.DepthPercent {
		allowed.levelDB += depthDB
	}
	return allowed
}

// sideMeans averages one figure of each take over each side.
func (r replicates) sideMeans(figures []float32) (reference, test float64) {
	return float64(mean(figures[:r.references])), float64(mean(figures[r.references:]))
}

// gainLeeway is the part of a cell's difference in dB that the channel's gain, or a side effect, accounts for.
func (s *takeSet) gainLeeway(c contrast) float64 {
	// Where a reference take is held against the test unit's, the difference runs the other way.
	isOfReference := c.take != nil && *c.take < s.references
	return explainedPart(either(isOfReference, -c.difference(), c.difference()), s.gains[c.channel].common) + s.allowed.levelDB
}
