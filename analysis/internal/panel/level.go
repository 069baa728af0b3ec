package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/internal/dsp"
)

// deadDB is how far under the other side's a silent channel lies.
const deadDB = 25

// gain is how one channel's level differs between the sides, in dB.
type gain struct {
	contrast
	// common is the part of the difference that all bands share: a change of gain, and not of tone.
	common float64
	// shares has each band's part of the reference's power.
	shares []float32
	// toneRangeDB is how far apart the differences of the loud bands lie.
	toneRangeDB float64
}

// toneDiffersPlainly says whether the units filter the stimulus so differently that any change of level follows from it.
func (g gain) toneDiffersPlainly() bool { return g.toneRangeDB > 8 }

// levels holds each channel's level over the whole take, in dBFS.
func (s *takeSet) levels() table {
	// A channel that carries only crosstalk or a noise floor has no level to speak of.
	floor := s.floor + 1e-4*s.loud
	return s.tabulate(func(_ int, p *channelProfile) []float32 { return []float32{decibels(mean(p.total) + floor)} })
}

func (s *takeSet) measureGains() []gain {
	gains := make([]gain, s.channels)
	for c, level := range s.contrasts(s.levels()) {
		referenceRows, testRows := s.sides(s.each(c, func(p *channelProfile) []float32 {
			powers := make([]float32, len(p.bands))
			for b, band := range p.bands {
				powers[b] = mean(band)
			}
			return powers
		}))
		reference, test := average(referenceRows), average(testRows)
		gains[c] = gain{level, commonGain(reference, test, s.floor, level.difference()), reference, toneRangeDB(reference, test)}
		total := sum(reference) + s.floor
		for b := range reference {
			reference[b] /= total
		}
	}
	return gains
}

// commonGain is the part of a difference in level that nearly all of the bands show. It leaves out
// the bands that lie near the floor.
func commonGain(reference, test []float32, floor float32, differenceDB float64) float64 {
	const overFloor, underLoudest, fewBands = 30, 1e-4, 0.15
	var differences []float64
	least := max(overFloor*floor, underLoudest*slices.Max(reference))
	for b, power := range reference {
		if power > least && test[b] > 0 {
			differences = append(differences, math.Copysign(1, differenceDB)*dsp.PowerToDB(float64(test[b]/power)))
		}
	}
	return math.Copysign(min(max(dsp.Quantile(differences, fewBands), 0), math.Abs(differenceDB)), differenceDB)
}

// toneRangeDB is given each side's power in each band. It counts the bands within 25 dB of the loudest.
func toneRangeDB(reference, test []float32) float64 {
	const underLoudest = 0.003
	least, most := math.Inf(1), math.Inf(-1)
	for b := range reference {
		if reference[b] >= underLoudest*slices.Max(reference) {
			differenceDB := float64(decibels(test[b]+1e-20) - decibels(reference[b]+1e-20))
			least, most = min(least, differenceDB), max(most, differenceDB)
		}
	}
	return most - least
}

// level compares each channel's level over the whole take.
func level(s *takeSet) []question {
	tolerance := func(c contrast) float64 {
		return s.LevelDB + s.allowed.levelDB + 2*s.levelChanceDB(c.channel)
	}
	t := s.levels()
	q := s.ask(levelQuantity, equivalence.Required, s.contrasts(t), tolerance)
	q.describe = func(c contrast, e equivalence.Estimate) Finding {
		g := s.gains[c.channel]
		return levelFinding(c, e, either(g.toneDiffersPlainly(), 0, g.common))
	}
	return s.withOutliers(q, t, 2, tolerance)
}

// levelFinding is given the gain that all bands share. Where that is the lesser part, the tone has changed.
func levelFinding(c contrast, e equivalence.Estimate, commonDB float64) Finding {
	f := Finding{
		Check: check.Level, Unit: "dBFS", Value: c.test, Reference: c.reference, Uncertainty: uncertainty(e), rank: rankLevel,
	}
	if c.take == nil && commonDB/c.difference() < 0.6 {
		f.rank = rankLevelOfTone
	}
	f.Message = fmt.Sprintf("%s: level %.1f dBFS, reference %.1f dBFS",
		changeText(c.difference(), f.Uncertainty, "louder", "quieter"), c.test, c.reference)
	return f
}

// deadChannel names a channel that is silent on one side only.
func deadChannel(s *takeSet) []question {
	t, tolerance := s.levels(), fixed(max(deadDB, s.LevelDB))
	q := s.ask(wiringQuantity, equivalence.Screening, s.contrasts(t), tolerance).atAnyPhase()
	q.describe = func(c contrast, _ equivalence.Estimate) Finding {
		f := Finding{
			Check: check.Level, Unit: "dBFS", Value: c.test, Reference: c.reference, Channel: c.channel + 1, rank: rankWiring,
		}
		f.Message = fmt.Sprintf("%s is silent, reference %.1f dBFS", s.channelName(c.channel), c.reference)
		if c.difference() > 0 {
			f.Message = fmt.Sprintf("%s sounds at %.1f dBFS, and the reference's is silent", s.channelName(c.channel), c.test)
		}
		return f
	}
	return s.withOutliers(q, t, 1, tolerance)
}
