// Package align finds where a take lies against another take of the same stimulus.
//
// It listens only to the start of the sound. On an exponential chirp a change of pitch is the same
// as a change of time, so aligning on the whole take would hide it.
package align

import (
	"math"
	"sync"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// The excerpt that is sought is this many analysis frames long: 0.7 s.
	excerptFrames = 16
	// The search first covers this many excerpts around the onset, and failing that the wider span.
	nearExcerpts, wideExcerpts = 2, 16
	// A peak of the correlation counts from this many times its rms, or from farPeak where it lies
	// more than nearSeconds from the onsets' estimate.
	clearPeak, farPeak, nearSeconds = 8, 16, 0.03
	// A peak within about this of the onsets' estimate outweighs one elsewhere that is up to
	// 1/farWeight times as high. A pitch shifter's grains match best at a lag of their own.
	onsetSeconds, farWeight = 0.003, 0.125
)

// Match is where a take lies: frame n of the anchor is frame n + Offset of the take.
type Match struct {
	Offset int
	// Likeness is the height of the waveforms' whitened correlation there: 1 for a copy, and 0
	// where they have nothing in common and the onsets alone gave the offset.
	Likeness float64
	// Onset is the frame of the take at which its sound starts.
	Onset int
}

// Anchor is the take that others are aligned to. It is safe for concurrent use.
type Anchor struct {
	// Onset is the frame at which its sound starts.
	Onset      int
	sampleRate int
	near, wide func() *search
}

// NewAnchor keeps what it needs of a take.
func NewAnchor(take audio.Buffer) *Anchor {
	anchor := &Anchor{Onset: onset(take), sampleRate: take.SampleRate}
	excerpt := make([]float32, excerptFrames*dsp.FrameSize(take.SampleRate))
	mixDown(excerpt, take, anchor.Onset)
	anchor.near = sync.OnceValue(func() *search { return newSearch(excerpt, nearExcerpts) })
	anchor.wide = sync.OnceValue(func() *search { return newSearch(excerpt, wideExcerpts) })
	return anchor
}

// Find aligns a take.
func (a *Anchor) Find(take audio.Buffer) Match {
	start := onset(take)
	for _, prepare := range []func() *search{a.near, a.wide} {
		if frame, likeness := prepare().find(take, start, a.sampleRate); likeness > 0 {
			return Match{frame - a.Onset, likeness, start}
		}
	}
	return Match{Offset: start - a.Onset, Onset: start}
}

// search looks for an excerpt within a longer span.
type search struct {
	excerptFrames, size int
	// excerpt is the whitened spectrum of what is sought.
	excerpt dsp.Spectrum
	scratch sync.Pool
}

type scratch struct {
	correlator *dsp.Correlator
	samples    []float32
	spectrum   dsp.Spectrum
}

func newSearch(excerpt []float32, excerpts int) *search {
	s := &search{excerptFrames: len(excerpt), size: len(excerpt) * excerpts}
	s.scratch.New = func() any {
		correlator := dsp.NewCorrelator(s.size)
		return &scratch{correlator, make([]float32, s.size), dsp.NewSpectrum(correlator.Bins())}
	}
	work := s.scratch.Get().(*scratch)
	defer s.scratch.Put(work)
	taper(excerpt, work.samples)
	s.excerpt = work.correlator.Spectrum(work.samples[:len(excerpt)])
	whiten(s.excerpt)
	return s
}

// find returns the frame near expected at which the excerpt starts, with a likeness of 0 if there is none.
func (s *search) find(take audio.Buffer, expected, sampleRate int) (frame int, likeness float64) {
	work := s.scratch.Get().(*scratch)
	defer s.scratch.Put(work)
	reach := (s.size - s.excerptFrames) / 2
	mixDown(work.samples, take, expected-reach)
	taper(work.samples, work.samples)
	work.correlator.Forward(work.spectrum.Re, work.spectrum.Im, work.samples, nil)
	whiten(work.spectrum)
	correlation := work.correlator.CorrelateSpectra(s.excerpt, work.spectrum)
	rms := math.Sqrt(float64(dsp.Dot(correlation, correlation)) / float64(s.size))
	best := 0.0
	for lag, value := range correlation[:2*reach] {
		height := math.Abs(float64(value))
		if height <= clearPeak*rms {
			continue
		}
		seconds := math.Abs(float64(lag-reach)) / float64(sampleRate)
		if seconds > nearSeconds && height <= farPeak*rms {
			continue
		}
		distance := seconds / onsetSeconds
		if score := height * (farWeight + (1-farWeight)*math.Exp(-distance*distance)); score > best {
			best, frame, likeness = score, expected-reach+lag, height
		}
	}
	return frame, likeness
}

// whiten evens out a spectrum, region by region, so that no resonance or hum rules the correlation.
// Regions far under the mean hold only noise, and stay low.
func whiten(spectrum dsp.Spectrum) {
	const regions, floor = 512, 1e-3
	bins := len(spectrum.Re)
	width := max(bins/regions, 1)
	least := floor*spectrum.Energy()/float32(bins) + 1e-20
	for from := 0; from < bins; from += width {
		region := spectrum.Band(from, min(from+width, bins))
		power := region.Energy() / float32(len(region.Re))
		scale := float32(1 / math.Sqrt(float64(power+least)))
		for k := range region.Re {
			region.Re[k] *= scale
			region.Im[k] *= scale
		}
	}
}

// taper copies samples with faded ends, whose edges would otherwise correlate with each other.
func taper(samples, to []float32) {
	const fade = 128
	copy(to, samples)
	for i := range fade {
		to[i] *= float32(i) / fade
		to[len(samples)-1-i] *= float32(i) / fade
	}
}

// mixDown sums the channels from a frame on, with zeros outside the take. Each has another weight,
// so that inverted or swapped channels do not cancel.
func mixDown(mix []float32, take audio.Buffer, from int) {
	clear(mix)
	first, end := max(from, 0), min(from+len(mix), take.Frames())
	if first >= end {
		return
	}
	for c, channel := range take.Channels {
		weight, target := float32(math.Pow(float64(c+1), -0.75)), mix[first-from:][:end-first]
		for i, sample := range channel[first:end] {
			target[i] += weight * sample
		}
	}
}
