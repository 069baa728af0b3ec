package riaa

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/quaalm/quaalm/internal/dsp"
)

const barkBands = 24

// barkEdgesHz are the upper edges of the thesis's table 2.
var barkEdgesHz = [barkBands]float64{
	100, 200, 300, 400, 510, 630, 770, 920, 1080, 1270, 1480, 1720,
	2000, 2320, 2700, 3150, 3700, 4400, 5300, 6400, 7700, 9500, 12000, 15500,
}

// barkPairs are the bands, counted from 1, of the thesis's table 3.
var barkPairs = [][2]int{{1, 9}, {2, 9}, {3, 9}, {22, 9}, {23, 9}, {24, 9}, {4, 1}, {5, 1}, {6, 1}}

// barkMeter gives the ratios as the thesis's scripts do. Its text calls them ratios of energy, but
// they are squared ratios of mean levels in dB, with full scale at 96 dB.
type barkMeter struct {
	bands   []int
	weights []float64 // of each bin: full scale, and Terhardt's outer ear
	spread  [barkBands][barkBands]float64
	sumsDB  [barkBands]float64
}

func newBarkMeter(sampleRate, size int) *barkMeter {
	const fullScaleDB = 96
	binHz := float64(sampleRate) / float64(size)
	m := &barkMeter{bands: bandsOfBins(barkEdgesHz[:], binHz, size/2+1)}
	for bin := range m.bands {
		kHz := float64(bin) * binHz / 1000
		earDB := -3.64*math.Pow(kHz, -0.8) + 6.5*math.Exp(-0.6*(kHz-3.3)*(kHz-3.3)) - 0.001*math.Pow(kHz, 4)
		m.weights = append(m.weights, dsp.DBToPower(fullScaleDB+earDB))
	}
	for to := range barkBands {
		for from := range barkBands {
			u := float64(to-from) + 0.474 // Schroeder's spreading function
			m.spread[to][from] = dsp.DBToPower(15.81 + 7.5*u - 17.5*math.Hypot(1, u))
		}
	}
	return m
}

func (m *barkMeter) add(_, power []float32) {
	var bands [barkBands]float64
	for bin, band := range m.bands {
		bands[band] += m.weights[bin] * float64(power[bin])
	}
	for band := range bands {
		m.sumsDB[band] += dsp.FlooredDB(floats.Dot(m.spread[band][:], bands[:]), 0)
	}
}

func (m *barkMeter) features() []float64 {
	ratios := make([]float64, len(barkPairs))
	for i, pair := range barkPairs {
		if below := m.sumsDB[pair[1]-1]; below > 0 {
			ratio := m.sumsDB[pair[0]-1] / below
			ratios[i] = ratio * ratio
		}
	}
	return ratios
}

// bandsOfBins gives the band of each bin up to the last edge: the first whose upper edge is not below it.
func bandsOfBins(upperEdgesHz []float64, binHz float64, bins int) []int {
	var bands []int
	for bin := 0; bin < bins && float64(bin)*binHz <= upperEdgesHz[len(upperEdgesHz)-1]; bin++ {
		band, _ := slices.BinarySearch(upperEdgesHz, float64(bin)*binHz)
		bands = append(bands, band)
	}
	return bands
}
