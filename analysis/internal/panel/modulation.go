package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
)

// phaseUncertainty is the standard uncertainty of a depth, as a natural logarithm, that the takes' own
// scatter does not show. A unit's mean keeps a part of the oscillation, which depends on the phases that its takes met.
func (r replicates) phaseUncertainty() float64 { return 0.4 / float64(min(len(r.units[0]), r.tests)) }

// summary is one figure of each take for all the traces of one kind in one channel. A comb that
// sweeps through many bins moves each trace only a little, and over all of them it is plain.
type summary struct {
	trace
	figures []float32
	// weight grows to the number of traces as they become audible.
	weight float32
}

// summarise averages a figure over the audible traces of each kind and channel.
func (s *takeSet) summarise(figure func(movement) []float32) (summaries []summary) {
	for _, m := range s.movements {
		figures := figure(m)
		if !m.audible() || figures == nil {
			continue
		}
		index := slices.IndexFunc(summaries, func(other summary) bool { return other.kind == m.kind && other.channel == m.channel })
		if index < 0 {
			index, summaries = len(summaries), append(summaries, summary{trace: m.trace, figures: make([]float32, len(s.takes))})
		}
		weight := mean(m.variance) / (mean(m.variance) + m.floor())
		addScaled(summaries[index].figures, figures, weight)
		summaries[index].weight += weight
	}
	for _, each := range summaries {
		for take := range each.figures {
			each.figures[take] /= each.weight
		}
	}
	return summaries
}

// askMovement bounds a figure over all traces together, and lets each kind object alone.
func (s *takeSet) askMovement(what *quantity, summaries []summary, tolerance, chanceSpread float64,
	describe func(trace, contrast, equivalence.Estimate) Finding) []question {
	if len(summaries) == 0 {
		return nil
	}
	var each, all table
	pooled, weight := make([]float32, len(s.takes)), float32(0)
	for i, one := range summaries {
		each.add(one.channel, column(one.figures))
		each.places[i].index, weight = i, weight+one.weight
	}
	for _, one := range summaries {
		addScaled(pooled, one.figures, one.weight/weight)
	}
	all.add(noChannel, column(pooled))
	cells := s.contrasts(each)
	kinds := s.ask(what, equivalence.Screening, cells, fixed(tolerance))
	// A random modulator can stay deep or shallow for several takes on end, so those are not independent.
	for i, one := range summaries {
		kinds.Estimates[i].StandardError *= s.serialInflation(one.figures)
	}
	kinds.describe = func(c contrast, e equivalence.Estimate) Finding { return describe(summaries[c.index].trace, c, e) }
	whole := s.ask(what, equivalence.Required, s.contrasts(all), fixed(tolerance))
	whole.describe = func(c contrast, _ equivalence.Estimate) Finding {
		plainest := 0
		for i, other := range cells {
			if other.difference()*c.difference() > cells[plainest].difference()*c.difference() {
				plainest = i
			}
		}
		return kinds.describe(cells[plainest], kinds.Estimates[plainest])
	}
	questions := []question{kinds.ofMovement(), whole.ofMovement()}
	for _, q := range questions {
		for i := range q.Estimates {
			q.Estimates[i].Systematic = math.Hypot(q.Estimates[i].Systematic, chanceSpread)
		}
	}
	return questions
}

// column makes a row of each figure.
func column(figures []float32) [][]float32 {
	rows := make([][]float32, len(figures))
	for i := range rows {
		rows[i] = figures[i : i+1]
	}
	return rows
}

// halved turns the logarithms of mean squares into those of their roots.
func halved(figures []float32) []float32 {
	addScaled(figures, figures, -0.5)
	return figures
}

// depth compares how far the traces move.
func depth(s *takeSet) []question {
	summaries := s.summarise(func(m movement) []float32 { return halved(s.logOfMean(m.variance, m.floor())) })
	tolerance := logTolerance(s.DepthPercent) + logTolerance(s.RatePercent)/4 + s.widenedWaveformDB()/40
	return s.askMovement(depthQuantity, summaries, tolerance, s.phaseUncertainty(),
		func(t trace, c contrast, e equivalence.Estimate) Finding {
			kind := traceKinds[t.kind]
			rms := func(figure float64) float64 { return math.Sqrt(max(math.Exp(2*figure)-float64(t.floor()), 0)) }
			f := Finding{Check: check.Modulation, Unit: kind.unit, Value: rms(c.test), Reference: rms(c.reference), rank: rankDepth}
			f.Uncertainty = f.Value * math.Expm1(uncertainty(e))
			// A filter, a mix or a faster rate changes how far these seem to move.
			if t.kind == pitchTrace || t.kind == phaseTrace {
				f.rank = rankMovement
			}
			f.Message = fmt.Sprintf("modulation is %s: it moves the %s by %s %s rms, reference %.1f %s",
				either(c.difference() > 0, "deeper", "shallower"),
				kind.name, figureText(f.Value, f.Uncertainty, 1), kind.unit, f.Reference, kind.unit)
			return f
		})
}

// pace compares how fast the traces change for their depth. For a slow oscillator that is in proportion to its rate.
func pace(s *takeSet) []question {
	summaries := s.summarise(func(m movement) []float32 {
		if reference, test := s.sideMeans(m.variance); !m.followable() || min(reference, test) < float64(m.floor())/2 {
			return nil
		}
		// The longest lag over which the trace is still like itself says most.
		const stillAlike = 0.65
		lag := 0
		for lag+1 < len(m.changes) && mean(m.changes[lag+1]) > mean(m.changes[lag]) &&
			mean(m.changes[lag+1]) < stillAlike*mean(m.variance) {
			lag++
		}
		share := mean(m.changes[lag]) / mean(m.variance)
		figures := s.logOfMean(m.changes[lag], m.floor()*max(share, 0.1))
		addScaled(figures, s.logOfMean(m.variance, m.floor()), -1)
		return halved(figures)
	})
	questions := s.askMovement(paceQuantity, summaries, s.paceTolerance(), s.phaseUncertainty()/4,
		func(t trace, c contrast, e equivalence.Estimate) Finding {
			return paceFinding(traceKinds[t.kind].name, c, e)
		})
	// The pace stands in for the rate. Where a rate is read and nothing slower moves, it need not be bounded too.
	if _, hasRate := s.readRate(); hasRate && !s.slow {
		for i := range questions {
			questions[i].Role = min(questions[i].Role, equivalence.Optional)
		}
	}
	return questions
}

// paceTolerance is in part the depth's, since a deeper sweep passes each bin sooner.
func (t Tolerances) paceTolerance() float64 {
	depth, usual := logTolerance(t.DepthPercent), logTolerance(DefaultTolerances.DepthPercent)
	return logTolerance(t.RatePercent) + min(depth, usual)/4 + max(depth-usual, 0) + t.widenedWaveformDB()/20
}

// paceFinding is given what moves. A sweep's pace is its rate times its depth, so the words name both.
func paceFinding(moves string, c contrast, e equivalence.Estimate) Finding {
	f := Finding{Check: check.Modulation, Unit: "%", Value: 100 * math.Exp(c.difference()), Reference: 100, rank: rankPace}
	f.Uncertainty = f.Value * math.Expm1(uncertainty(e))
	f.Message = fmt.Sprintf("modulation is %s: the %s moves at %s%% of the reference's pace",
		either(c.difference() > 0, "faster or deeper", "slower or shallower"), moves, figureText(f.Value, f.Uncertainty, 0))
	return f
}

// The figures of a cycle's shape. Each runs over about 1.
const (
	// directionShape is over 0 where the level jumps up and glides down.
	directionShape = iota
	// evennessShape is the mean speed over the rms speed: 1 for a triangle, 0.9 for a sine, and near 0 for a square.
	evennessShape
	// dutyShape is over 0 where the peaks are briefer than the troughs.
	dutyShape
	// sweepShape is the direction of a moving delay or filter.
	sweepShape
)

// evennessScale puts a sine and a triangle two default tolerances apart.
const evennessScale = 2

// waveform compares the shape of the cycle of a tremolo or a panner.
func waveform(s *takeSet) []question {
	var t table
	for _, m := range s.movements {
		// A shape can be told only in movement that is plain on both sides, and takes many steps.
		reference, test := s.sideMeans(m.variance)
		if steps := average(m.steps); m.kind != envelopeTrace || steps[2] > 1.5*steps[3]*mean(m.variance) ||
			min(reference, test) < 4*float64(m.floor()) {
			continue
		}
		rows := grid(len(s.takes), 2)
		for take, sums := range m.steps {
			rows[take][directionShape] = sums[0] / (sums[2] + 1e-12)
			rows[take][evennessShape] = evennessScale * sums[1] / float32(math.Sqrt(float64(sums[2]*sums[3])+1e-12))
		}
		t.add(m.channel, rows)
	}
	q := s.ask(waveformQuantity, equivalence.Optional, s.contrasts(t), fixed(s.WaveformPercent/100))
	for i := range q.Estimates {
		q.Estimates[i].Systematic = math.Hypot(q.Estimates[i].Systematic, s.phaseUncertainty()/2)
	}
	return []question{q.described(waveformFinding).ofMovement()}
}

func waveformFinding(c contrast, e equivalence.Estimate) Finding {
	const lopsided = 0.15
	f := Finding{
		Check: check.Modulation, Unit: "%", Value: 100 * c.test, Reference: 100 * c.reference,
		Uncertainty: 100 * uncertainty(e), rank: rankWaveform,
	}
	ramp := func(direction float64) string {
		switch {
		case direction > lopsided:
			return "a falling ramp"
		case direction < -lopsided:
			return "a rising ramp"
		}
		return "symmetrical"
	}
	var words string
	switch c.index {
	case directionShape:
		words = fmt.Sprintf("is %s, and the reference's is %s", ramp(c.test), ramp(c.reference))
		if ramp(c.test) == ramp(c.reference) {
			words = "leans " + either(math.Abs(c.test) > math.Abs(c.reference), "more", "less") + " than the reference's"
		} else {
			f.rank = rankDirection
		}
	case evennessShape:
		words = "has " + either(c.difference() > 0, "gentler", "steeper") + " edges than the reference's"
	case dutyShape:
		words = "has " + either(c.difference() > 0, "briefer", "longer") + " peaks than the reference's"
	case sweepShape:
		words = either(c.test*c.reference < -lopsided*lopsided, "sweeps the other way",
			"rises and falls at other speeds than the reference's")
	}
	f.Message = "the modulation's waveform " + words
	return f
}
