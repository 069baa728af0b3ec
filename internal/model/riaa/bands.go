package riaa

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/quaalm/quaalm/internal/dsp"
)

// bandEdgesHz are the upper edges of bands of an octave, finer in the treble, where the curve does most.
var bandEdgesHz = [...]float64{45, 90, 180, 350, 700, 1400, 2800, 4500, 6400, 9500, 12000, 15500}

const shortestMusicSeconds = 4

// bandMeter describes the frames that are not silent. Frames must follow one another with no overlap.
type bandMeter struct {
	binHz float64
	bins  [len(bandEdgesHz) + 1]int // the first of each band, and the end
	kept  history
	last  [len(bandEdgesHz)]float64

	playback                   dsp.Biquad
	playbackGains              []float32 // of each bin's power, which saves a second transform
	playedSamples, playedPower []float32

	musical int // frames
}

func newBandMeter(sampleRate, size int) *bandMeter {
	m := &bandMeter{binHz: float64(sampleRate) / float64(size), playback: playbackCurve(sampleRate)}
	for band, hz := range bandEdgesHz {
		m.bins[band+1] = int(math.Ceil(hz / m.binHz))
	}
	for bin := range m.bins[len(bandEdgesHz)] {
		m.playbackGains = append(m.playbackGains, float32(powerGain(m.playback, float64(bin)/float64(size))))
	}
	m.playedPower = make([]float32, len(m.playbackGains))
	return m
}

func (m *bandMeter) add(samples, power []float32) {
	// A test signal is nearly the same in every frame.
	const silentPower, steadyShare = 1e-8, 0.002
	m.playedSamples = append(m.playedSamples[:0], samples...)
	m.playback.Filter(m.playedSamples)
	heard := m.describe(samples, power)
	var bands [len(bandEdgesHz)]float64
	for band := range bands {
		bands[band] = float64(heard.power[band])
	}
	total := floats.Sum(bands[:])
	if total < silentPower {
		return
	}
	for bin, gain := range m.playbackGains {
		m.playedPower[bin] = gain * power[bin]
	}
	m.kept.add(heard, m.describe(m.playedSamples, m.playedPower))
	steady := floats.Distance(bands[:], m.last[:], 1) < steadyShare*total
	m.last = bands
	if !steady && !isTone(bands[:], total) && !isNoise(power[int(200/m.binHz):int(3200/m.binHz)]) {
		m.musical++
	}
}

func (m *bandMeter) describe(samples, power []float32) moment {
	now := moment{peak: dsp.Peak(samples), meanSquare: dsp.Dot(samples, samples) / float32(len(samples))}
	for band := range bandEdgesHz {
		now.power[band], now.flatnessDB[band] = dsp.PowerAndFlatness(power[m.bins[band]:m.bins[band+1]])
	}
	return now
}

// isTone is true where two neighbouring bands hold nearly everything, as for a sine or a sweep.
func isTone(bands []float64, total float64) bool {
	const toneShare = 0.9995
	for i := range bands[1:] {
		if bands[i]+bands[i+1] > toneShare*total {
			return true
		}
	}
	return false
}

// isNoise is true where the spectrum has no partials, whatever its slope.
func isNoise(power []float32) bool {
	const groupBins, flatWithinDB = 32, 2.9
	var sumDB float32
	groups := len(power) / groupBins
	for group := range groups {
		_, flatnessDB := dsp.PowerAndFlatness(power[group*groupBins:][:groupBins])
		sumDB -= flatnessDB
	}
	return sumDB < flatWithinDB*float32(groups)
}

func (m *bandMeter) heardMusic() bool {
	const musicalShare = 0.3
	return m.soundingSeconds() >= shortestMusicSeconds && float64(m.musical) >= musicalShare*float64(m.kept.offered)
}

func (m *bandMeter) soundingSeconds() float64 { return float64(m.kept.offered) / m.binHz }

// split returns the power below 350 Hz, that above 2.8 kHz, and the total.
func (m *bandMeter) split() (bass, treble, total float64) {
	below := func(hz float64) (sum float64) {
		for _, moment := range m.kept.heard {
			for _, power := range moment.power[:slices.Index(bandEdgesHz[:], hz)+1] {
				sum += float64(power)
			}
		}
		return sum
	}
	total = below(bandEdgesHz[len(bandEdgesHz)-1])
	return below(350), total - below(2800), total
}
