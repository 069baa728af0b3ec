package lesson

import (
	"fmt"
	"io"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/quaalm/quaalm/analysis/words"
	"github.com/quaalm/quaalm/internal/task/lexicon"
)

// DoubtfulConsistency is the consistency under which a word's curve may well be chance.
const DoubtfulConsistency = 0.3

// Chart prints a word's curve as bars, for every second band.
func Chart(out io.Writer, entry lexicon.Entry) {
	const width = 20
	fmt.Fprintf(out, "%s: %d ratings, consistency %.2f\n", entry.Word, len(entry.Trials), entry.Consistency)
	for b := 1; b < words.Bands; b += 2 {
		length := int(math.Round(entry.Curve[b] * width))
		fmt.Fprintf(out, "%6.0f Hz %+.2f %*s|%s\n", words.CentresHz()[b], entry.Curve[b], width,
			strings.Repeat("#", max(-length, 0)), strings.Repeat("#", max(length, 0)))
	}
	if entry.Consistency < DoubtfulConsistency {
		fmt.Fprintln(out, "The ratings hardly agree with any one curve, so this one is doubtful: add more with --resume.")
	}
}

// Extremes names where a curve boosts and cuts most.
func Extremes(curve words.Curve) (boostHz, cutHz float64) {
	centresHz := words.CentresHz()
	return centresHz[floats.MaxIdx(curve[:])], centresHz[floats.MinIdx(curve[:])]
}
