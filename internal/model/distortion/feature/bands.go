package feature

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

const (
	bandCount = 18
	// Three neighbouring bands make a region.
	regions, regionBands = 6, bandCount / regions
	cepstra              = 5
	// powerFloor is a band's power at the threshold of hearing, where the window is at 65 dB SPL.
	powerFloor = 0.02
)

// bandEdges are bins, evenly spaced on the ERB scale from 65 Hz to 7.5 kHz as far as they allow.
var bandEdges = [bandCount + 1]int{2, 4, 6, 8, 11, 14, 18, 22, 28, 34, 42, 51, 61, 74, 88, 105, 125, 148, bins}

// levels holds the natural logarithm of each band's power in each frame.
type levels [bandCount][]float64

func (w *window) levelsOf(power func(f *frame, band int) float32) (l levels) {
	for b := range l {
		l[b] = make([]float64, len(w.frames))
		for i := range w.frames {
			l[b][i] = math.Log(float64(power(&w.frames[i], b)) + powerFloor)
		}
	}
	return l
}

func heardPower(f *frame, band int) float32 { return f.heard[band] }

// region is the mean of a region's bands in each frame.
func (l *levels) region(r int) []float64 {
	means := make([]float64, len(l[0]))
	for _, band := range l[r*regionBands:][:regionBands] {
		for i, level := range band {
			means[i] += level / regionBands
		}
	}
	return means
}

// cepstrum is coefficient j in each frame.
func (l *levels) cepstrum(j int) []float64 {
	coefficients := make([]float64, len(l[0]))
	for b, band := range l {
		basis := math.Cos(math.Pi * float64(j*b) / (bandCount - 1))
		for i, level := range band {
			coefficients[i] += basis * level
		}
	}
	return coefficients
}

// bandStatistics says how loud each region is and how it moves. Distortion costs most where the
// upper regions are empty, and where the spectrum hardly moves of itself.
func bandStatistics(values []float32, w *window) []float32 {
	heard := w.levelsOf(heardPower)
	bass := heard.region(0)
	for r := range regions {
		region := heard.region(r)
		mean, deviation := stat.MeanStdDev(region, nil)
		other := bass
		if r == 0 {
			other = heard.cepstrum(0)
		}
		values = append(values, float32(mean), float32(deviation), float32(correlation(region, other)))
	}
	for j := range cepstra + 1 {
		values = append(values, float32(stat.StdDev(heard.cepstrum(j), nil)))
	}
	return values
}

// lostPeaks compares the sound with the guess at its unclipped self, much as HASQI would.
func lostPeaks(values []float32, w *window) []float32 {
	heard := w.levelsOf(heardPower)
	lost := w.levelsOf(func(f *frame, b int) float32 { return min(f.lost[b], 4*f.heard[b]) })
	restored := w.levelsOf(func(f *frame, b int) float32 { return f.restored[b] })
	for r := range regions {
		heardRegion, lostRegion, change := heard.region(r), lost.region(r), restored.region(r)
		var lostShare float64
		for i, level := range heardRegion {
			change[i] -= level
			lostShare += math.Exp(lostRegion[i]-level) / float64(len(change))
		}
		mean, deviation := stat.MeanStdDev(change, nil)
		values = append(values, float32(mean), float32(deviation), float32(lostShare),
			float32(correlation(heardRegion, lostRegion)))
	}
	var sum float64
	for j := 1; j <= cepstra; j++ {
		likeness := correlation(heard.cepstrum(j), restored.cepstrum(j))
		values, sum = append(values, float32(likeness)), sum+likeness
	}
	return append(values, float32(sum/cepstra))
}

// correlation is Pearson's, drawn towards 0 where either side hardly varies.
func correlation(x, y []float64) float64 {
	return stat.Covariance(x, y, nil) / math.Sqrt((stat.Variance(x, nil)+1e-6)*(stat.Variance(y, nil)+1e-6))
}
