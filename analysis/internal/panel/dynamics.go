package panel

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/stimulus"
)

// allRegions stands for the whole spectrum, in place of a region's index.
const allRegions = -1

// levelWindow is a stretch of the probe's noise over which a level is compared.
type levelWindow struct {
	slope  stimulus.Slope
	ticks  span
	region int
	scale  *levelScale
}

// levelScale is a length of window. The shorter it is, the larger a difference must be to be heard.
type levelScale struct{ seconds, tolerances float64 }

// The shortest scale is used only just after a step, where an attack or a release shows.
var coarseScale, usualScale, stepScale = &levelScale{0.45, 1}, &levelScale{0.1, 1}, &levelScale{0.016, 2}

func (w levelWindow) power(c *probeChannel) float32 {
	if w.region == allRegions {
		return mean(within(c.envelopes[meanEnvelope], w.ticks))
	}
	return mean(within(c.regions[w.region], framesOf(w.ticks)))
}

// inputDBFS is the rms level of the probe in the window.
func (s *probeSet) inputDBFS(w levelWindow) float64 {
	return w.slope.LevelDBFS((w.ticks.from + w.ticks.to) * s.tick / 2)
}

// cut lays windows over one slope.
func (s *probeSet) cut(slope stimulus.Slope, region int, scale *levelScale) (pieces []levelWindow) {
	const edgeTicks, afterStep = 2, 6
	ticks := s.ticksOf(slope.Span)
	ticks = span{ticks.from + edgeTicks, ticks.to - edgeTicks}
	if scale == stepScale {
		ticks.to = ticks.from + afterStep*s.ticksIn(scale.seconds)
	}
	for _, piece := range windows(ticks, s.ticksIn(scale.seconds)) {
		if s.covers(piece) {
			pieces = append(pieces, levelWindow{slope, piece, region, scale})
		}
	}
	return pieces
}

func (s *probeSet) levelWindows() (all []levelWindow) {
	p := s.probe
	for region := allRegions; region < len(s.regions); region++ {
		if region != allRegions && s.hertz(s.bands[s.regions[region].from].from) > p.TopHz {
			break
		}
		for _, scale := range []*levelScale{coarseScale, usualScale} {
			for _, slope := range []stimulus.Slope{p.Opening, p.Hush, p.Rise, p.Hold, p.Bed, p.Burst, p.Fall} {
				all = append(all, s.cut(slope, region, scale)...)
			}
		}
	}
	for _, slope := range []stimulus.Slope{p.Opening, p.Bed, p.Burst} {
		all = append(all, s.cut(slope, allRegions, stepScale)...)
	}
	return all
}

// relativeLevels gives each take's level in each window of one channel. It takes out the gain and
// tone that a take has at most levels of the rise, which other members judge.
func (s *probeSet) relativeLevels(channel int, pieces []levelWindow) [][]float32 {
	const clearOfFloor = 30
	rows := s.each(channel, func(c *probeChannel) []float32 {
		powers := make([]float32, len(pieces))
		for i, w := range pieces {
			powers[i] = w.power(c)
		}
		return powers
	})
	usual, all := average(rows[:s.references]), average(rows)
	for region := allRegions; region < len(s.regions); region++ {
		for _, row := range rows {
			var ratios []float32
			for i, w := range pieces {
				if w.region == region && w.scale == usualScale && w.slope == s.probe.Rise &&
					min(usual[i], row[i]) > clearOfFloor*s.floor {
					ratios = append(ratios, row[i]/usual[i])
				}
			}
			gain := either(len(ratios) > 0, dsp.Median(ratios), 1)
			for i, w := range pieces {
				if w.region == region {
					row[i] /= gain
				}
			}
		}
	}
	// The whole sound masks a region that lies far under it. Every region has the same windows.
	const masking = 1e-3
	count := slices.IndexFunc(pieces, func(w levelWindow) bool { return w.region != allRegions })
	for _, row := range rows {
		for i, w := range pieces {
			row[i] = decibels(row[i] + s.floor + either(w.region == allRegions, 0, masking*all[i%max(count, 1)]))
		}
	}
	return rows
}

// dynamics compares how the gain depends on the level, and on what came before.
func dynamics(s *probeSet) []question {
	pieces := s.levelWindows()
	var t table
	for c := range s.channels {
		t.add(c, s.relativeLevels(c, pieces))
	}
	cells := s.contrasts(t)
	q := s.ask(dynamicsQuantity, equivalence.Screening, cells, func(c contrast) float64 {
		return s.dynamicsTolerance(pieces, cells[c.channel*len(pieces):][:len(pieces)], c)
	})
	scatter, slopeScatter := s.stimulusScatter(), s.slopeScatter(pieces, cells)
	for i, c := range cells {
		// Two or three takes say little of their own scatter. The stimulus's takes say how much the preset has.
		w, e := pieces[c.index], &q.Estimates[i]
		known := scatter[s.scatterKey(c.channel, w)]
		e.StandardError = max(c.spread, known) * s.errorScale()
		e.Freedom = either(c.spread < 2*known, s.takes.freedom(), e.Freedom)
		e.Systematic = math.Hypot(e.Systematic, slopeScatter[place{c.channel, w.region}])
	}
	q.phaseAllowance = func(c contrast, cycle *cycleRange) float64 {
		w, phaseAllowance := pieces[c.index], slices.Max(cycle.regionDB)
		if w.region != allRegions {
			phaseAllowance = cycle.regionDB[w.region]
		}
		// A resonance rings on into the hush, for longer at some phases than at others.
		return either(w.slope == s.probe.Hush && phaseAllowance > 0, math.Inf(1), phaseAllowance)
	}
	q.describe = func(c contrast, e equivalence.Estimate) Finding {
		return s.describeDynamics(c, e, pieces, cells[c.channel*len(pieces):][:len(pieces)])
	}
	// Clipping makes a loud part seem quieter than it was, and moves its power between the regions.
	questions := apartFromClipping(q, func(c contrast) bool {
		const some = 0.005
		reference, test := s.clipped(c.channel, pieces[c.index].ticks)
		return either(pieces[c.index].region == allRegions, either(c.difference() < 0, test, reference),
			max(reference, test)) > some
	})
	// The proof rests on the windows in which the reference repeats, since a tail from the take before may lie over others.
	proof := questions[0]
	proof.cells, proof.Estimates, proof.Role = nil, nil, either(s.takes.varies, equivalence.Optional, equivalence.Required)
	for i, c := range questions[0].cells {
		w, e := pieces[c.index], questions[0].Estimates[i]
		repeats := c.referenceSpread < either(s.takes.varies, 1, 0.05)*e.Tolerance
		if w.region == allRegions && repeats && (w.scale == coarseScale || !s.takes.varies) {
			proof.cells, proof.Estimates = append(proof.cells, c), append(proof.Estimates, e)
		}
	}
	return append(questions, proof)
}

// dynamicsTolerance allows for a curve that has moved along the probe's slopes by as much as the
// tolerance, for echoes and decays that pass, and for a reverb with another fine structure.
func (s *probeSet) dynamicsTolerance(pieces []levelWindow, cells []contrast, c contrast) float64 {
	w, allowed := pieces[c.index], s.takes.allowed
	gain := func(i int) float64 { return cells[i].reference - float64(decibels(pieces[i].power(s.input)+s.floor)) }
	var step, louder float64
	for _, i := range []int{c.index - 1, c.index + 1} {
		if i < 0 || i >= len(pieces) {
			continue
		}
		// A tail carries one slope's sound on into the next.
		sameSeries, continuous := pieces[i].scale == w.scale && pieces[i].region == w.region, pieces[i].slope == w.slope ||
			s.takes.rings
		if sameSeries && continuous {
			step = max(step, math.Abs(gain(i)-gain(c.index)))
			louder = max(louder, max(cells[i].reference, cells[i].test)-min(c.reference, c.test))
		}
	}
	dbPerSecond := math.Abs(w.slope.ToDBFS-w.slope.FromDBFS) * float64(s.sampleRate) / float64(w.slope.To-w.slope.From)
	shiftSeconds := allowed.shiftSeconds + either(dbPerSecond > 0, s.LevelDB/dbPerSecond, 0)
	tolerance := s.DynamicsDB * w.scale.tolerances * either(w.region == allRegions, 1, 1.5)
	tolerance += step*min(shiftSeconds/w.scale.seconds, 1) + allowed.levelDB
	if s.takes.rings {
		bands := s.regions[either(w.region == allRegions, min(1, len(s.regions)-1), w.region)]
		// An echo that comes a little later brings a share of a louder neighbour into the window.
		tolerance += dsp.PowerToDB(1 + min(allowed.shiftSeconds/w.scale.seconds, 1)*either(allowed.echo > 0,
			dsp.DBToPower(louder)-1, 0))
		fallen := max(s.probe.Hold.FromDBFS-s.inputDBFS(w), 0)
		tolerance += sigmasAmongMany*s.takes.broadChanceDB(c.channel, bands, w.scale.seconds)*either(w.region == allRegions,
			0.7, 1) + fallen*allowed.decay
	}
	return tolerance
}

// slopeScatter is the usual difference between the sides along the slopes, by channel and region, as a
// standard deviation. An oscillator may move the probe, which is the same in all channels, more than
// it does the stimulus, and two takes may both meet it at one phase. Other dynamics differ at only some levels.
func (s *probeSet) slopeScatter(pieces []levelWindow, cells []contrast) map[place]float64 {
	const madToDeviation, clearOfFloorDB = 1.48, 10
	sizes, slopeScatter := map[place][]float64{}, map[place]float64{}
	for _, c := range cells {
		w := pieces[c.index]
		onSlope, heard := w.slope.FromDBFS != w.slope.ToDBFS, c.reference > float64(decibels(s.floor))+clearOfFloorDB
		if s.takes.varies && onSlope && heard && w.scale == usualScale {
			sizes[place{c.channel, w.region}] = append(sizes[place{c.channel, w.region}], math.Abs(c.difference()))
		}
	}
	for key, all := range sizes {
		slopeScatter[key] = madToDeviation * dsp.Quantile(all, 0.4)
	}
	return slopeScatter
}

type scatterKey struct {
	channel, region int
	scale           *levelScale
	// inTail is set for a window in which what came before may be louder than the input.
	inTail bool
}

func (s *probeSet) scatterKey(channel int, w levelWindow) scatterKey {
	// On a slope the louder end of a long window outweighs the rest.
	scale := either(w.scale == coarseScale && w.slope.FromDBFS != w.slope.ToDBFS, usualScale, w.scale)
	return scatterKey{channel, w.region, scale, w.slope == s.probe.Hush || w.slope == s.probe.Bed || w.slope == s.probe.Fall ||
		w.slope == s.probe.Rise && s.takes.rings}
}

// stimulusScatter is the standard deviation of a window's level from take to take: under the
// stimulus's first sound, and at worst in the tail that follows it.
func (s *probeSet) stimulusScatter() map[scatterKey]float64 {
	takes, scatter := s.takes, map[scatterKey]float64{}
	first := slices.IndexFunc(takes.parts, func(p part) bool { return p.sounding })
	if !takes.varies || first < 0 {
		return scatter
	}
	for c := range s.channels {
		for _, scale := range []*levelScale{coarseScale, usualScale, stepScale} {
			pieces := windows(takes.parts[first].span, s.framesIn(scale.seconds))
			sounding := len(pieces)
			if first+1 < len(takes.parts) {
				pieces = append(pieces, windows(takes.parts[first+1].span, s.framesIn(scale.seconds))...)
			}
			for region, bands := range s.regions {
				for bands.length() > 1 && s.hertz(s.bands[bands.to-1].from) > s.probe.TopHz {
					bands.to--
				}
				var usual, worst float64
				for i, cell := range takes.regionLevels(c, bands, pieces) {
					if variance := cell.spread * cell.spread; i < sounding {
						usual += variance / float64(sounding)
					} else {
						worst = max(worst, variance)
					}
				}
				for inTail, variance := range map[bool]float64{false: usual, true: max(usual, worst)} {
					// The gain that is taken out of a take scatters too.
					scatter[scatterKey{c, region, scale, inTail}] = 1.2 * math.Sqrt(variance)
					// The probe's noise is pink, so its regions count about alike.
					whole := scatterKey{c, allRegions, scale, inTail}
					scatter[whole] = math.Hypot(scatter[whole], math.Sqrt(variance/float64(len(s.regions))))
				}
			}
		}
	}
	return scatter
}

// regionLevels compares the level of some bands in each piece.
func (s *takeSet) regionLevels(channel int, bands span, pieces []span) []contrast {
	var t table
	t.add(channel, s.each(channel, func(p *channelProfile) []float32 {
		levels := make([]float32, len(pieces))
		for i, piece := range pieces {
			levels[i] = decibels(p.power(bands, piece) + 3*s.floor + 1e-5*s.loud)
		}
		return levels
	}))
	return s.contrasts(t)
}
