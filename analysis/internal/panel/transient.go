package panel

import (
	"fmt"

	"github.com/quaalm/quaalm/analysis/internal/scan"
	"github.com/quaalm/quaalm/internal/dsp"
)

// envelopes are powers in each tick of 2.7 ms.
type envelopes [3][]float32

const (
	// meanEnvelope shows a dropout.
	meanEnvelope = iota
	// peakEnvelope shows a click in noise.
	peakEnvelope
	// edgeEnvelope, the roughness, shows a click under a tone or music.
	edgeEnvelope
)

func (l *Layout) measureEnvelopes(samples []float32, dc float32) (e envelopes) {
	copy(e[:], grid(len(e), len(samples)/l.tick))
	centred := make([]float32, l.tick)
	for t := range e[meanEnvelope] {
		for i, sample := range samples[t*l.tick:][:l.tick] {
			centred[i] = sample - dc
		}
		peak, edge := dsp.Peak(centred), scan.Roughness(samples, t*l.tick, (t+1)*l.tick)/scan.SpikeRoughness
		e[meanEnvelope][t], e[peakEnvelope][t], e[edgeEnvelope][t] = dsp.Dot(centred, centred)/float32(l.tick), peak*peak, edge*edge
	}
	return e
}

// transients finds a moment at which a take leaves the range of all the other side's takes.
func transients(s *sitting) opinion {
	// Clicks are heard down to 40 dB under the loud parts, and to 30 dB under what sounds with them.
	// A hole is heard to a little deeper.
	const underLoud, underPeak, holeDepth = 1e-4, 1e-3, 0.4
	return s.byChannel(func(c int) opinion {
		var best opinion
		for kind := range len(envelopes{}) {
			floor := 30*s.floor + underLoud*s.loud
			if kind == meanEnvelope {
				floor *= holeDepth
			}
			rows := s.each(c, func(p *channelProfile) []float32 {
				levels := make([]float32, len(p.envelopes[kind]))
				for t, power := range p.envelopes[kind] {
					levels[t] = decibels(power + underPeak*p.envelopes[peakEnvelope][t] + floor)
				}
				return levels
			})
			learn := s.excursionScorer(c, kind == meanEnvelope, s.steadyMismatch(rows))
			e := s.findStray(learn, rows)
			if !e.objects() && (e.score == 0 || best.objects()) {
				continue
			}
			// A dropout has edges that click, and is the better name, so it comes first.
			o := s.describeTransient(e, c, rows, learn)
			if o.objects() && !o.symptom {
				return o
			}
			best.strongest(o)
		}
		return best
	})
}

func (s *sitting) describeTransient(e evidence, channel int, rows [][]float32, learn scorer) opinion {
	const longestSeconds, mostOfTake, plainScore = 0.3, 0.03, 1.3
	usual, suspects := s.sides(rows)
	if e.strayIsReference {
		usual, suspects = suspects, usual
	}
	centre := average(usual)
	var row []float32
	for i := range s.takes {
		if &s.takes[i] == e.stray {
			row = rows[i]
		}
	}
	apart := func(row []float32, t int) bool { return float64(row[t]-centre[t])/e.difference() > 0.5 }
	ticks, allTicks := span{e.cell, e.cell + 1}, 0
	for ticks.from > 0 && apart(row, ticks.from-1) {
		ticks.from--
	}
	for ticks.to < len(row) && apart(row, ticks.to) {
		ticks.to++
	}
	for t := range row {
		if apart(row, t) {
			allTicks++
		}
	}
	there, anywhere, score := 0, 0, learn(usual)
	for _, suspect := range suspects {
		if apart(suspect, e.cell) {
			there++
		}
		if score(suspect).objects() {
			anywhere++
		}
	}
	tickSeconds := float64(s.tick) / float64(s.sampleRate)
	o := opinion{evidence: e, Finding: Finding{Check: "transient", Unit: "dBFS", Value: e.test, Reference: e.reference}}
	o.StartSeconds, o.EndSeconds = float64(ticks.from)*tickSeconds, float64(ticks.to)*tickSeconds
	seconds := o.EndSeconds - o.StartSeconds
	// What lasts, or comes at one moment in most takes, is the edge of some steady difference.
	o.symptom = seconds > longestSeconds || float64(allTicks) > mostOfTake*float64(len(row)) || 4*there > 3*len(suspects) ||
		e.strayIsReference || s.levelMoved(channel) || e.score < plainScore
	o.phaseBlind = !o.symptom && seconds < 0.05 && (2*anywhere > len(suspects) || len(usual) >= 2*fewestUsual)
	name := either(seconds < 0.012, "click", fmt.Sprintf("%.0f ms burst", 1000*seconds))
	if e.difference() < 0 {
		name = fmt.Sprintf("%.0f ms dropout", 1000*seconds)
	}
	o.Message = fmt.Sprintf("%s %s, %s the reference%s", name, when, changeText(e.difference(), "over", "under"), s.on(channel))
	if anywhere > 1 {
		o.Message += fmt.Sprintf("; %d of %d takes have such faults", anywhere, len(suspects))
	}
	return o
}
