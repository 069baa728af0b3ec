package panel

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/stimulus"
)

// ProbeTake is all that the panel keeps of a take of the probe.
type ProbeTake struct {
	// Unit tells golden units apart.
	Unit int
	// offset is the frame of the take at which the probe starts, and covered the probe's frames that the take has.
	offset   int
	covered  span
	channels []probeChannel
}

type probeChannel struct {
	envelopes
	// fullScale counts the samples in each tick that are at full scale, where the interface has clipped.
	fullScale []float32
	// regions is power, by region and frame. Residue holds the same for the notch, its flanks and the top.
	regions, residue [][]float32
	// peak is the largest sample of the loud parts, and plateau the share of their samples that lie at it.
	peak, plateau float32
	// wraps counts the jumps from near the peak to near its opposite.
	wraps int
	// notes has each note's spectrum, on an axis of cents.
	notes [][]float32
}

// The rows of a probe's residue.
const (
	notchRow = iota
	flankRow
	topRow
	residueRows
)

// MeasureProbe profiles a take in which the probe starts at frame offset.
func (l *Layout) MeasureProbe(probe *stimulus.Probe, take audio.Buffer, offset, unit int) *ProbeTake {
	const fullScale = 0.999
	t := &ProbeTake{Unit: unit, offset: offset, covered: span{max(-offset, 0), min(take.Frames()-offset, probe.Frames())}}
	samples := make([]float32, probe.Frames())
	for _, recorded := range take.Channels {
		if t.covered.length() > 0 {
			copy(within(samples, t.covered), recorded[t.covered.from+offset:])
		}
		// The hush holds little but any constant that the unit adds.
		c := probeChannel{envelopes: l.measureEnvelopes(samples,
			dsp.Median(summedDown(samples[probe.Hush.From:probe.Hush.To], l.hop)))}
		c.fullScale = make([]float32, len(c.envelopes[meanEnvelope]))
		for i, sample := range samples[:len(c.fullScale)*l.tick] {
			if size := dsp.Abs(sample); size >= fullScale && size <= 1 {
				c.fullScale[i/l.tick]++
			}
		}
		l.measureProbeSpectra(&c, probe, samples[:probe.Fall.To])
		c.measureCeiling(samples[probe.Hold.From-probe.SampleRate/5:probe.Hold.To],
			samples[probe.Burst.From:probe.Burst.To+probe.SampleRate/5])
		for _, note := range probe.Notes {
			c.notes = append(c.notes, l.notePattern(samples[note.From:note.To], note.Hz))
		}
		t.channels = append(t.channels, c)
	}
	return t
}

func (l *Layout) measureProbeSpectra(c *probeChannel, probe *stimulus.Probe, samples []float32) {
	const guardHz, overTop = 110, 1.15
	stft := dsp.NewSTFT(dsp.PowerWindow(2*l.hop), l.hop)
	frames := stft.Frames(len(samples))
	c.regions, c.residue = grid(len(l.regions), frames), grid(residueRows, frames)
	width := probe.NotchToHz - probe.NotchFromHz
	notch := span{l.bin(probe.NotchFromHz + guardHz), l.bin(probe.NotchToHz-guardHz) + 1}
	below, above := span{l.bin(probe.NotchFromHz - width), l.bin(probe.NotchFromHz)}, span{l.bin(probe.NotchToHz),
		l.bin(probe.NotchToHz + width)}
	top := span{l.bin(overTop * probe.TopHz), l.bands[len(l.bands)-1].to}
	for frame, power := range stft.Powers(samples) {
		for r, bands := range l.regions {
			c.regions[r][frame] = sum(power[l.bands[bands.from].from:l.bands[bands.to-1].to])
		}
		// The notch and its flanks are scaled to one width, so that they can be held against each other.
		c.residue[notchRow][frame] = sum(within(power, notch))
		c.residue[flankRow][frame] = (mean(within(power, below)) + mean(within(power, above))) / 2 * float32(notch.length())
		c.residue[topRow][frame] = sum(within(power, top))
	}
}

// measureCeiling looks at the loud parts for what saturating or wrapping arithmetic leaves. The
// probe has too little treble to cross from one extreme to the other between two samples.
func (c *probeChannel) measureCeiling(parts ...[]float32) {
	const flatWithin, jump = 0.995, 1.6
	count := 0
	for _, part := range parts {
		c.peak, count = max(c.peak, dsp.Peak(part)), count+len(part)
	}
	for _, part := range parts {
		for i, sample := range part[1:] {
			if dsp.Abs(sample) > flatWithin*c.peak {
				c.plateau += 1 / float32(count)
			}
			// A sound that is clipped hard can cross as fast, but it then lands on the plateau.
			if dsp.Abs(sample-part[i]) > jump*c.peak && max(dsp.Abs(sample), dsp.Abs(part[i])) <= flatWithin*c.peak {
				c.wraps++
			}
		}
	}
}

// A note's pattern runs from a little over an octave under it to its tenth harmonic.
const noteFromCents, noteToCents = -1300, 4000

// notePattern gives the peaks of the end of a note, when a pitch tracker has settled. It evens out a
// sawtooth's harmonics, so that no one of them rules.
func (l *Layout) notePattern(samples []float32, hz float64) []float32 {
	const settledShare, groundSteps, underPeak = 0.35, 30, 0.03
	samples = samples[int(settledShare*float64(len(samples))):]
	fft := dsp.NewFFT(2 * dsp.NextPowerOfTwo(len(samples)))
	power := make([]float32, fft.Bins())
	fft.Power(power, samples, dsp.Hann(len(samples)))
	heights := make([]float32, (noteToCents-noteFromCents)/stepCents)
	for i := range heights {
		ratio := math.Exp2((noteFromCents + float64(i)*stepCents) / 1200)
		at := ratio * hz * float64(fft.Size()) / float64(l.sampleRate)
		if bin, share := int(at), float32(at-math.Floor(at)); bin+1 < len(power) {
			heights[i] = float32(max(ratio, 1) * math.Sqrt(float64((1-share)*power[bin]+share*power[bin+1])))
		}
	}
	// A tone at the floor has a height of this much.
	floor := max(underPeak*slices.Max(heights), 10*float32(math.Sqrt(float64(l.floor)))*float32(len(samples))/4)
	for i, height := range heights {
		heights[i] = float32(math.Sqrt(float64(max(height, floor) / floor)))
	}
	pattern := make([]float32, len(heights))
	for i, height := range heights {
		pattern[i] = max(height-mean(within(heights, around(i, groundSteps, len(heights)))), 0)
	}
	return pattern
}
