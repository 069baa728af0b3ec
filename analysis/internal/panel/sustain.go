package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/stimulus"
)

// ShortestSustainSeconds is the least that can be judged.
const ShortestSustainSeconds = 2

// sustainMembers lists those that hear the sustain.
var sustainMembers = []func(*sustainSet) []question{
	sustainedLevel, sustainedSpectrum, sustainedWidth, sustainedRate, repetition, sustainedDepth, trebleDepth,
	sustainedWaveform, sustainedPitch, channelPhase,
}

// sustainSet is the sustains of both sides, cut to one length. A table of it has a row for each batch of each unit.
type sustainSet struct {
	*Layout
	replicates
	takes *takeSet
	// cycles holds each golden unit's, and then the test unit's.
	cycles  []*cycle
	seconds float64
	noise   []sustainBand
}

func newSustainSet(takes *takeSet, reference []*Sustain, test *Sustain) *sustainSet {
	all := append(slices.Clone(reference), test)
	s := &sustainSet{Layout: takes.Layout, takes: takes, cycles: make([]*cycle, len(all)), seconds: test.Seconds,
		noise: takes.sustainBands()}
	steps := test.steps
	var goldens []int
	for _, unit := range reference {
		steps, s.seconds = min(steps, unit.steps), min(s.seconds, unit.Seconds)
		goldens = append(goldens, slices.Repeat([]int{unit.Unit}, batchCount)...)
	}
	s.replicates = newReplicates(goldens, batchCount, false)
	jobs := make([]func(), len(all))
	for i, unit := range all {
		jobs[i] = func() { s.cycles[i] = s.measureCycle(unit.crop(takes.settledSteps(steps))) }
	}
	inParallel(jobs...)
	s.agreeOnPeriod()
	return s
}

func (s *sustainSet) reference() *cycle { return s.cycles[0] }
func (s *sustainSet) test() *cycle      { return s.cycles[len(s.cycles)-1] }

// agreeOnPeriod gives every unit the same dip as its period, where they have about the same dips.
// A dip that is barely deep enough may otherwise be taken on one side and passed over on the other.
func (s *sustainSet) agreeOnPeriod() {
	const alike = 0.1
	index := slices.IndexFunc(s.cycles, func(c *cycle) bool { return c.period > 0 })
	if index < 0 {
		return
	}
	first, share := s.cycles[index], min(2*s.RatePercent/100, 0.1)
	_, firstDepth := first.dip(first.period, 0)
	for _, c := range s.cycles {
		at, depth := c.dip(first.period, share)
		// The dip of a smooth cycle is broad, and its flank is no dip.
		if flank := math.Abs(at-first.period) > max(0.9*share*first.period-1, 1); c == first || flank || depth > firstDepth+alike {
			continue
		}
		_, own := c.dip(c.period, 0)
		if _, other := first.dip(c.period, share); c.period == 0 || other < own+alike {
			c.period, c.drifts = c.refine(at), false
		}
	}
}

// periodic says whether every unit's sound repeats.
func (s *sustainSet) periodic() bool {
	return !slices.ContainsFunc(s.cycles, func(c *cycle) bool { return c.period == 0 })
}

// tabulate measures one channel of every unit. A measurement gives some cells, each with a figure for each batch.
func (s *sustainSet) tabulate(t *table, channel int, measure func(*cycle) [][]float32) {
	var rows [][]float32
	for _, c := range s.cycles {
		cells := measure(c)
		for b := range batchCount {
			row := make([]float32, len(cells))
			for i, cell := range cells {
				row[i] = cell[b]
			}
			rows = append(rows, row)
		}
	}
	t.add(channel, rows)
}

// contrasts pairs the batches of two units. Both were played the same noise at those times, and
// were as far in building up a reverb, so neither counts as scatter.
func (s *sustainSet) contrasts(t table) []contrast {
	cells := s.replicates.contrasts(t)
	if len(s.cycles) == 2 && len(cells) > 0 {
		variance := make([]float64, len(cells))
		s.allowForPairs(variance, t.rows)
		for i := range cells {
			cells[i].spread = math.Sqrt(variance[i])
		}
	}
	return cells
}

// ask takes its standard errors from the overlapping batch means of Meketon and Schmeiser.
func (s *sustainSet) ask(what *quantity, role equivalence.Role, cells []contrast, tolerance toleranceFunc) question {
	q := s.replicates.ask(what, role, cells, tolerance)
	var share float64
	for _, c := range s.cycles {
		share = max(share, c.batchShare())
	}
	for i, c := range cells {
		q.Estimates[i].StandardError, q.Estimates[i].Freedom = c.spread*math.Sqrt(2*share/(1-share)), 3*(1/share-1)
	}
	// Each look is at least twice as long as the last.
	q.Role, q.Look, q.signal = role, 2+int(max(math.Log2(s.seconds/15), 0)), stimulus.KindSustain
	return q
}

func batchLevels(powers []float32, floor float32) []float32 {
	for b, power := range powers {
		powers[b] = decibels(power + floor)
	}
	return powers
}

// chanceDB is takeSet's, for a preset whose response is long enough to have a fine structure.
func (s *sustainSet) chanceDB(channel int, bins span) float64 {
	return either(s.takes.rings, s.takes.chanceDB(channel, bins, math.Inf(1)), 0)
}

func (s *sustainSet) allNoise() span { return span{0, len(s.noise)} }

func (s *sustainSet) levels() []contrast {
	var t table
	for channel := range s.channels {
		s.tabulate(&t, channel, func(c *cycle) [][]float32 {
			return [][]float32{batchLevels(c.batches(c.channels[channel].power(s.allNoise())), s.floor+1e-4*s.takes.loud)}
		})
	}
	return s.contrasts(t)
}

func sustainedLevel(s *sustainSet) []question {
	q := s.ask(levelQuantity, equivalence.Required, s.levels(), func(c contrast) float64 {
		return s.LevelDB + s.takes.allowed.levelDB + s.widenedDepthDB() +
			either(s.takes.rings, 2*s.takes.levelChanceDB(c.channel), 0)
	})
	return []question{q.described(func(c contrast, e equivalence.Estimate) Finding { return levelFinding(c, e, s.commonGain(c)) })}
}

// commonGain is the part of a channel's difference in level that nearly all of the bands show.
func (s *sustainSet) commonGain(level contrast) float64 {
	powers := func(c *cycle) (means []float32) {
		for _, band := range c.channels[level.channel].bands {
			means = append(means, mean(c.batches(band)))
		}
		return means
	}
	return commonGain(powers(s.reference()), powers(s.test()), s.floor, level.difference())
}

// widenedDepthDB is what a depth that is allowed beyond the default may add to a level. A tremolo
// that dips further is quieter by as much as its modulation has grown.
func (s *sustainSet) widenedDepthDB() float64 {
	if s.DepthPercent <= DefaultTolerances.DepthPercent && s.WaveformPercent <= DefaultTolerances.WaveformPercent {
		return 0
	}
	var change float64
	for channel := range s.channels {
		var magnitudeChange [2]float64
		for side, c := range []*cycle{s.reference(), s.test()} {
			for _, distances := range c.distances[channel] {
				magnitudeChange[side] += float64(mean(distances)) / float64(len(c.distances[channel]))
			}
		}
		change = max(change, math.Abs(math.Sqrt(magnitudeChange[1])-math.Sqrt(magnitudeChange[0])))
	}
	return 2 * 8.7 * change
}

// sustainedSpectrum bounds each band's level, beyond what the gain accounts for.
func sustainedSpectrum(s *sustainSet) []question {
	const masking = 0.005
	var t table
	common := make([]float64, s.channels)
	for channel, level := range s.levels() {
		s.tabulate(&t, channel, func(c *cycle) (cells [][]float32) {
			usual := make([]float32, len(s.noise))
			for b, band := range c.channels[channel].bands {
				cells = append(cells, c.batches(band))
				usual[b] = mean(cells[b])
			}
			for b := range cells {
				batchLevels(cells[b], s.floor+1e-4*sum(usual)+masking*sum(within(usual, around(b, 1, len(usual)))))
			}
			return cells
		})
		common[channel] = s.commonGain(level)
	}
	cells := s.contrasts(t)
	q := s.ask(spectrumQuantity, equivalence.Required, cells, func(c contrast) float64 {
		edge := either(c.index == len(s.noise)-1, 3.0, either(c.index == 0, 2.0, 1))
		// A shifter moves the pilots in among the noise, and another shift moves one across the edge of a band.
		noise := s.noise[c.index].noise
		moved := min(float64(noise.to)*(math.Exp2(s.takes.allowed.cents/1200)-1)/2, 1)
		movedPilotDB := 4.34 * math.Log1p(moved*2*stimulus.PilotClearance/float64(noise.length()))
		sideEffectsDB := movedPilotDB + s.takes.allowed.levelDB + s.widenedDepthDB()
		return edge*s.SpectrumDB + sideEffectsDB + sigmasAmongMany*s.chanceDB(c.channel, noise)
	})
	for i, c := range cells {
		q.Estimates[i].Difference -= math.Copysign(explainedPart(c.difference(), common[c.channel]), c.difference())
	}
	return []question{q.described(func(c contrast, e equivalence.Estimate) Finding {
		own, bands := cells[c.channel*len(s.noise):][:len(s.noise)], span{c.index, c.index + 1}
		for bands.from > 0 && own[bands.from-1].difference()/c.difference() > 0.6 {
			bands.from--
		}
		for bands.to < len(own) && own[bands.to].difference()/c.difference() > 0.6 {
			bands.to++
		}
		return toneFinding(c, e, math.Round(s.hertz(s.noise[bands.from].whole.from)),
			math.Round(s.hertz(s.noise[bands.to-1].whole.to)))
	})}
}

func sustainedWidth(s *sustainSet) []question {
	var t table
	for i, pair := range s.pairs {
		s.tabulate(&t, pair[1], func(c *cycle) [][]float32 {
			correlations := c.batches(c.cross[i])
			a, b := c.batches(c.channels[pair[0]].power(s.allNoise())), c.batches(c.channels[pair[1]].power(s.allNoise()))
			for k := range correlations {
				correlations[k] = s.takes.normalised(correlations[k], a[k], b[k])
			}
			return [][]float32{correlations}
		})
	}
	q := s.ask(stereoQuantity, equivalence.Required, s.contrasts(t), func(c contrast) float64 {
		return s.correlationTolerance(c) + either(s.takes.rings,
			sigmasAmongFew*s.takes.correlationChance(c.channel, span{0, len(s.regions)}), 0)
	})
	return []question{q.described(s.describeWidth)}
}

// cycleRange is how far the oscillators' phase moves a level, in dB from its lowest to its highest.
// A region's is that of its worst band, since another signal weighs the bands otherwise.
type cycleRange struct{ regionDB []float64 }

func (s *sustainSet) measureRange() *cycleRange {
	const smoothingSeconds = 0.3
	r := &cycleRange{make([]float64, len(s.regions))}
	for b, band := range s.noise {
		var extent float64
		for _, c := range s.cycles {
			for _, channel := range c.channels {
				levels := batchLevels(summedDown(channel.bands[b], int(smoothingSeconds*s.stepRate())), s.floor+1e-5*s.takes.loud)
				extent = max(extent, float64(slices.Max(levels)-slices.Min(levels)))
			}
		}
		// The noise's own level wanders too, over about this range.
		wander := 4 * 4.34 / math.Sqrt(float64(band.noise.length())*s.binHz()*smoothingSeconds)
		extent = math.Sqrt(max(extent*extent-wander*wander, 0))
		for i, region := range s.regions {
			if band.whole.to > s.bands[region.from].from && band.whole.from < s.bands[region.to-1].to {
				r.regionDB[i] = max(r.regionDB[i], extent)
			}
		}
	}
	return r
}

// tooShort says why a sustain in which either unit has not been through its cycle proves nothing.
func (s *sustainSet) tooShort() *Finding {
	if !slices.ContainsFunc(s.cycles, func(c *cycle) bool { return c.drifts }) {
		return nil
	}
	return &Finding{Check: check.Spread, Signal: stimulus.KindSustain, Message: fmt.Sprintf(
		"the preset changes too slowly to go through its cycle in a sustain of %.0f s, so the units cannot be compared: "+
			"lengthen sweep.sustain", s.seconds)}
}
