package scan

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	lineStretchSeconds = 8
	// ShortestLineSeconds is the least sound in which a line can be found.
	ShortestLineSeconds = 1.5
	// The signal is shifted down by the line's frequency and averaged over frames, which leaves a band of about ±5 Hz.
	lineFrameSeconds = 0.2
	lineHopSeconds   = 0.05
	lineFFTSize      = 1024 // bins of 0.02 Hz
	// A line is compared with the band this far to either side.
	lineNeighbourhoodHz = 4
	lineLobeHz          = 0.3
)

// Line is the strongest steady sinusoid near a frequency in one stretch of a signal.
type Line struct {
	FromSeconds, ToSeconds float64
	Hz                     float64
	// LevelDB is that of its amplitude, so a full-scale sine has 0.
	LevelDB float64
	// ProminenceDB is its height above the median of its neighbourhood, and 0 where there is no peak.
	ProminenceDB float64
	// LeadDB is its height above the highest other peak there. A looped rhythm makes many peaks of one height.
	LeadDB float64
}

// LineTracker follows a sinusoid that may lie far under the rest of the signal. Each moment is
// weighted by how quiet the band is then, so the estimate comes from the gaps between notes.
type LineTracker struct {
	// Lines has one entry for each stretch that is not digital silence.
	Lines []Line

	tap             *Tap
	hz, toleranceHz float64
	kernel          []complex128
}

// TrackLine looks for a line within toleranceHz of hz.
func TrackLine(tap *Tap, hz, toleranceHz float64) *LineTracker {
	t := &LineTracker{tap: tap, hz: hz, toleranceHz: toleranceHz}
	window := dsp.Hann(tap.Count(lineFrameSeconds))
	for i, weight := range window {
		t.kernel = append(t.kernel, t.turn(i)*complex(4*float64(weight)/float64(len(window)), 0))
	}
	size := tap.Count(lineStretchSeconds)
	tap.Windows(size, size, func(w Window) {
		// A short last stretch reaches back into the one before.
		from := max(0, w.To-size)
		if w.To-w.From >= tap.Count(ShortestLineSeconds) {
			t.measure(w.Samples[from:w.To], w.Origin+from)
		}
	})
	return t
}

// turn is the rotation that undoes the line's over a number of samples.
func (t *LineTracker) turn(samples int) complex128 {
	return cmplx.Rect(1, -2*math.Pi*t.hz*t.tap.Seconds(samples))
}

func (t *LineTracker) measure(x []float32, origin int) {
	const digitalSilence = 1e-16
	var band []complex128
	var powers []float64
	for from := 0; from+len(t.kernel) <= len(x); from += t.tap.Count(lineHopSeconds) {
		var re, im float64
		for i, sample := range x[from : from+len(t.kernel)] {
			re += float64(sample) * real(t.kernel[i])
			im += float64(sample) * imag(t.kernel[i])
		}
		band, powers = append(band, complex(re, im)*t.turn(from)), append(powers, re*re+im*im)
	}
	if dsp.Quantile(powers, 0.9) < digitalSilence {
		return
	}
	// The floor keeps a moment in which a note cancels the line from outweighing the rest.
	const smoothingHops = 2
	floor, total := dsp.Quantile(powers, 0.1)+digitalSilence, 0.0
	spectrum := make([]complex128, lineFFTSize)
	for i, value := range band {
		taper := math.Sin(math.Pi * (float64(i) + 0.5) / float64(len(band)))
		weight := taper / (floor + dsp.Mean(powers[max(0, i-smoothingHops):min(len(band), i+smoothingHops+1)]))
		spectrum[i] = value * complex(weight, 0)
		total += weight
	}
	line := t.strongest(fourier.CoefficientsRadix2(spectrum))
	line.LevelDB -= dsp.FiniteDB(total * total)
	line.FromSeconds, line.ToSeconds = t.tap.Seconds(origin), t.tap.Seconds(origin+len(x))
	t.Lines = append(t.Lines, line)
}

func (t *LineTracker) strongest(spectrum []complex128) Line {
	const binHz = 1 / lineHopSeconds / lineFFTSize
	reach, tolerance := int(math.Round(lineNeighbourhoodHz/binHz)), int(t.toleranceHz/binHz)+1
	powers := make([]float64, 2*reach+1)
	for i := range powers {
		bin := spectrum[(i-reach+lineFFTSize)%lineFFTSize]
		powers[i] = real(bin)*real(bin) + imag(bin)*imag(bin)
	}
	best := reach
	for i := reach - tolerance; i <= reach+tolerance; i++ {
		if powers[i] > powers[best] {
			best = i
		}
	}
	line := Line{Hz: t.hz + float64(best-reach)*binHz, LevelDB: dsp.FiniteDB(powers[best])}
	// A maximum at the edge of the tolerance is the flank of a peak outside it.
	if best > reach-tolerance && best < reach+tolerance {
		line.ProminenceDB = line.LevelDB - dsp.FiniteDB(dsp.Median(powers))
		lobe := int(math.Round(lineLobeHz / binHz))
		line.LeadDB = line.LevelDB - dsp.FiniteDB(max(slices.Max(powers[:best-lobe]), slices.Max(powers[best+lobe:])))
	}
	return line
}
