package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/internal/dsp"
)

// tailLevel compares the level of all bands together through the pauses. That reaches further down
// than single bands do, to where a port may mute a tail that is still heard.
func tailLevel(s *takeSet) []question {
	var pieces []span
	var starts []int
	for _, pause := range s.pauses() {
		if pause.length() < 8 {
			continue
		}
		for _, piece := range windows(span{pause.from + 2, pause.to - 2}, s.framesIn(0.125)) {
			pieces, starts = append(pieces, piece), append(starts, pause.from)
		}
	}
	t := s.tabulate(func(_ int, p *channelProfile) []float32 {
		// A unit's own hiss is the noise member's to judge.
		levels, floor := make([]float32, len(pieces)), 3*s.floor+4*s.hiss
		for i, piece := range pieces {
			levels[i] = decibels(mean(within(p.total, piece)) + floor)
		}
		return levels
	})
	t.columns = 1
	cells := s.contrasts(t)
	q := s.ask(spectrumQuantity, equivalence.Screening, cells, func(c contrast) float64 {
		near := around(c.index, 1, len(pieces))
		own := cells[c.channel*len(pieces):][:len(pieces)]
		step := max(math.Abs(own[near.from].reference-c.reference), math.Abs(own[near.to-1].reference-c.reference))
		if c.index == 0 || starts[c.index-1] != starts[c.index] {
			step = float64(decibels(s.loud)) - c.reference
		}
		fallen := max(float64(decibels(s.loud))-c.reference, 0)
		return 3*s.SpectrumDB + s.gainLeeway(c) + fallen*s.allowed.decay + step*s.allowed.shiftSeconds/0.125 +
			sigmasAmongMany*s.broadChanceDB(c.channel, span{0, s.regions[0].to}, 0.125)/2
	})
	q.phaseAllowance = func(c contrast, cycle *cycleRange) float64 {
		return either(starts[c.index] == starts[0], slices.Max(cycle.regionDB), math.Inf(1))
	}
	return []question{q.described(func(c contrast, e equivalence.Estimate) Finding {
		f := Finding{
			Check: check.Decay, Unit: "dBFS", Value: c.test, Reference: c.reference, Uncertainty: uncertainty(e),
			rank: rankTailLevel,
		}
		s.listenTo(&f, c, pieces[c.index])
		f.Message = fmt.Sprintf("tail %s %s", changeText(c.difference(), f.Uncertainty, "louder", "quieter"),
			timeText(f.StartSeconds, f.EndSeconds))
		return f
	})}
}

// tailCut compares the steepest fall in the pauses that lasts. A port that mutes what is quiet ends a tail at once.
func tailCut(s *takeSet) []question {
	const fallFrames, heldFrames, earliest = 3, 3, 8
	type fall struct {
		db    float32
		frame int
	}
	falls := map[*channelProfile]fall{}
	t := s.tabulate(func(_ int, p *channelProfile) []float32 {
		var steepest fall
		for _, pause := range s.pauses() {
			for frame := pause.from + earliest; frame+fallFrames+heldFrames < pause.to; frame++ {
				before, after := slices.Min(p.total[frame-heldFrames:frame]), slices.Max(p.total[frame+fallFrames:][:heldFrames])
				// A tail that was already falling would have fallen as far again.
				earlier := slices.Min(p.total[frame-2*heldFrames-fallFrames+1:][:heldFrames])
				usual := max(decibels(earlier+s.floor)-decibels(before+s.floor), 0)
				if db := decibels(before+s.floor) - decibels(after+s.floor) - usual; db > steepest.db {
					steepest = fall{db, frame}
				}
			}
		}
		falls[p] = steepest
		return []float32{steepest.db}
	})
	q := s.ask(transientQuantity, equivalence.Screening, s.contrasts(t), func(c contrast) float64 {
		// An echo ends as suddenly, and its fall grows with its level.
		return s.TransientDB + min(c.reference, c.test)
	})
	q.phaseAllowance = func(_ contrast, cycle *cycleRange) float64 { return slices.Max(cycle.regionDB) }
	return []question{q.described(func(c contrast, _ equivalence.Estimate) Finding {
		var peaks, frames []float64
		for _, take := range either(c.difference() > 0, s.Test, s.Reference) {
			p := &take.channels[c.channel]
			frame := max(falls[p].frame, heldFrames)
			frames = append(frames, float64(frame))
			peaks = append(peaks, float64(decibels(slices.Max(p.envelopes[peakEnvelope][(frame-heldFrames)*ticksInHop:(frame+1)*ticksInHop]))))
		}
		f := Finding{
			Check: check.Decay, Unit: "dBFS", Value: dsp.Median(peaks), Reference: math.NaN(), Uncertainty: 3, rank: rankCut,
		}
		frame := int(dsp.Median(frames))
		s.listenTo(&f, c, span{frame - heldFrames, frame + fallFrames + heldFrames})
		f.Message = fmt.Sprintf("%s is cut at %.0f dBFS", either(c.difference() > 0, "tail", "the reference's tail"), f.Value)
		// An echo that only one side has ends suddenly too.
		if len(longEchoes(s.echo.reference[c.channel], faintestEcho))+len(longEchoes(s.echo.test[c.channel], faintestEcho)) > 0 {
			f.rank = rankTailLevel
		}
		return f
	})}
}

// preDelay compares how long the tail holds its level after the noise has stopped.
func preDelay(s *takeSet) []question {
	const shortestMS = 20
	var t table
	var heard span
	for c, tails := range s.tails.tails {
		rows := grid(len(s.takes), 1)
		count := 0
		for _, tail := range tails {
			// The lowest region flutters too much to time.
			if !tail.first || tail.region == 0 || tail.frames.length() < s.framesIn(0.4) {
				continue
			}
			start := s.pauses()[0].from + 1
			early := span{tail.frames.from, min(tail.frames.to, tail.frames.from+s.framesIn(0.6))}
			count, heard = count+1, span{start, early.to}
			for take, powers := range s.each(c, func(p *channelProfile) []float32 { return p.powers(s.regions[tail.region]) }) {
				middleDB, slope := s.fitLevels(within(powers, early))
				top := float64(decibels(mean(powers[start:start+2]) + s.floor))
				middle := float64(early.from+early.to-2*start) / 2 / s.frameRate()
				rows[take][0] += float32(1000 * (middle + (top-middleDB)/min(slope, -1)))
			}
		}
		if count >= 2 {
			for _, row := range rows {
				row[0] /= float32(count)
			}
			t.add(c, rows)
		}
	}
	q := s.ask(echoQuantity, equivalence.Screening, s.contrasts(t), func(c contrast) float64 {
		// A chance difference of a dB moves the knee by the time that the tail takes to fall by a dB.
		var seconds float64
		for _, cell := range s.tails.cells {
			seconds = max(seconds, math.Exp(cell.reference))
		}
		chanceSpread := s.broadChanceDB(c.channel, span{s.regions[0].to, len(s.bands)}, 0.05)
		return shortestMS*max(1, s.EchoPercent/DefaultTolerances.EchoPercent) +
			1000*seconds/60*(sigmasAmongFew*chanceSpread+20*s.allowed.decay)
	})
	return []question{q.described(func(c contrast, e equivalence.Estimate) Finding {
		f := Finding{
			Check: check.Echo, Unit: "ms", Value: c.difference(), Uncertainty: max(uncertainty(e), e.Tolerance/2),
			rank: rankPreDelay,
		}
		s.listenTo(&f, c, heard)
		f.Message = fmt.Sprintf("pre-delay %s ms %s: the tail starts to fall %s than the reference's",
			figureText(math.Abs(f.Value), f.Uncertainty, 0), either(f.Value > 0, "longer", "shorter"), either(f.Value > 0,
				"later", "sooner"))
		return f
	})}
}
