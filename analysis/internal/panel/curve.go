package panel

import (
	"math"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/stimulus"
)

// Curve mirrors analysis.Curve.
type Curve struct {
	Name, Title, Caption string
	XLabel, YLabel       string
	Logarithmic          bool
	Names                []string
	X, Reference, Test   []float64
	Low, High            []float64
	DifferenceUnit       string
	MarkFrom, MarkTo     float64
	MarkIsTolerance      bool
}

// Evidence is what curves are drawn from, beside the stimulus's takes. They have no part in a verdict.
type Evidence struct {
	// Stimulus is nil where it is unknown. Delay is the frame of the timeline at which it starts.
	Stimulus *stimulus.Signal
	Delay    int
	// FirstReference and FirstTest are each side's first take, whole.
	FirstReference, FirstTest audio.Buffer
	// TestOffset is the frame of FirstTest at which the timeline starts, and LatencyMS how much later the test unit answers.
	TestOffset int
	LatencyMS  float64
	Probe      Probe
	Sustains   Sustains
}

// illustration draws one finding.
type illustration struct {
	*takeSet
	Evidence
	finding Finding
	// channel counts from 0. It is the first where the finding names none.
	channel int
}

// Curves gives what was measured of a finding's quantity, the most telling curve first. It may give none.
func (h *Hearing) Curves(finding Finding, evidence Evidence) (curves []Curve) {
	d := illustration{h.takeSet, evidence, finding, min(max(finding.Channel-1, 0), h.channels-1)}
	for _, measure := range d.measures() {
		if curve := measure(); len(curve.X) > 1 && curve.isFinite() && (len(curves) == 0 || !curve.isWithinTolerance()) {
			curves = append(curves, curve)
		}
	}
	return curves
}

func (d illustration) measures() []func() Curve {
	type all = []func() Curve
	f := d.finding
	switch {
	case f.Check == check.Transient && f.Unit == "dBFS", f.Take > 0 && f.EndSeconds > 0:
		return all{d.moment}
	case f.Check == check.Level && f.EndSeconds == 0, f.Check == check.Spectrum && d.showsThroughout():
		return all{d.response}
	case f.Check == check.Level, f.Check == check.Spectrum:
		return all{d.bandLevels, d.response}
	case f.Check == check.Noise, f.Check == check.Distortion && f.Signal != stimulus.KindProbe:
		return all{d.bandLevels}
	case f.Check == check.Decay:
		return all{d.decay}
	case f.Check == check.Modulation:
		return all{d.oscillation}
	case f.Check == check.Dynamics, f.Check == check.Distortion:
		return d.dynamicsCurves()
	case f.Check == check.Pitch:
		return all{d.pitchByNote, d.pitchAlongChirp}
	case f.Check == check.Stereo && f.ToleranceKey == "stereo_percent":
		return all{d.correlationByRegion, d.impulse}
	case f.Check == check.Echo:
		return all{d.echoes}
	case f.Check == check.Stereo, f.Check == check.Polarity, f.Check == check.Phase, f.Check == check.Latency:
		return all{d.impulse, d.phase}
	case f.Check == check.DCOffset:
		return all{d.offset}
	}
	return nil
}

func (c *Curve) add(x, reference, test float64) {
	c.X, c.Reference, c.Test = append(c.X, x), append(c.Reference, reference), append(c.Test, test)
}

// allow lays the tolerance band evenly about the reference.
func (c *Curve) allow(tolerance func(point int) float64) {
	for i, reference := range c.Reference {
		c.Low, c.High = append(c.Low, reference-tolerance(i)), append(c.High, reference+tolerance(i))
	}
}

func (c Curve) isFinite() bool {
	for _, series := range [][]float64{c.X, c.Reference, c.Test, c.Low, c.High} {
		for _, value := range series {
			if math.IsNaN(value) || math.IsInf(value, 0) {
				return false
			}
		}
	}
	return true
}

func (c Curve) isWithinTolerance() bool {
	for i, low := range c.Low {
		if c.Test[i] < low || c.Test[i] > c.High[i] {
			return false
		}
	}
	return len(c.Low) > 0
}

// shown lists the channels whose power a curve averages: the finding's, or all where it names none.
func (d illustration) shown() span {
	if d.finding.Channel == 0 {
		return span{0, d.channels}
	}
	return span{d.channel, d.channel + 1}
}

// sidePowers averages a measurement over the shown channels and each side's takes.
func (d illustration) sidePowers(measure func(*channelProfile) []float32) (reference, test []float32) {
	var references, tests [][]float32
	for c := d.shown().from; c < d.shown().to; c++ {
		ofReference, ofTest := d.sides(d.each(c, measure))
		references, tests = append(references, ofReference...), append(tests, ofTest...)
	}
	return average(references), average(tests)
}

// heard is the test take that the finding's times refer to.
func (d illustration) heard() Take {
	for _, take := range d.Test {
		if take.Number == d.finding.Take {
			return take
		}
	}
	return d.Test[0]
}

// leadSeconds is the time, in that take, of the first analysis frame.
func (d illustration) leadSeconds() float64 {
	return float64(d.From+d.heard().Offset) / float64(d.sampleRate)
}

// findingFrames is the stimulus's frames that the finding is about, and all of them where it names none.
func (d illustration) findingFrames() span {
	f := d.finding
	if f.EndSeconds == 0 || f.Signal == stimulus.KindProbe || f.Signal == stimulus.KindSustain {
		return d.frames
	}
	frame := func(seconds float64) int { return int(math.Round((seconds - d.leadSeconds()) * d.frameRate())) }
	from := min(max(frame(f.StartSeconds), 0), d.frames.to-1)
	return span{from, min(max(frame(f.EndSeconds)-1, from+1), d.frames.to)}
}

// findingBands is the bands that the finding is about, and all of them where it names none.
func (d illustration) findingBands() span {
	bands := d.allBands
	for d.finding.HighHz > 0 && bands.length() > 1 && d.centreHz(d.bands[bands.from]) < d.finding.LowHz {
		bands.from++
	}
	for d.finding.HighHz > 0 && bands.length() > 1 && d.centreHz(d.bands[bands.to-1]) > d.finding.HighHz {
		bands.to--
	}
	return bands
}

func (l *Layout) centreHz(bins span) float64 { return math.Sqrt(l.hertz(bins.from) * l.hertz(bins.to)) }

// levelOf is a power in dB, held above a floor.
func levelOf(power, floor float32) float64 { return float64(decibels(power + floor)) }
