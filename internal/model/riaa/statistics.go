package riaa

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	figuresOfABand, figuresOfThePeaks = 8, 9
	statisticsCount                   = figuresOfABand*len(bandEdgesHz) + figuresOfThePeaks
	contrastsCount                    = 2 * statisticsCount
)

// contrasts are the statistics of what was heard, and then how far each is from that of the same sound
// through the playback curve. The two halves cross-validate better than the first alone.
func contrasts(heard, played []moment) []float64 {
	asHeard := statistics(heard)
	return append(asHeard, floats.SubTo(make([]float64, statisticsCount), asHeard, statistics(played))...)
}

// statistics sums up some moments in figures that do not change with the volume. A dark track that
// lacks the playback curve has the mean spectrum of ordinary music, so they also describe how the
// spectrum moves, what it is made of, and how spiky the waveform is.
func statistics(moments []moment) []float64 {
	if len(moments) == 0 {
		return make([]float64, statisticsCount)
	}
	return append(bandStatistics(moments), peakStatistics(moments)...)
}

func bandStatistics(moments []moment) []float64 {
	const quietShare, faintestFlatness = 0.1, 1e-4
	totals := make([]float64, len(moments))
	var powers [len(bandEdgesHz)][]float64
	var highest [len(bandEdgesHz)]float64
	for band := range powers {
		powers[band] = column(moments, func(m *moment) float32 { return m.power[band] })
		floats.Add(totals, powers[band])
		highest[band] = floats.Max(powers[band])
	}
	quietest := interpolatedQuantiles(totals, quietShare)[0]
	isQuiet := make([]float64, len(moments))
	for i, total := range totals {
		if total <= quietest {
			isQuiet[i] = 1
		}
	}
	var figures []float64
	shares := make([]float64, len(moments))
	for band, power := range powers {
		for i := range shares {
			shares[i] = root(power[i] / totals[i])
		}
		flatnessDB := column(moments, func(m *moment) float32 { return m.flatnessDB[band] })
		flatness := column(moments, func(m *moment) float32 { return float32(dsp.DBToPower(float64(m.flatnessDB[band]))) })
		figures = append(figures,
			root(floats.Sum(power)/floats.Sum(totals)),
			root(highest[band]/floats.Sum(highest[:])), // a bass or a cymbal shows here however seldom it plays
			stat.Mean(shares, isQuiet),
			math.Log(highest[band]/stat.Mean(power, nil)),
			math.Log(stat.Mean(flatness, power)+faintestFlatness),
			stat.Mean(flatnessDB, nil))
		figures = append(figures, interpolatedQuantiles(shares, 0.02, 0.99)...)
	}
	return figures
}

// root is used on shares of the power. Decibels would let the depth of an empty band, which says
// nothing, outweigh the bands that hold the music.
func root(share float64) float64 { return math.Sqrt(math.Sqrt(share)) }

// peakStatistics are crest factors, which the recording curve raises.
func peakStatistics(moments []moment) []float64 {
	// The top is not the very highest peak, which on a record is a scratch.
	const topShare = 0.998
	peaks := column(moments, func(m *moment) float32 { return m.peak })
	squares := column(moments, func(m *moment) float32 { return m.meanSquare })
	crests := column(moments, func(m *moment) float32 { return dsp.FastPowerToDB(m.peak * m.peak / m.meanSquare) })
	figures := interpolatedQuantiles(peaks, topShare, 0.5, 0.9, 0.97)
	top := figures[0]
	figures = append(figures[1:], math.Sqrt(stat.Mean(squares, nil)), math.Sqrt(interpolatedQuantiles(squares, topShare)[0]))
	floats.Scale(1/top, figures)
	figures = append(figures, math.Sqrt(floats.Sum(squares)/floats.Dot(peaks, peaks)))
	return append(figures, interpolatedQuantiles(crests, 0.05, 0.5, 0.95)...)
}

func column(moments []moment, figure func(*moment) float32) []float64 {
	values := make([]float64, len(moments))
	for i := range moments {
		values[i] = float64(figure(&moments[i]))
	}
	return values
}

// interpolatedQuantiles differs from dsp.Quantile in interpolating between ranks. The trained models depend on that.
func interpolatedQuantiles(values []float64, shares ...float64) []float64 {
	sorted, found := slices.Sorted(slices.Values(values)), make([]float64, len(shares))
	for i, share := range shares {
		found[i] = stat.Quantile(share, stat.LinInterp, sorted, nil)
	}
	return found
}
