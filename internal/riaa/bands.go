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

// moment describes one frame of about a tenth of a second. An hour of them takes 4 MB.
type moment struct {
	power      [len(bandEdgesHz)]float32
	flatnessDB [len(bandEdgesHz)]float32
	// peak and meanSquare are those of the samples.
	peak, meanSquare float32
}

// bandMeter keeps the moments that are not silent.
type bandMeter struct {
	binHz   float64
	bins    [len(bandEdgesHz) + 1]int // the first of each band, and the end
	moments []moment
	last    [len(bandEdgesHz)]float64
	musical int // moments
}

func newBandMeter(sampleRate, size int) *bandMeter {
	m := &bandMeter{binHz: float64(sampleRate) / float64(size)}
	for band, hz := range bandEdgesHz {
		m.bins[band+1] = int(math.Ceil(hz / m.binHz))
	}
	return m
}

func (m *bandMeter) add(samples, power []float32) {
	// A test signal is as good as the same in every frame.
	const silentPower, steadyShare = 1e-8, 0.002
	var now moment
	var bands [len(bandEdgesHz)]float64
	for band := range bands {
		now.power[band], now.flatnessDB[band] = dsp.PowerAndFlatness(power[m.bins[band]:m.bins[band+1]])
		bands[band] = float64(now.power[band])
	}
	total := floats.Sum(bands[:])
	if total < silentPower {
		return
	}
	now.peak, now.meanSquare = dsp.Peak(samples), dsp.Dot(samples, samples)/float32(len(samples))
	m.moments = append(m.moments, now)
	steady := floats.Distance(bands[:], m.last[:], 1) < steadyShare*total
	m.last = bands
	if !steady && !isTone(bands[:], total) && !isNoise(power[int(200/m.binHz):int(3200/m.binHz)]) {
		m.musical++
	}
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
	sounding := float64(len(m.moments))
	return sounding/m.binHz >= shortestMusicSeconds && float64(m.musical) >= musicalShare*sounding
}

func (m *bandMeter) features() []float64 { return statistics(m.moments) }

// split returns the power below 350 Hz, that above 2.8 kHz, and the total.
func (m *bandMeter) split() (bass, treble, total float64) {
	below := func(hz float64) (sum float64) {
		for _, moment := range m.moments {
			for _, power := range moment.power[:slices.Index(bandEdgesHz[:], hz)+1] {
				sum += float64(power)
			}
		}
		return sum
	}
	total = below(bandEdgesHz[len(bandEdgesHz)-1])
	return below(350), total - below(2800), total
}
