package quaalm

import (
	"math"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	melBands     = 40
	coefficients = 13
	highestMelHz = 20_000
	// The unit is dB², since the coefficients are an orthonormal transform of levels in dB.
	mfccVarianceFloor = 10
)

// MFCC represents a take by its mel-frequency cepstral coefficients.
func MFCC(take audio.Buffer) Vector {
	bank, cosines := melBank(take.SampleRate), cosineBasis()
	var levels [melBands]float32
	vector := shortTime(take, coefficients, func(row, power []float32) {
		for band, filter := range bank {
			levels[band] = dsp.FastPowerToDB(dsp.Dot(filter.weights, power[filter.firstBin:]) + floorPower)
		}
		for k := range row {
			row[k] = dsp.Dot(cosines[k][:], levels[:])
		}
	})
	vector.VarianceFloor = mfccVarianceFloor
	return vector
}

type melFilter struct {
	firstBin int
	weights  []float32
}

// melBank returns triangles of height 1, evenly spaced in mels from 0 Hz.
func melBank(sampleRate int) []melFilter {
	binHz := float64(sampleRate) / float64(dsp.FrameSize(sampleRate))
	top := math.Log1p(min(highestMelHz, float64(sampleRate)/2) / 700)
	edgeBin := func(i int) float64 { return 700 * math.Expm1(top*float64(i)/(melBands+1)) / binHz }
	bank := make([]melFilter, melBands)
	for band := range bank {
		low, centre, high := edgeBin(band), edgeBin(band+1), edgeBin(band+2)
		filter := melFilter{firstBin: int(math.Ceil(low))}
		for bin := float64(filter.firstBin); bin < high; bin++ {
			filter.weights = append(filter.weights, float32(min((bin-low)/(centre-low), (high-bin)/(high-centre))))
		}
		bank[band] = filter
	}
	return bank
}

// cosineBasis is the first rows of the orthonormal DCT-II.
func cosineBasis() *[coefficients][melBands]float32 {
	var basis [coefficients][melBands]float32
	for k := range basis {
		scale := math.Sqrt(float64(min(k+1, 2)) / melBands)
		for band := range basis[k] {
			basis[k][band] = float32(scale * math.Cos(math.Pi*float64(k)*(float64(band)+0.5)/melBands))
		}
	}
	return &basis
}
