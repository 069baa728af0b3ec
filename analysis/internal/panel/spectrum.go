package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/internal/dsp"
)

// tone bounds the level of each broad region, beyond what the gain accounts for.
func tone(s *takeSet) []question {
	cells := s.regionTones(s.frames)
	if !s.varies {
		return []question{s.askTone(equivalence.Required, cells)}
	}
	// A chirp passes a region at one phase of an LFO, where a noise stays in it for a whole cycle. The bound
	// therefore rests on the part that scatters least in each region, and the whole take can still object.
	steadiest := slices.Clone(cells)
	for _, p := range s.parts {
		if !p.sounding {
			continue
		}
		for i, c := range s.regionTones(p.span) {
			const heardUnderDB = 20
			if c.spread < steadiest[i].spread && c.reference > cells[i].reference-heardUnderDB {
				steadiest[i] = c
			}
		}
	}
	return []question{s.askTone(equivalence.Screening, cells), s.askTone(equivalence.Required, steadiest).ofMovement()}
}

// regionTones compares the level of each region of each channel over some frames.
func (s *takeSet) regionTones(frames span) []contrast {
	return s.contrasts(s.tabulate(func(_ int, p *channelProfile) []float32 {
		levels, floor := make([]float32, len(s.regions)), s.floor+1e-4*mean(p.total)
		for r, bands := range s.regions {
			levels[r] = decibels(p.power(bands, frames) + floor)
		}
		return levels
	}))
}

func (s *takeSet) askTone(role equivalence.Role, cells []contrast) question {
	q := s.ask(spectrumQuantity, role, cells, func(c contrast) float64 {
		return s.SpectrumDB + s.allowed.levelDB + sigmasAmongFew*s.broadChanceDB(c.channel, s.regions[c.index], math.Inf(1))
	})
	for i, c := range cells {
		q.Estimates[i].Difference -= math.Copysign(explainedPart(c.difference(), s.gains[c.channel].common), c.difference())
	}
	return q.described(func(c contrast, e equivalence.Estimate) Finding {
		low, high := s.edgesHz(s.regions[c.index])
		return toneFinding(c, e, low, high)
	})
}

// toneFinding words a band that differs all the time.
func toneFinding(c contrast, e equivalence.Estimate, lowHz, highHz float64) Finding {
	f := Finding{
		Check: check.Spectrum, Unit: "dBFS", Value: c.test, Reference: c.reference, Uncertainty: uncertainty(e),
		LowHz: lowHz, HighHz: highHz, rank: rankTone,
	}
	f.Message = fmt.Sprintf("%s %s throughout", bandText(lowHz, highHz),
		changeText(c.difference(), f.Uncertainty, "louder", "quieter"))
	return f
}

// scanScales are the lengths of time over which bands are compared. The shorter the time, the
// larger a difference must be to be heard.
var scanScales = []struct {
	seconds, tolerances float64
	rank                rank
}{{3, 1, rankBands}, {0.5, 1.5, rankMoment}, {0.125, 3, rankMoment}}

// bandScan compares the level in each band and stretch of time. It is the panel's net: whatever moves
// energy about is caught here, if no other member has a name for it.
func bandScan(s *takeSet) (questions []question) {
	for _, scale := range scanScales {
		pieces, toleranceDB := s.partWindows(scale.seconds), scale.tolerances*s.SpectrumDB
		t := s.tabulate(func(_ int, p *channelProfile) []float32 { return s.heardLevels(p, pieces) })
		t.columns = len(s.bands)
		cells := s.contrasts(t)
		leeway := make([][]float64, s.channels)
		for c := range leeway {
			leeway[c] = s.scanLeeway(c, pieces, cells[c*len(cells)/s.channels:][:len(cells)/s.channels], toleranceDB)
		}
		tolerance := func(c contrast) float64 { return leeway[c.channel][c.index] + s.gainLeeway(c) }
		q := s.ask(spectrumQuantity, equivalence.Screening, cells, tolerance)
		q.describe = func(c contrast, e equivalence.Estimate) Finding {
			f := s.describeBands(c, e, pieces, cells[c.channel*len(cells)/s.channels:][:len(cells)/s.channels])
			f.rank = max(f.rank, scale.rank)
			return f
		}
		questions = append(questions, s.withOutliers(q, t, 2, tolerance)...)
	}
	return questions
}

// scanLeeway is the tolerance of each of one channel's cells.
func (s *takeSet) scanLeeway(channel int, pieces []part, cells []contrast, toleranceDB float64) []float64 {
	bands := len(s.bands)
	leeway, shifted := make([]float64, len(cells)), s.shiftLeeway(channel, pieces)
	loudest := slices.Repeat([]float64{math.Inf(-1)}, bands)
	for i, c := range cells {
		band, piece := i%bands, pieces[i/bands]
		// A tail that has fallen by so many dB is off by as many times the change in its decay.
		loudest[band] = max(loudest[band], c.reference)
		fallen := (loudest[band] - c.reference) * s.allowed.decay
		chanceSpread := sigmasAmongMany * s.chanceDB(channel, s.bands[band], float64(piece.length())/s.frameRate())
		leeway[i] = toleranceDB*(s.bandLeeway(band)+s.faintLeeway(c)) + fallen + chanceSpread + shifted[i]
	}
	return leeway
}

// shiftLeeway is the dB by which each cell moves when the sound comes as much earlier or later as is allowed.
func (s *takeSet) shiftLeeway(channel int, pieces []part) []float64 {
	usual := channelProfile{bands: make([][]float32, len(s.bands))}
	for b := range usual.bands {
		usual.bands[b] = average(s.each(channel, func(p *channelProfile) []float32 { return p.bands[b] })[:s.references])
	}
	usual.total = usual.powers(s.allBands)
	frames := s.allowed.shiftSeconds * s.frameRate()
	steps, centre := int(math.Ceil(frames)), s.heardLevels(&usual, pieces)
	leeway, moved := make([]float64, len(centre)), make([]part, len(pieces))
	for _, step := range []int{-steps, steps} {
		for i, piece := range pieces {
			by := min(max(step, -piece.from), s.frames.to-piece.to)
			moved[i].span = span{piece.from + by, piece.to + by}
		}
		for i, level := range s.heardLevels(&usual, moved) {
			leeway[i] = max(leeway[i], float64(dsp.Abs(level-centre[i]))*frames/float64(steps))
		}
	}
	return leeway
}

// bandLeeway loosens the tolerance at the two ends of hearing, where converters' own filters lie.
func (l *Layout) bandLeeway(band int) float64 {
	switch _, highHz := l.edgesHz(span{band, band + 1}); {
	case band == len(l.bands)-1 && highHz > 12_000:
		return 3
	case band == 0 || band == len(l.bands)-1:
		return 2
	}
	return 1
}

// faintLeeway is the tolerances to add where even the louder side is barely over the floor: near the
// threshold of hearing, a change of level must be some three times as large to be heard.
func (l *Layout) faintLeeway(c contrast) float64 {
	return 2 * float64(l.floor) * math.Exp(-max(c.reference, c.test)*math.Ln10/10)
}

// heardLevels gives the level of each band in each piece, in dB, over what masks it: the floor,
// louder bands below and above, and the pieces before and after.
func (l *Layout) heardLevels(c *channelProfile, pieces []part) []float32 {
	const (
		masking              = 0.03 // A band masks what is 15 dB under it,
		upwards, downwards   = 0.16, 0.03
		underTotal, adjacent = 3e-6, 0.03 // and adjacent frames mask in proportion to their share of the piece.
		adjacentTotal        = 1e-4
	)
	bands := len(l.bands)
	levels, power, mask := make([]float32, len(pieces)*bands), make([]float32, bands), make([]float32, bands)
	for p, piece := range pieces {
		before, after := max(piece.from-1, 0), min(piece.to, len(c.total)-1)
		total, spread := adjacentTotal*c.total[before]/underTotal/float32(piece.length()), float32(0)
		for b, band := range c.bands {
			power[b] = mean(within(band, piece.span))
			mask[b] = spread + adjacent*(band[before]+band[after])/float32(piece.length())
			total, spread = total+power[b], (spread+masking*power[b])*upwards
		}
		spread = 0
		for b := bands - 1; b >= 0; b-- {
			levels[p*bands+b] = decibels(power[b] + mask[b] + spread + underTotal*total + l.floor)
			spread = (spread + masking*power[b]) * downwards
		}
	}
	return levels
}

// describeBands widens the worst cell to the bands around it that differ likewise. Cells are those of its channel.
func (s *takeSet) describeBands(c contrast, e equivalence.Estimate, pieces []part, cells []contrast) Finding {
	count := len(s.bands)
	worst, piece := c.index%count, pieces[c.index/count]
	alike := func(index int) bool { return c.take == nil && cells[index].difference()/c.difference() > 0.4 }
	bands := span{worst, worst + 1}
	for bands.from > 0 && alike(c.index-worst+bands.from-1) {
		bands.from--
	}
	for bands.to < count && alike(c.index-worst+bands.to) {
		bands.to++
	}
	// A difference is there throughout if every sounding piece in which its band is heard has it.
	throughout := true
	for p, other := range pieces {
		heard := other.sounding && cells[p*count+worst].reference > c.reference-20
		throughout = throughout && (!heard || alike(p*count+worst))
	}
	f := Finding{
		Check: check.Spectrum, Unit: "dBFS", Value: c.test, Reference: c.reference, Uncertainty: uncertainty(e), rank: rankBands,
	}
	change := changeText(c.difference(), f.Uncertainty, "louder", "quieter")
	if bands.length() >= count*3/4 {
		// The figures are then those of all bands together, which a meter would show.
		reference, test := s.sides(s.each(c.channel, func(p *channelProfile) []float32 {
			return []float32{decibels(mean(within(p.total, piece.span)) + s.floor)}
		}))
		f.Check, f.Value, f.Reference = check.Level, float64(average(test)[0]), float64(average(reference)[0])
		change, f.rank = changeText(f.Value-f.Reference, f.Uncertainty, "louder", "quieter"), rankMoment
	} else {
		f.LowHz, f.HighHz = s.edgesHz(bands)
		change = fmt.Sprintf("%s up to %s", bandText(f.LowHz, f.HighHz), change)
	}
	s.listenTo(&f, c, piece.span)
	when := timeText(f.StartSeconds, f.EndSeconds)
	if throughout && c.take == nil && slices.ContainsFunc(pieces, func(p part) bool { return p.sounding && p != piece }) &&
		(piece.sounding || s.soundsIn(pieces, cells, worst, c.reference-20)) {
		when = "throughout"
	} else if !piece.sounding {
		f.Check, change, f.rank = check.Decay, "tail "+change, rankMoment
	}
	if f.Message = change + " " + when; f.Check == check.Level {
		f.Message += fmt.Sprintf(": %.1f dBFS, reference %.1f dBFS", f.Value, f.Reference)
	}
	return f
}

// soundsIn says whether the reference has a band over some level in any sounding piece.
func (s *takeSet) soundsIn(pieces []part, cells []contrast, band int, levelDB float64) bool {
	for p, piece := range pieces {
		if piece.sounding && cells[p*len(s.bands)+band].reference > levelDB {
			return true
		}
	}
	return false
}
