// Package riaa tells whether music was taken from a record without the RIAA playback curve, after
// Adell, "Automatic Detection of Audio Defects in Personal Music Collections" (2016), section 4.2c.
//
// It has the thesis's features, nine ratios of Bark bands, and its classifiers. Those ratios change
// with the volume, so there is a second set of features that does not: statistics of bands and peaks.
package riaa

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// LowestSampleRate covers the highest band, which ends at 15.5 kHz.
const LowestSampleRate = 32_000

// RecordingCurve is the filter that a record is cut through, and that a phono stage should undo:
// (1 + s·3180 µs)(1 + s·75 µs)/(1 + s·318 µs), with 0 dB at 1 kHz. It is within 0.3 dB of that up to a third of the sample rate.
func RecordingCurve(sampleRate int) dsp.Biquad {
	// A matched zero rises too slowly towards half the sample rate, and this pole makes up for it.
	const treblePole = -0.13
	root := func(seconds float64) float64 { return math.Exp(-1 / (seconds * float64(sampleRate))) }
	bass, treble, pole := root(3180e-6), root(75e-6), root(318e-6)
	z := cmplx.Rect(1, 2*math.Pi*1000/float64(sampleRate))
	distance := func(root float64) float64 { return cmplx.Abs(z - complex(root, 0)) }
	gain := distance(pole) * distance(treblePole) / (distance(bass) * distance(treble))
	return dsp.Biquad{B0: gain, B1: -gain * (bass + treble), B2: gain * bass * treble, A1: -pole - treblePole, A2: pole * treblePole}
}

// FeatureSet names a way to describe a recording.
type FeatureSet string

// The feature sets.
const (
	BandStatistics FeatureSet = "band-statistics"
	BarkRatios     FeatureSet = "bark-ratios"
)

// featureSets has the preferred one first.
var featureSets = []FeatureSet{BandStatistics, BarkRatios}

// spectrumFeatures sums up frames, given with their power spectra.
type spectrumFeatures interface {
	add(samples, power []float32)
	features() []float64
}

// Meter measures the mean of a recording's channels as it streams past.
type Meter struct {
	bands   *bandMeter
	framers map[FeatureSet]*framer
	mono    []float32
}

// NewMeter prepares to measure the given sets. BandStatistics is always measured.
func NewMeter(sampleRate int, sets ...FeatureSet) *Meter {
	size := dsp.FrameSize(sampleRate)
	m := &Meter{bands: newBandMeter(sampleRate, 2*size)}
	m.framers = map[FeatureSet]*framer{BandStatistics: newFramer(2*size, 2*size, m.bands)}
	if slices.Contains(sets, BarkRatios) {
		m.framers[BarkRatios] = newFramer(size/2, size/4, newBarkMeter(sampleRate, size/2))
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
func (m *Meter) Features(set FeatureSet) []float64 { return m.framers[set].sums.features() }

// HeardMusic is false for a recording that is too short to judge, or is mostly noise or test tones.
func (m *Meter) HeardMusic() bool { return m.bands.heardMusic() }

// framer cuts a stream into frames under a Hann window. A full-scale sine has a power of 1 in its bin.
type framer struct {
	hop                 int
	fft                 *dsp.FFT
	window, power, held []float32
	sums                spectrumFeatures
}

func newFramer(size, hop int, sums spectrumFeatures) *framer {
	f := &framer{hop: hop, fft: dsp.NewFFT(size), window: dsp.Hann(size), power: make([]float32, size/2+1), sums: sums}
	for i := range f.window {
		f.window[i] *= 4 / float32(size)
	}
	return f
}

func (f *framer) write(samples []float32) {
	f.held = append(f.held, samples...)
	from := 0
	for ; from+len(f.window) <= len(f.held); from += f.hop {
		frame := f.held[from : from+len(f.window)]
		f.fft.Power(f.power, frame, f.window)
		f.sums.add(frame, f.power)
	}
	f.held = f.held[:copy(f.held, f.held[from:])]
}
