package hasqi

import (
	"math"
	"sync"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	bandCount = 32
	// unitLevelDB is the sound pressure level of an rms of 1.
	unitLevelDB = 65
	// The outer hair cells compress between these levels, in dB SPL.
	lowKneeDB, highKneeDB = 30, 100
	epsilon               = 1e-30
	epsilonDB             = -600 // the level of that amplitude
	// denormalGuard, added to a filter's input, keeps its state from decaying into the subnormal
	// numbers that some processors are a hundred times slower on.
	denormalGuard = 1e-15
)

// band is one auditory filter.
type band struct {
	centreHz, widthHz float64
	// compression is the share of each decibel between the knees that is taken away: 1 − 1/ratio.
	compression float64
	// mostWidening is the factor on the width at the highest levels, and of the control path.
	mostWidening float64
	// synchrony is the weight of the band's fine structure, which the nerve loses above 3.5 kHz.
	synchrony float64
	// gainOfPower is gainDB as a factor, of the squared control envelope.
	gainOfPower curve
}

// bands runs from 80 Hz to 8 kHz, evenly on the ERB scale.
var bands = sync.OnceValue(func() (all [bandCount]*band) {
	const quality, narrowestHz = 9.26449, 24.7
	const offsetHz = quality * narrowestHz
	for k := range all {
		place := float64(k) / (bandCount - 1)
		b := &band{centreHz: (80+offsetHz)*math.Pow((8000+offsetHz)/(80+offsetHz), place) - offsetHz}
		b.widthHz = narrowestHz + b.centreHz/quality
		b.compression = 1 - 1/(1.25+2.25*place)
		b.mostWidening = 1 + 1.4*b.compression + 2*math.Pow(1.4*b.compression, 6)
		b.synchrony = 1 / math.Sqrt(1+math.Pow(b.centreHz/3500, 10))
		b.gainOfPower = newCurve(dsp.DBToPower(lowKneeDB-unitLevelDB), dsp.DBToPower(highKneeDB-unitLevelDB),
			func(power float64) float64 { return dsp.DBToAmplitude(b.gainDB(levelDB(power))) })
		all[k] = b
	}
	return all
})

func levelDB(power float64) float64 { return unitLevelDB + dsp.FlooredDB(power, epsilonDB) }

// gainDB is the outer hair cells' gain at a level of the control path.
func (b *band) gainDB(controlDB float64) float64 {
	return -(min(max(controlDB, lowKneeDB), highKneeDB) - lowKneeDB) * b.compression
}

// widening is the factor on the filter's width at a long-term level of the control path.
func (b *band) widening(controlDB float64) float64 {
	return 1 + (b.mostWidening-1)*min(max((controlDB-50)/50, 0), 1)
}

// pole is that of each of the gammatone filter's four sections.
func (b *band) pole(widening float64) float64 {
	return math.Exp(-2 * math.Pi * 1.019 * widening * b.widthHz / modelRateHz)
}

// groupDelay is in samples, at the band's centre.
func (b *band) groupDelay(widening float64) int {
	pole := b.pole(widening)
	return int(math.Round(4*pole/(1-pole) + 4*pole/(1+2*pole)))
}

// curve tabulates a function of a positive number, at 64 points in each octave. The bits of a
// float32 give the place in the table, which saves a logarithm and a power for every sample.
type curve struct {
	lowest, highest int32 // as bits; the function is constant beyond them
	points          []curvePoint
}

type curvePoint struct{ value, slope float32 }

const curveStepBits = 23 - 6

func newCurve(lowest, highest float64, function func(float64) float64) curve {
	c := curve{lowest: int32(math.Float32bits(float32(lowest))), highest: int32(math.Float32bits(float32(highest)))}
	at := func(bits int32) float64 { return function(float64(math.Float32frombits(uint32(bits)))) }
	for bits := c.lowest; bits <= c.highest; bits += 1 << curveStepBits {
		value := at(bits)
		c.points = append(c.points, curvePoint{
			float32(value), float32((at(bits+1<<curveStepBits) - value) / (1 << curveStepBits)),
		})
	}
	return c
}

// apply writes the function of each input to out, which may be the same memory.
func (c curve) apply(out, in []float32) {
	out = out[:len(in)]
	for n, x := range in {
		place := min(max(int32(math.Float32bits(x)), c.lowest), c.highest) - c.lowest
		point := c.points[place>>curveStepBits]
		out[n] = point.value + point.slope*float32(place&(1<<curveStepBits-1))
	}
}
