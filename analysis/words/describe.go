package words

import (
	"fmt"
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A word must meet these limits to fit a difference.
const (
	minCorrelation = 0.75
	minSpanDB      = 0.1 // from the difference's lowest band to its highest
	// The bands that were measured must be this share of all, and hold this share of the word's variance.
	minCoverage = 0.5
)

// Word is a learnt word.
type Word struct {
	Name  string
	Curve Curve
}

// Match is a word that fits a difference.
type Match struct {
	Word string `json:"word"`
	// Correlation is positive where the difference is more of the word, and negative where less.
	Correlation float64 `json:"correlation"`
	// AmountDB is the setting of the word's slider that comes nearest to the difference.
	AmountDB float64 `json:"amount_db"`
}

// String reads like "more boxy, r = 0.8" or "less bright, r = 0.9".
func (m Match) String() string {
	direction := "more"
	if m.Correlation < 0 {
		direction = "less"
	}
	return fmt.Sprintf("%s %s, r = %.1f", direction, m.Word, math.Abs(m.Correlation))
}

// Describe finds the word whose curve correlates best with a difference in level (test minus
// reference) at rising frequencies, however spaced. A difference that is not finite counts as not
// measured. No word fits unless |r| is at least 0.75 over at least half of the bands.
func Describe(vocabulary []Word, frequenciesHz, differenceDB []float64) (best Match, fits bool) {
	measured, differences := inBands(frequenciesHz, differenceDB)
	if len(measured) < minCoverage*Bands || floats.Max(differences)-floats.Min(differences) < minSpanDB {
		return Match{}, false
	}
	weights := make([]float64, len(measured))
	for _, word := range vocabulary {
		for i, b := range measured {
			weights[i] = word.Curve[b]
		}
		if stat.PopVariance(weights, nil)*float64(len(weights)) <= minCoverage*stat.PopVariance(word.Curve[:], nil)*Bands {
			continue
		}
		r := stat.Correlation(weights, differences, nil)
		if math.Abs(r) >= minCorrelation && math.Abs(r) > math.Abs(best.Correlation) {
			_, amountDB := stat.LinearRegression(weights, differences, nil, false)
			best, fits = Match{word.Name, r, amountDB}, true
		}
	}
	return best, fits
}

// inBands gives the mean of the points in each band, or interpolates for a band between two points.
func inBands(frequenciesHz, valuesDB []float64) (measured []int, meansDB []float64) {
	frequenciesHz = frequenciesHz[:min(len(frequenciesHz), len(valuesDB))]
	finite := func(value float64) bool { return math.Abs(value) < math.Inf(1) }
	for b, centreHz := range &centresHz {
		fromHz, toHz := (centresHz[max(b-1, 0)]+centreHz)/2, (centreHz+centresHz[min(b+1, Bands-1)])/2
		from, to := sort.SearchFloat64s(frequenciesHz, fromHz), sort.SearchFloat64s(frequenciesHz, toHz)
		var sum, count float64
		for i := from; i < to; i++ {
			if finite(valuesDB[i]) {
				sum, count = sum+valuesDB[i], count+1
			}
		}
		if from == to && from > 0 && from < len(frequenciesHz) {
			share := (centreHz - frequenciesHz[from-1]) / (frequenciesHz[from] - frequenciesHz[from-1])
			sum, count = valuesDB[from-1]+share*(valuesDB[from]-valuesDB[from-1]), 1
		}
		if count > 0 && finite(sum) {
			measured, meansDB = append(measured, b), append(meansDB, sum/count)
		}
	}
	return measured, meansDB
}
