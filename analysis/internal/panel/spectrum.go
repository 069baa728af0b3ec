package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

// scales are the lengths of time over which bands are compared, longest first. The shorter the
// time, the larger a difference must be to be heard.
var scales = []struct{ seconds, tolerances float64 }{{3, 1}, {0.5, 1.5}, {0.125, 3}}

// spectrum compares the level in each band and stretch of time. It is the panel's net: whatever
// moves energy about is caught here, if no other member has a better name for it.
func spectrum(s *sitting) opinion {
	var best opinion
	reshuffled := make([][]float64, s.channels)
	for c := range reshuffled {
		reshuffled[c] = s.reshuffling(c)
	}
	for _, scale := range scales {
		pieces := s.partWindows(scale.seconds)
		o := s.byChannel(func(c int) opinion { return s.compareBands(c, pieces, scale.tolerances*s.SpectrumDB, reshuffled[c]) })
		if o.objects() && o.stray == nil {
			return o
		}
		best.strongest(o)
	}
	return best
}

func (s *sitting) compareBands(channel int, pieces []part, toleranceDB float64, reshuffled []float64) opinion {
	bands := len(s.bands)
	t := table{columns: bands, strayTolerances: 2}
	t.rows = s.each(channel, func(c *channelProfile) []float32 { return s.heardLevels(c, pieces) })
	cells := s.contrasts(t)
	leeway := s.decayLeeway(cells, pieces)
	for cell := range leeway {
		band := cell % bands
		// Noise of bandwidth B, drawn afresh, has a level over a time T that scatters by 4.3/√(BT) dB.
		// A frame and a bin make a BT of one half, and 4.5 times the scatter is rare in a difference of two.
		luck := 4.5 * 4.34 / math.Sqrt(float64(s.bands[band].length()*pieces[cell/bands].length())/2)
		leeway[cell] += toleranceDB*(s.bandLeeway(band)+s.faintLeeway(cells[cell])) + min(luck*reshuffled[band], 2*toleranceDB)
	}
	t.tolerance = func(cell int, reference, test float64) float64 {
		return leeway[cell] + s.excusedGain(channel, test-reference)
	}
	e := s.weigh(t, cells)
	// Name the difference by the sounding parts if they show it, since a tail only follows from them.
	if sounding := s.weigh(onlySounding(t, pieces), cells); sounding.objects() && !pieces[e.cell/bands].sounding {
		e = sounding
	}
	return s.describeBands(e, channel, pieces[e.cell/bands], cells[e.cell/bands*bands:][:bands])
}

func onlySounding(t table, pieces []part) table {
	tolerance := t.tolerance
	t.strayTolerances, t.tolerance = 0, func(cell int, reference, test float64) float64 {
		if !pieces[cell/t.columns].sounding {
			return math.Inf(1)
		}
		return tolerance(cell, reference, test)
	}
	return t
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
	return 2 * float64(l.floor) / dsp.DBToPower(max(c.reference, c.test))
}

// decayLeeway is the dB by which a decay within its own tolerance may move each cell of a pause.
func (s *sitting) decayLeeway(cells []contrast, pieces []part) []float64 {
	bands := len(s.bands)
	leeway, loudest, start := make([]float64, len(cells)), slices.Repeat([]float64{math.Inf(-1)}, bands), 0
	for p, piece := range pieces {
		if piece.sounding {
			start = p + 1
		}
		for b := range bands {
			level := cells[p*bands+b].reference
			if loudest[b] = max(loudest[b], level); !piece.sounding {
				tolerance := s.DecayPercent / 100
				leeway[p*bands+b] = max((cells[start*bands+b].reference-level)*tolerance, (loudest[b]-level)*min(s.decayChange, tolerance))
			}
		}
	}
	return leeway
}

// reshuffling says for each band how far the fine structure differs between the sides: 0 where it
// is the same, and 1 where it has been drawn afresh, as by an echo that has moved by a millisecond.
func (s *sitting) reshuffling(channel int) []float64 {
	const afreshDB2 = 36
	shares, pieces := make([]float64, len(s.bands)), s.partWindows(0.5)
	for _, region := range s.fineRegions() {
		squares := make([]float32, s.frames.length())
		for bin := region.bins.from; bin < region.bins.to; bin++ {
			for frame, c := range s.contrasts(table{rows: s.each(channel, func(p *channelProfile) []float32 { return p.fine[bin] })}) {
				chance := c.spread * s.errorScale()
				squares[frame] += float32(c.difference()*c.difference()-chance*chance) / float32(region.bins.length())
			}
		}
		var worst float32
		for _, piece := range pieces {
			worst = max(worst, mean(within(squares, piece.span)))
		}
		for b := region.bands.from; b < region.bands.to; b++ {
			shares[b] = math.Sqrt(min(float64(worst)/afreshDB2, 1))
		}
	}
	return shares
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
		before, after := max(piece.from-1, 0), min(piece.to, len(c.lines)-1)
		total, spread := adjacentTotal*c.power(span{0, bands}, span{before, before + 1})/underTotal/float32(piece.length()), float32(0)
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

// describeBands widens the worst cell to the bands around it that differ likewise.
func (s *sitting) describeBands(e evidence, channel int, piece part, cells []contrast) opinion {
	alike := func(band int) bool { return e.stray == nil && cells[band].difference()/e.difference() > 0.4 }
	worst := e.cell % len(cells)
	bands := span{worst, worst + 1}
	for bands.from > 0 && alike(bands.from-1) {
		bands.from--
	}
	for bands.to < len(cells) && alike(bands.to) {
		bands.to++
	}
	o := opinion{evidence: e, Finding: Finding{Check: "spectrum", Unit: "dBFS", Value: e.test, Reference: e.reference}}
	o.StartSeconds, o.EndSeconds = s.seconds(piece.span)
	change := changeText(e.difference(), "louder", "quieter")
	if bands.length() >= len(cells)*3/4 {
		o.Check = "level"
	} else {
		o.LowHz, o.HighHz = s.edgesHz(bands)
		change = fmt.Sprintf("%s up to %s", bandText(o.LowHz, o.HighHz), change)
	}
	if !piece.sounding {
		o.Check, change = "decay", "tail "+change
	}
	// The level member says it better if the whole take differs as much.
	unexplained := math.Abs(e.difference()-s.gains[channel].difference()) - 3*e.spread*s.errorScale()
	o.symptom = e.stray != nil || s.levelMoved(channel) && unexplained < 0.4*math.Abs(e.difference())
	o.Message = fmt.Sprintf("%s %s: %.1f dBFS, reference %.1f dBFS%s", change, when, e.test, e.reference, s.on(channel))
	return o
}
