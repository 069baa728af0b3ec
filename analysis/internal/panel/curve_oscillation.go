package panel

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

// oscillation is how something moves in each unit, from whatever phase its oscillator happened to have.
type oscillation struct {
	reference, test []float32
	// rate is in steps a second.
	rate          float64
	label, source string
	// random is set where the movement is known never to repeat, so that the units cannot be laid over each other.
	random bool
}

// oscillation draws a few cycles of the modulation, with both units started at the same phase.
func (d illustration) oscillation() Curve {
	const cycles, stepsOfACycle = 4, 24
	s := d.oscillationInTakes()
	if d.Sustains.Test != nil && len(d.Sustains.Reference) > 0 {
		s = d.oscillationInSustain()
	}
	if len(s.reference) < 16 {
		return Curve{}
	}
	referencePeriod, referenceStart := fundamental(s.reference)
	testPeriod, testStart := fundamental(s.test)
	if f := d.finding; f.Unit == "Hz" && f.Value > 0 && f.Reference > 0 {
		referencePeriod, testPeriod = s.rate/f.Reference, s.rate/f.Value
		referenceStart, testStart = risingAt(s.reference, referencePeriod), risingAt(s.test, testPeriod)
	}
	reach := int(min(referencePeriod, testPeriod) / stepsOfACycle)
	// Less than two cycles cannot spare one for the sake of the phase.
	if 2*max(referencePeriod, testPeriod) > float64(len(s.reference)) {
		referenceStart, testStart = 0, 0
	}
	reference, test := smoothed(s.reference, reach)[referenceStart:], smoothed(s.test, reach)[testStart:]
	c := Curve{
		Name: "modulation-waveform", Title: "The modulation's waveform", XLabel: "time (s)", YLabel: s.label,
		Caption: fmt.Sprintf("%s, with both units started at one phase. The tolerance is ±%g%% in rate and ±%g%% in depth.",
			s.source, d.RatePercent, d.DepthPercent),
	}
	for i := range min(len(reference), len(test), int(cycles*max(referencePeriod, testPeriod))+1) {
		c.add(float64(i)/s.rate, float64(reference[i]), float64(test[i]))
		near := within(reference, around(i, int(math.Round(float64(i)*d.RatePercent/100)), len(reference)))
		low, high := float64(slices.Min(near)), float64(slices.Max(near))
		c.Low, c.High = append(c.Low, low-math.Abs(low)*d.DepthPercent/100), append(c.High, high+math.Abs(high)*d.DepthPercent/100)
	}
	if s.random {
		c.Low, c.High, c.Caption = nil, nil, s.source+". It does not repeat, so compare only how fast and how far the two move."
	}
	return c
}

// oscillationInSustain follows the lowest pilot that moves about as much as any, since a sweep's fringes crowd the higher ones.
func (d illustration) oscillationInSustain() oscillation {
	set := newSustainSet(d.takeSet, d.Sustains.Reference, d.Sustains.Test)
	units := []*cycle{set.reference(), set.test()}
	magnitudeChanges, depths := make([][2][]float32, len(units[0].scales[d.channel])), []float32{}
	for p := range magnitudeChanges {
		var depth float32
		for side, unit := range units {
			magnitudeChange := unit.magnitudeChange(unit.channels[d.channel].pilots[p])
			magnitudeChanges[p][side] = make([]float32, len(magnitudeChange))
			addScaled(magnitudeChanges[p][side], magnitudeChange, 100/float32(math.Sqrt(float64(unit.scales[d.channel][p]))))
			depth += dsp.Dot(magnitudeChanges[p][side], magnitudeChanges[p][side])
		}
		depths = append(depths, depth)
	}
	p := slices.IndexFunc(depths, func(depth float32) bool { return depth >= slices.Max(depths)/4 })
	if p < 0 {
		return oscillation{}
	}
	hz := d.hertz(set.noise[p].whole.to) + d.binHz()/2
	return oscillation{magnitudeChanges[p][0], magnitudeChanges[p][1], d.stepRate(), "change in amplitude (%)",
		"The sustain's pilot tone at " + hertzText(hz), !set.periodic()}
}

// oscillationInTakes follows the level, or whatever else moves most, through the longest sound of each unit's first take.
func (d illustration) oscillationInTakes() oscillation {
	moving := slices.DeleteFunc(slices.Clone(d.movements), func(m movement) bool {
		return m.channel != d.channel || m.kind == phaseTrace
	})
	if len(moving) == 0 {
		return oscillation{}
	}
	heard := func(m movement) float32 { return mean(m.variance) / m.floor() }
	m := slices.MaxFunc(moving, func(a, b movement) int { return cmp.Compare(heard(a), heard(b)) })
	if level := moving[0]; level.kind == envelopeTrace && heard(level) > heard(m)/3 {
		m = level
	}
	stretches, _, _ := d.soundingSteps(m.trace)
	if len(stretches) == 0 {
		return oscillation{}
	}
	// The last sound is the chirp, whose own level is steady. The first is the noise, which fills every band.
	stretch := stretches[either(m.kind == envelopeTrace || m.kind == pitchTrace, len(stretches)-1, 0)]
	kind := traceKinds[m.kind]
	s := oscillation{rate: d.frameRate() * float64(m.stepsInHop),
		label: fmt.Sprintf("change in %s (%s)", kind.name, kind.unit), source: "Each unit's first take"}
	for index := range m.count {
		rows := make([][]float32, len(d.takes))
		for i, take := range d.takes {
			rows[i] = within(m.series(take.Profile, index), stretch)
		}
		// What all takes share is the stimulus's own movement, unless that is steady.
		shared := average(rows)
		if m.kind == envelopeTrace && d.Evidence.Stimulus != nil && d.Evidence.Stimulus.Chirp.To > 0 {
			shared = nil
		}
		reference, test := departure(rows[0], shared), departure(rows[d.references], shared)
		if dsp.Dot(reference, reference)+dsp.Dot(test, test) > dsp.Dot(s.reference, s.reference)+dsp.Dot(s.test, s.test) {
			s.reference, s.test = reference, test
		}
	}
	if m.kind == envelopeTrace {
		// The chirp's first part is so low that a step holds less than one of its cycles.
		s.reference, s.test = s.reference[len(s.reference)/3:], s.test[len(s.test)/3:]
	}
	return s
}

// departure is a series less another, if there is one, and less its own median.
func departure(series, from []float32) []float32 {
	rest := slices.Clone(series)
	if from != nil {
		addScaled(rest, from, -1)
	}
	usual := dsp.Median(rest)
	for i := range rest {
		rest[i] -= usual
	}
	return rest
}

// fundamental gives the period of a series' strongest component, and the step at which that first rises through 0.
func fundamental(series []float32) (period float64, start int) {
	analyser := dsp.NewModulationAnalyser(4*len(series), dsp.SineWindow)
	power, centred, usual := make([]float32, analyser.Bins()), slices.Clone(series), mean(series)
	for i := range centred {
		centred[i] -= usual
	}
	analyser.Add(power, centred, 1)
	period = float64(analyser.Size()) / float64(1+dsp.IndexOfMax(power[1:]))
	return period, risingAt(series, period)
}

// risingAt reads the phase from the first few cycles, over which a period that is a little off does not matter.
func risingAt(series []float32, period float64) int {
	var component complex128
	first := series[:min(len(series), int(math.Round(3*period)))]
	usual := mean(first)
	for i, value := range first {
		component += cmplx.Rect(float64(value-usual), -2*math.Pi*float64(i)/period)
	}
	turns := -(cmplx.Phase(component)/(2*math.Pi) + 0.25)
	return int(math.Round((turns - math.Floor(turns)) * period))
}

func smoothed(series []float32, reach int) []float32 {
	means := make([]float32, len(series))
	for i := range means {
		means[i] = mean(within(series, around(i, reach, len(series))))
	}
	return means
}
