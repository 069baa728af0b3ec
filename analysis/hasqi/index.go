package hasqi

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/quaalm/quaalm/internal/dsp"
)

// audibleDB is the level above threshold from which a segment counts.
const audibleDB = 2.5

func compare(reference, version *percept) Result {
	r := Result{
		CepstralCorrelation:  cepstralCorrelation(reference, version),
		VibrationCorrelation: vibrationCorrelation(reference, version),
	}
	r.Loudness, r.Slope = spectralLikeness(reference, version)
	r.Nonlinear = r.CepstralCorrelation * r.CepstralCorrelation * r.VibrationCorrelation
	r.Linear = 0.579*r.Loudness + 0.421*r.Slope
	r.Index = r.Nonlinear * r.Linear
	return r
}

// audibleSegments lists those in which the mean of the bands' amplitudes is audible.
func audibleSegments(levelsDB *[bandCount][]float64) []int {
	var audible []int
	for m := range levelsDB[0] {
		var sum float64
		for _, band := range levelsDB {
			sum += math.Exp(band[m] * (math.Ln10 / 20))
		}
		if dsp.AmplitudeToDB(sum/bandCount) > audibleDB {
			audible = append(audible, m)
		}
	}
	return audible
}

// cepstralCorrelation is the mean correlation over time of cepstral coefficients 1 to 5.
// Coefficient 0, the overall level, is left out.
func cepstralCorrelation(reference, version *percept) float64 {
	const coefficients = 5
	audible := audibleSegments(&reference.envelopeDB)
	if len(audible) < 2 {
		return 0
	}
	var sum float64
	for j := 1; j <= coefficients; j++ {
		x, y := make([]float64, len(audible)), make([]float64, len(audible))
		for k := range bandCount {
			basis := math.Cos(math.Pi * float64(j*k) / (bandCount - 1))
			for i, m := range audible {
				x[i] += basis * reference.envelopeDB[k][m]
				y[i] += basis * version.envelopeDB[k][m]
			}
		}
		// The floor lies above what denormalGuard leaves of a silent signal.
		if min(stat.Variance(x, nil), stat.Variance(y, nil)) > 1e-20 {
			sum += math.Abs(stat.Correlation(x, y, nil))
		}
	}
	return sum / coefficients
}

// vibrationCorrelation is the weighted mean over the audible tiles of time and frequency.
func vibrationCorrelation(reference, version *percept) float64 {
	audible := audibleSegments(&reference.vibrationDB)
	var sum, weights float64
	for k, band := range bands() {
		for _, m := range audible {
			if reference.vibrationDB[k][m] > audibleDB {
				sum += band.synchrony * version.correlation[k][m]
				weights += band.synchrony
			}
		}
	}
	if len(audible) < 2 || weights == 0 {
		return 0
	}
	return sum / weights
}

func spectralLikeness(reference, version *percept) (loudness, slope float64) {
	difference := floats.SubTo(make([]float64, bandCount), spectralShape(reference), spectralShape(version))
	slopes := floats.SubTo(make([]float64, bandCount-1), difference[1:], difference[:bandCount-1])
	return max(0, 1-bandCount*stat.PopStdDev(difference, nil)/2.5), max(0, 1-bandCount*stat.PopStdDev(slopes, nil))
}

// spectralShape is the long-term amplitudes, scaled to a sum of 1.
func spectralShape(p *percept) []float64 {
	shape := make([]float64, bandCount)
	for k, level := range p.longTermDB {
		shape[k] = dsp.DBToAmplitude(level)
	}
	floats.Scale(1/floats.Sum(shape), shape)
	return shape
}
