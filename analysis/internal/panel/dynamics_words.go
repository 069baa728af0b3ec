package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/stimulus"
)

// A unit's detector may follow the rms or the peaks, which lie 10 dB higher in the probe. A threshold
// is quoted midway, and is good to this.
const thresholdOverRMS, thresholdUncertaintyDB = stimulus.ProbeCrestDB / 2, 6

// processor is one side's answer to the probe, in the terms of a compressor or a gate. A figure that it does not have is NaN.
type processor struct {
	// gateDBFS is the input level under which the gain is 6 dB down.
	gateDBFS float64
	// thresholdDBFS is the input level above which the gain falls, at a ratio, and reductionDB how far it has at the top.
	thresholdDBFS, ratio, reductionDB float64
	// attackMS and releaseMS are the times in which the gain covers 63% of its way after a step.
	attackMS, releaseMS float64
	// gainDB is the gain between the gate and the threshold.
	peakDBFS, gainDB float64
}

// readProcessor reads one channel of some takes.
func (s *probeSet) readProcessor(takes []*ProbeTake, channel int) processor {
	const gateDB, kneeDB = 6, 1
	gains := func(pieces []levelWindow) []float64 {
		values := make([]float64, len(pieces))
		for i, w := range pieces {
			var power float32
			for _, take := range takes {
				power += w.power(&take.channels[channel]) / float32(len(takes))
			}
			values[i] = float64(decibels(power+1e-15) - decibels(w.power(s.input)+1e-15))
		}
		return values
	}
	nan := math.NaN()
	p := processor{nan, nan, nan, 0, nan, nan, float64(2 * decibels(takes[0].channels[channel].peak+1e-9)), 0}
	// A unit's hiss would count as gain at the foot of a slope.
	heard := func(slope stimulus.Slope) []levelWindow {
		return slices.DeleteFunc(s.cut(slope, allRegions, usualScale), func(w levelWindow) bool {
			return w.power(s.input) < 3*s.floor
		})
	}
	rise, fall, hold := heard(s.probe.Rise), heard(s.probe.Fall), gains(s.cut(s.probe.Hold, allRegions, usualScale))
	if len(rise) == 0 || len(hold) == 0 {
		return p
	}
	slices.Reverse(fall)
	rising, falling := gains(rise), gains(fall)
	open, held := slices.Max(rising), hold[len(hold)-1]
	p.gainDB = open
	// A gate is open over its threshold. What also ducks the bed, which is far louder, follows the input's fall and not its level.
	bed := gains(s.cut(s.probe.Bed, allRegions, usualScale))
	bedAtRise := slices.IndexFunc(rise, func(w levelWindow) bool { return s.inputDBFS(w) >= s.probe.Bed.FromDBFS })
	ducksAfterStep := len(bed) > 0 && bedAtRise >= 0 && slices.Min(bed) < min(rising[bedAtRise], held)-gateDB
	// A gate opens sooner than it closes, so the rise shows its threshold better, if it has closed by then.
	for _, slope := range []struct {
		windows []levelWindow
		gains   []float64
	}{{fall, falling}, {rise, rising}} {
		first := slices.IndexFunc(slope.gains, func(gain float64) bool { return gain > open-gateDB })
		if first > 0 && slope.gains[0] < open-2*gateDB && !ducksAfterStep {
			p.gateDBFS = (s.inputDBFS(slope.windows[first]) + s.inputDBFS(slope.windows[first-1])) / 2
		}
	}
	// A compressor gives its gain back as the input falls away. What never does has only boosted the rise.
	if len(falling) > 0 && slices.Max(falling) < held+kneeDB/2.0 {
		open = held
	}
	if p.reductionDB = open - held; p.reductionDB > kneeDB {
		knee := len(rising)
		for knee > 1 && rising[knee-1] < open-min(kneeDB, p.reductionDB/3) {
			knee--
		}
		top := s.probe.Hold.FromDBFS
		p.thresholdDBFS = s.inputDBFS(rise[knee-1])
		if knee < len(rising) {
			share := (rising[knee-1] - open + min(kneeDB, p.reductionDB/3)) / (rising[knee-1] - rising[knee])
			p.thresholdDBFS += share*(s.inputDBFS(rise[knee])-p.thresholdDBFS) - kneeDB
		}
		p.thresholdDBFS = min(p.thresholdDBFS, top-1)
		p.ratio = 1 / max(1-p.reductionDB/(top-p.thresholdDBFS), 0.02)
	}
	settling := func(slope stimulus.Slope, from float64) float64 {
		pieces := s.cut(slope, allRegions, &levelScale{seconds: 0.008})
		if len(pieces) < 8 {
			return nan
		}
		values, late := gains(pieces), pieces[len(pieces)*7/8]
		late.ticks.to = pieces[len(pieces)-1].ticks.to
		to := gains([]levelWindow{late})[0]
		reached := slices.IndexFunc(values, func(gain float64) bool { return (gain-from)/(to-from) > 0.63 })
		if math.Abs(to-from) < kneeDB || reached < 0 {
			return nan
		}
		return 1000 * float64((pieces[reached].ticks.from+pieces[reached].ticks.to)*s.tick/2-slope.From) / float64(s.sampleRate)
	}
	if len(bed) > 0 {
		p.releaseMS, p.attackMS = settling(s.probe.Bed, held), settling(s.probe.Burst, bed[len(bed)-1])
	}
	return p
}

// describeDynamics names the control that a difference in a window points to. Under a reverb or an
// echo the gain cannot be read, so the finding then says only where the level differs.
func (s *probeSet) describeDynamics(c contrast, e equivalence.Estimate, pieces []levelWindow, cells []contrast) Finding {
	w := pieces[c.index]
	f := Finding{
		Check: check.Dynamics, Unit: "dBFS", Value: c.test, Reference: c.reference, Uncertainty: uncertainty(e), rank: rankDynamics,
	}
	s.listenTo(&f, w.ticks)
	f.Message = changeText(c.difference(), f.Uncertainty, "louder", "quieter") + " " + s.placeText(w)
	if w.region != allRegions {
		f.LowHz, f.HighHz = s.edgesHz(s.regions[w.region])
		f.Message = bandText(f.LowHz, f.HighHz) + " " + f.Message
	}
	if s.takes.rings || s.takes.varies {
		f.rank = rankLevelCurve
		return f
	}
	// A control of gain moves all regions alike. One that does not is a filter's.
	const heardUnderDB = 20
	least, most := math.Inf(1), math.Inf(-1)
	for i, other := range pieces {
		covers := other.ticks.from <= w.ticks.from && w.ticks.from < other.ticks.to
		isRegion := other.region != allRegions && other.scale == either(w.scale == stepScale, usualScale, w.scale)
		heard := max(cells[i].reference, cells[i].test) > max(c.reference, c.test)-heardUnderDB
		if covers && isRegion && heard {
			least, most = min(least, cells[i].difference()/c.difference()), max(most, cells[i].difference()/c.difference())
		}
	}
	// A filter that follows the level, such as an auto-wah, has a level curve too, but no threshold or release.
	if least < 0.3*most || s.takes.gains[c.channel].toneDiffersPlainly() {
		f.rank = rankLevelOfTone
		return f
	}
	reference, test := s.readProcessor(s.probes[:s.references], c.channel), s.readProcessor(s.probes[s.references:], c.channel)
	if named, found := nameControl(reference, test); found {
		named.Check, named.StartSeconds, named.EndSeconds, named.rank = f.Check, f.StartSeconds, f.EndSeconds, rankControl
		return named
	}
	// A difference that follows a step and is gone in the steady part comes from an envelope detector, and not from a waveshaper.
	held := slices.IndexFunc(pieces, func(other levelWindow) bool {
		return other.slope == s.probe.Hold && other.region == allRegions
	})
	if afterStep := w.slope.FromDBFS == w.slope.ToDBFS; afterStep && held >= 0 && cells[held].difference()/c.difference() < 0.3 {
		f.rank = rankControl
	}
	return f
}

func (s *probeSet) placeText(w levelWindow) string {
	input := fmt.Sprintf("%.0f dBFS rms", s.inputDBFS(w))
	since := 1000 * float64((w.ticks.from+w.ticks.to)*s.tick/2-w.slope.From) / float64(s.sampleRate)
	switch w.slope {
	case s.probe.Rise:
		return "as the input rises through " + input
	case s.probe.Fall:
		return "as the input falls through " + input
	case s.probe.Hold:
		return "at an input of " + input
	case s.probe.Hush, s.probe.Bed:
		return fmt.Sprintf("%.0f ms after the input steps down to %s", since, input)
	}
	return fmt.Sprintf("%.0f ms after the input steps up to %s", since, input)
}

// nameControl finds the figure in which two processors plainly differ.
func nameControl(reference, test processor) (f Finding, found bool) {
	const apartDB, apartTimes, plainTimes = 2.5, 1.5, 3
	differ := func(a, b float64) bool { return math.IsNaN(a) != math.IsNaN(b) || math.Abs(a-b) > apartDB }
	level := func(verb string, test, reference float64) Finding {
		test, reference = test+thresholdOverRMS, reference+thresholdOverRMS
		f := Finding{Unit: "dBFS", Value: test, Reference: reference, Uncertainty: thresholdUncertaintyDB}
		switch {
		case math.IsNaN(test):
			f.Unit, f.Message = "", fmt.Sprintf("the reference %s %.0f dBFS, and the test unit does not", verb, reference)
		case math.IsNaN(reference):
			f.Message = fmt.Sprintf("%s %.0f dBFS, and the reference does not", verb, test)
		default:
			f.Message = fmt.Sprintf("%s %.0f dBFS, reference %.0f dBFS", verb, test, reference)
		}
		return f
	}
	// A time under this is as good as none.
	const shortestMS = 8
	times := func(a, b float64) float64 { return math.Abs(math.Log((a + shortestMS) / (b + shortestMS))) }
	name, testMS, referenceMS := "attack", test.attackMS, reference.attackMS
	if !(times(testMS, referenceMS) > times(test.releaseMS, reference.releaseMS)) &&
		!math.IsNaN(test.releaseMS+reference.releaseMS) {
		name, testMS, referenceMS = "release", test.releaseMS, reference.releaseMS
	}
	timing := Finding{
		Unit: "ms", Value: testMS, Reference: referenceMS, Uncertainty: shortestMS + testMS/2,
		Message: fmt.Sprintf("%s about %.0f ms, reference %.0f ms", name, testMS, referenceMS),
	}
	// A limiter's peaks stand close over its threshold, whatever the input.
	const limiterCrestDB = stimulus.ProbeCrestDB + 2.5
	limits := func(p processor) bool {
		return math.IsNaN(p.ratio) || p.ratio > 5 || p.peakDBFS-p.gainDB < p.thresholdDBFS+limiterCrestDB
	}
	// A peak at full scale is the interface's ceiling, and says nothing of the unit's.
	const fullScaleDBFS = -0.01
	compresses := !math.IsNaN(test.ratio) || !math.IsNaN(reference.ratio)
	areLimiters := limits(test) && limits(reference) && compresses && max(test.peakDBFS, reference.peakDBFS) < fullScaleDBFS
	reductionApartDB := math.Abs(test.reductionDB - reference.reductionDB)
	switch apart := times(testMS, referenceMS); {
	case differ(test.gateDBFS, reference.gateDBFS):
		return level("gates below", test.gateDBFS, reference.gateDBFS), true
	case apart > math.Log(plainTimes) && !(areLimiters && reductionApartDB > apartDB):
		return timing, true
	case areLimiters && reductionApartDB > 1:
		does := func(p processor) string {
			return fmt.Sprintf("%s %.1f dBFS", either(math.IsNaN(p.ratio), "does not limit, and peaks at", "limits at"), p.peakDBFS)
		}
		return Finding{
			Unit: "dBFS", Value: test.peakDBFS, Reference: reference.peakDBFS, Uncertainty: 0.5,
			Message: does(test) + "; the reference " + does(reference),
		}, true
	case differ(test.thresholdDBFS, reference.thresholdDBFS):
		return level("compresses above", test.thresholdDBFS, reference.thresholdDBFS), true
	case apart > math.Log(apartTimes) && reductionApartDB < apartDB:
		return timing, true
	case reductionApartDB > 1:
		return Finding{Unit: "dB", Value: test.reductionDB, Reference: reference.reductionDB, Uncertainty: 0.5,
			Message: fmt.Sprintf(
				"compresses at %s ratio: by %.1f dB at the probe's loudest, reference %.1f dB",
				either(test.reductionDB > reference.reductionDB, "a higher", "a lower"), test.reductionDB, reference.reductionDB)}, true
	}
	return Finding{}, false
}
