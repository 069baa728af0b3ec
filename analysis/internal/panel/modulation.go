package panel

import (
	"github.com/quaalm/quaalm/internal/dsp"
)

// trace is one aspect of the sound that modulation may move, as one or more series through time.
type trace struct {
	// name and unit say what moves. A depth under faintest, rms, is not heard.
	name, unit string
	faintest   float32
	channel    int
	bands      span
	// stepsInHop is the series' rate.
	stepsInHop int
	count      int
	series     func(take *Profile, index int) []float32
}

// strayTolerances is 0 for the pitch and the phase, which a slip in one take's alignment upsets.
func (t trace) strayTolerances() float64 {
	if t.unit != "dB" {
		return 0
	}
	return 3
}

// traces lists a channel's, those whose spectra show an oscillator's rate most plainly first.
func (s *sitting) traces(c int) []trace {
	const ticksInStep = 2
	envelope := func(take *Profile, channel int) []float32 {
		ticks := take.channels[channel].envelopes[meanEnvelope]
		levels, floor := make([]float32, len(ticks)/ticksInStep), s.floor+3e-4*s.loud
		for i := range levels {
			levels[i] = decibels((ticks[i*ticksInStep]+ticks[i*ticksInStep+1])/ticksInStep + floor)
		}
		return levels
	}
	usual := s.usualLines(c)
	traces := []trace{
		{"level", "dB", 0.25, c, span{}, ticksInHop / ticksInStep, 1, func(take *Profile, _ int) []float32 { return envelope(take, c) }},
		{"pitch", "cents", 3, c, span{}, 1, 1, func(take *Profile, _ int) []float32 { return wobble(take.channels[c].lines, usual) }},
	}
	if c > 0 {
		traces = append(traces, trace{"balance", "dB", 0.5, c, span{}, ticksInHop / ticksInStep, 1, func(take *Profile, _ int) []float32 {
			balance := envelope(take, c)
			addScaled(balance, envelope(take, c-1), -1)
			return balance
		}})
	}
	totals := map[*Profile][]float32{}
	for _, take := range s.takes {
		totals[take.Profile] = take.channels[c].powers(s.allBands)
	}
	for _, bands := range s.regions {
		traces = append(traces, trace{"level", "dB", 0.4, c, bands, 1, bands.length(), func(take *Profile, index int) []float32 {
			levels, total, floor := make([]float32, s.frames.length()), totals[take], s.floor+1e-5*s.loud
			for i, power := range take.channels[c].bands[bands.from+index] {
				levels[i] = decibels(power + 3e-4*total[i] + floor)
			}
			return levels
		}})
	}
	for _, region := range s.fineRegions() {
		traces = append(traces, trace{"timbre", "dB", 0.5, c, region.bands, 1, region.bins.length(), func(take *Profile, index int) []float32 {
			return take.channels[c].fine[region.bins.from+index]
		}})
	}
	return append(traces, s.phaseTraces(c)...)
}

// modulation compares how each take moves about the mean of all takes. The spectrum of that
// movement is blind to an oscillator's phase, and sharp on its rate and depth.
func modulation(s *sitting) opinion {
	var best, overall opinion
	var allChannels []summary
	for c := range s.channels {
		traces := s.traces(c)
		var summaries []summary
		for _, t := range traces {
			m, scale := s.measureMovement(t), s.newRateScale(t)
			s.motion.note(m, scale)
			if m.own.depth(s.takeSpan()) < t.faintest/2 {
				continue
			}
			if m.audible() && min(len(s.Reference), len(s.Test)) < fewestSlow {
				s.motion.blindSpotsDB = append(s.motion.blindSpotsDB, s.blindSpotDB(t, m, scale, len(traces)))
			}
			best.plainest(s.compareMovement(t, m, scale, len(traces)))
			if !m.steadilyApart() {
				summaries, allChannels = summarise(summaries, t, m), summarise(allChannels, t, m)
			}
		}
		o := s.compareSummaries(summaries, 1, s.on(c))
		o.Channel = c + 1
		overall.strongest(o)
	}
	// Every kind follows the same oscillators, and no channel has a table of its own here: there are
	// two questions, pace and depth.
	overall.strongest(s.compareSummaries(allChannels, len(allChannels)*s.channels, ""))
	if !best.objects() {
		best.strongest(overall)
	} else if best.symptom && overall.objects() && !overall.symptom {
		best = overall
	}
	return best
}

// plainest prefers, among steady objections, one that gives a rate, and then a much larger one.
func (o *opinion) plainest(other opinion) {
	if !o.objects() || !other.objects() || o.stray != nil || other.stray != nil {
		o.strongest(other)
		return
	}
	if hasRate, otherHasRate := o.Unit == "Hz", other.Unit == "Hz"; otherHasRate && !hasRate || otherHasRate == hasRate && other.size > 1.5*o.size {
		*o = other
	}
}

func movementTable(rows [][]float32, traces int) table {
	return table{rows: rows, siblings: traces, overlap: 8}
}

// blindSpotDB is the least change in a trace's strongest movement that these takes could show to be real.
func (s *sitting) blindSpotDB(t trace, m movement, scale rateScale, traces int) float32 {
	levels := movementTable(scale.levels(m.shared, t.faintest), traces)
	cells := s.contrasts(levels)
	strongest := cells[largestAt(scale.gather(average(m.shared.spectra)))]
	return float32(s.critical(levels, len(s.takes)-len(s.units), len(cells)) * s.errorScale() * strongest.spread)
}

func (s *sitting) compareMovement(t trace, m movement, scale rateScale, traces int) opinion {
	weigh := func(d deviations, strayTolerances, extraDB float64) evidence {
		levels := movementTable(scale.levels(d, t.faintest), traces)
		levels.strayTolerances = strayTolerances
		cells := s.contrasts(levels)
		levels.tolerance = func(cell int, _, _ float64) float64 {
			return extraDB + dsp.AmplitudeToDB(1+s.DepthPercent/100) + scale.leeway(cells, cell, s.RatePercent/100)
		}
		return s.weigh(levels, cells)
	}
	if !m.steadilyApart() {
		return s.describeMovement(weigh(m.shared, t.strayTolerances(), 0), t, m, scale)
	}
	// A steady difference is in each take's distance from the mean of all, and weighs more on the
	// side with fewer takes. Their distances from their own means must then differ too, by more than
	// the luck of a few phases makes them.
	e := weigh(m.shared, 0, 0)
	e.score = min(e.score, weigh(m.own, 0, 10/float64(min(len(s.units[0]), len(s.Test)))).score)
	return s.describeMovement(e, t, m, scale)
}

func (s *sitting) takeSpan() span { return span{0, len(s.takes)} }
