// Package riaa tells whether music was taken from a record without the RIAA playback curve, after
// Adell, "Automatic Detection of Audio Defects in Personal Music Collections" (2016), section 4.2c.
//
// It has the thesis's features, nine ratios of Bark bands, and its classifiers. Those ratios change
// with the volume, so there is a second set of features that does not: statistics of bands and peaks,
// and how the playback curve would change them.
package riaa

import (
	"slices"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// LowestSampleRate covers the highest band, which ends at 15.5 kHz.
const LowestSampleRate = 32_000

// FeatureSet names a way to describe a recording.
type FeatureSet string

// The feature sets.
const (
	PlaybackContrasts FeatureSet = "playback-contrasts"
	// BandStatistics is the first half of PlaybackContrasts. Stored models use it, and training does not.
	BandStatistics FeatureSet = "band-statistics"
	BarkRatios     FeatureSet = "bark-ratios"
)

// frameSink takes frames with their power spectra.
type frameSink interface {
	add(samples, power []float32)
}

// Meter measures the mean of a recording's channels as it streams past.
type Meter struct {
	bands   *bandMeter
	barks   *barkMeter
	framers []*framer
	mono    []float32
}

// NewMeter prepares to measure the given sets. Only BarkRatios is left out unless it is asked for.
func NewMeter(sampleRate int, sets ...FeatureSet) *Meter {
	size := dsp.FrameSize(sampleRate)
	m := &Meter{bands: newBandMeter(sampleRate, 2*size)}
	m.framers = []*framer{newFramer(2*size, 2*size, m.bands)}
	if slices.Contains(sets, BarkRatios) {
		m.barks = newBarkMeter(sampleRate, size/2)
		m.framers = append(m.framers, newFramer(size/2, size/4, m.barks))
	}
	return m
}

// Write takes the next frames.
func (m *Meter) Write(block audio.Buffer) {
	m.mono = append(m.mono[:0], block.Channels[0]...)
	for _, channel := range block.Channels[1:] {
		for i, sample := range channel {
			m.mono[i] += sample
		}
	}
	share := 1 / float32(len(block.Channels))
	for i := range m.mono {
		m.mono[i] *= share
	}
	for _, framer := range m.framers {
		framer.write(m.mono)
	}
}

// Features describes what has been written. The set must be one that the meter was made for.
func (m *Meter) Features(set FeatureSet) []float64 {
	switch set {
	case BarkRatios:
		return m.barks.features()
	case BandStatistics:
		return statistics(m.bands.kept.heard)
	default:
		return contrasts(m.bands.kept.heard, m.bands.kept.played)
	}
}

// HeardMusic is false for a recording that is too short to judge, or is mostly noise or test tones.
func (m *Meter) HeardMusic() bool { return m.bands.heardMusic() }

// framer cuts a stream into frames under a Hann window. A full-scale sine has a power of 1 in its bin.
type framer struct {
	size, hop int
	stft      *dsp.STFT
	held      []float32 // the samples from the start of the next frame on
	sink      frameSink
}

func newFramer(size, hop int, sink frameSink) *framer {
	window := dsp.Hann(size)
	for i := range window {
		window[i] *= 4 / float32(size)
	}
	return &framer{size: size, hop: hop, stft: dsp.NewSTFT(window, hop), sink: sink}
}

func (f *framer) write(samples []float32) {
	f.held = append(f.held, samples...)
	for frame, power := range f.stft.Powers(f.held) {
		f.sink.add(f.held[frame*f.hop:][:f.size], power)
	}
	f.held = slices.Delete(f.held, 0, f.stft.Frames(len(f.held))*f.hop)
}
