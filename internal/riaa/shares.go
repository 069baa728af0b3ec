package riaa

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/quaalm/quaalm/internal/dsp"
)

// shareEdgesHz are the upper edges of bands of about an octave, finer at both ends, where the curve does most.
var shareEdgesHz = [...]float64{12, 25, 45, 70, 100, 200, 400, 800, 1600, 3200, 6400, 9500, 12000, 15500}

const shortestMusicSeconds = 4

// shareMeter gives the fourth root of each band's share of the power, and of the bands' highest powers,
// in which a bass or a cymbal shows however seldom it plays. Decibels would let the depth of an empty
// band, which says nothing, outweigh the bands that hold the music.
type shareMeter struct {
	bands             []int
	binHz             float64
	sums, peaks, last [len(shareEdgesHz)]float64
	sounding, musical int // frames
}

func newShareMeter(sampleRate, size int) *shareMeter {
	binHz := float64(sampleRate) / float64(size)
	return &shareMeter{bands: bandsOfBins(shareEdgesHz[:], binHz, size/2+1), binHz: binHz}
}

func (m *shareMeter) add(power []float32) {
	// A test signal is as good as the same in every frame.
	const silentPower, steadyShare = 1e-8, 0.002
	var bands [len(shareEdgesHz)]float64
	for bin, band := range m.bands {
		bands[band] += float64(power[bin])
	}
	floats.Add(m.sums[:], bands[:])
	for band, power := range bands {
		m.peaks[band] = max(m.peaks[band], power)
	}
	total := floats.Sum(bands[:])
	if total < silentPower {
		return
	}
	m.sounding++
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

// isNoise is true where the spectrum has no partials: the geometric mean of noise is 2.5 dB under its mean, whatever its slope.
func isNoise(power []float32) bool {
	const groupBins, flatWithinDB = 32, 2.9
	var sumDB float32
	groups := len(power) / groupBins
	for group := range groups {
		var mean, meanDB float32
		for _, bin := range power[group*groupBins:][:groupBins] {
			mean += bin / groupBins
			meanDB += dsp.FastPowerToDB(bin+1e-30) / groupBins
		}
		sumDB += dsp.FastPowerToDB(mean+1e-30) - meanDB
	}
	return sumDB < flatWithinDB*float32(groups)
}

func (m *shareMeter) heardMusic() bool {
	const musicalShare = 0.3
	return float64(m.sounding)/m.binHz >= shortestMusicSeconds && float64(m.musical) >= musicalShare*float64(m.sounding)
}

func (m *shareMeter) features() []float64 {
	return append(rootShares(m.sums[:]), rootShares(m.peaks[:])...)
}

func rootShares(powers []float64) []float64 {
	shares, total := slices.Clone(powers), max(floats.Sum(powers), math.SmallestNonzeroFloat32)
	for i, power := range shares {
		shares[i] = math.Sqrt(math.Sqrt(power / total))
	}
	return shares
}

// split returns the power below 400 Hz, that above 3.2 kHz, and the total.
func (m *shareMeter) split() (bass, treble, total float64) {
	below := func(hz float64) float64 { return floats.Sum(m.sums[:slices.Index(shareEdgesHz[:], hz)+1]) }
	total = floats.Sum(m.sums[:])
	return below(400), total - below(3200), total
}
