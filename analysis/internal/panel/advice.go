package panel

import (
	"cmp"
	"slices"
)

// motion is what the modulation member learns of how a preset varies from take to take.
type motion struct {
	// moving counts the traces that differ audibly from take to take, and slow those that plainly
	// have a period of about a second or more, however faintly.
	moving, slow tally
	// fast is set if some trace plainly shows an oscillator that gaps of a second are enough for.
	fast bool
	// blindSpotsDB has a value for each moving trace, where a side has fewer takes than any preset needs.
	blindSpotsDB []float32
}

// tally counts traces, and those of them in which the units' means lie apart, as they do when each
// unit has met a cycle at a phase of its own.
type tally struct{ all, apart int }

func (t *tally) add(m movement) {
	t.all++
	if m.steadilyApart() {
		t.apart++
	}
}

func (m *motion) note(movement movement, scale rateScale) {
	// Takes that meet a cycle at nearly one phase show only a small part of its depth.
	const trace, slowChange, fastHz, plainShare = 0.15, 0.4, 0.8, 0.35
	inside, faintest := mean(movement.own.inside), movement.faintest*movement.faintest
	if inside > trace*trace*faintest && slices.Max(average(movement.own.changes)[:2]) < slowChange*inside {
		m.slow.add(movement)
	}
	if movement.audible() {
		m.moving.add(movement)
		spectrum := average(movement.own.spectra)
		cells := scale.gather(spectrum)
		peak := largestAt(cells)
		hz, plain := scale.peakNear(spectrum, peak)
		m.fast = m.fast || plain && hz > fastHz && cells[peak] > plainShare*sum(spectrum)
	}
}

// A preset that varies needs this many takes to settle. Each take of a slow one hears only part of its cycle.
const fewestVarying, fewestSlow = 7, 10

// By this many takes, those with longer gaps outweigh the first ones, which may have met a cycle at one phase.
const revealingTakes = 30

// isCloseCall says whether luck with the phases of a preset that varies may have put the strongest
// evidence on the wrong side of an objection. Takes with longer gaps then decide it.
func (s *sitting) isCloseCall(score float64) bool {
	const farPastObjecting = 1.5
	return s.motion.moving.all > 0 && len(s.Test) < revealingTakes && score >= farFromObjecting && score < farPastObjecting
}

const farFromObjecting = 0.7

// advisePass looks for a reason not to pass a pair that no member objects to.
func (s *sitting) advisePass(report *Report) {
	if report.Doubt = s.noisyRig(); report.Doubt != nil {
		return
	}
	report.Doubt = s.wideSpread()
	report.TooAlike = report.Doubt != nil || s.motion.slow.all > 0 && s.creeps() || s.isCloseCall(report.Closeness)
	if report.Doubt == nil {
		report.Doubt = s.tooFewTakes(report.Closeness >= farFromObjecting)
		report.TooFew = report.Doubt != nil && len(s.Test) < fewestSlow
	}
	enough := s.motion.moving.all == 0 || len(s.Test) >= fewestVarying && s.levelBoundDB() < 3*s.LevelDB
	if s.motion.slow.all > 0 {
		enough = len(s.Test) >= fewestSlow
	}
	report.Settled = report.Doubt == nil && !report.TooAlike && enough && report.Closeness < farFromObjecting
}

// adviseFailure asks for more takes where a slow cycle may be all that the objections have heard.
func (s *sitting) adviseFailure(report *Report, objections []opinion) {
	m := s.motion
	slowApart := 2*m.slow.apart > m.slow.all
	// A slow chorus does not look slow: its comb races through every band. A plain change of gain
	// sets the traces of level apart too, but they are only half of all.
	gainMoved := s.levelMoved(0) || s.levelMoved(s.channels-1)
	movingApart := !m.fast && (3*m.moving.apart > m.moving.all && !gainMoved || 5*m.moving.apart > 3*m.moving.all)
	huddled := s.huddledTakes(fewestLater) > 0
	// Units that stand at different points of a cycle also move differently there.
	partOfCycle := movingApart || slowApart && !m.fast || huddled
	closeCall := s.isCloseCall(slices.MaxFunc(objections, func(a, b opinion) int { return cmp.Compare(a.score, b.score) }).score)
	if slices.ContainsFunc(objections, func(o opinion) bool { return o.phaseBlind && (o.Check != "modulation" || !partOfCycle) }) {
		report.Settled, report.TooAlike = !closeCall, closeCall
		return
	}
	creeping := (m.slow.all > 0 || movingApart) && s.creeps()
	report.TooAlike = closeCall || creeping || huddled || slowApart || movingApart && len(s.Test) < revealingTakes
	steady := slices.ContainsFunc(objections, func(o opinion) bool { return o.stray == nil })
	report.Settled = !report.TooAlike && (steady || m.moving.all == 0 || len(s.Test) >= fewestVarying)
	if creeping && (slowApart || movingApart) {
		report.Doubt = &Finding{Check: "takes", Message: "the takes met a slow cycle at nearly one phase, so the units cannot be compared: " +
			"record more, with longer random gaps. As they stand: " + report.Objections[0].Message}
		report.Objections = nil
	}
}
