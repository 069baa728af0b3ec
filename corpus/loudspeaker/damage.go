package main

import (
	"cmp"
	"errors"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/prequel"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

// perfectPsi is the ψ of a recording against itself.
const perfectPsi = 0.023

func measure(reference, test audio.Buffer, calibration *prequel.Calibration) prequel.Result {
	result, err := prequel.Measure(reference, test, prequel.Options{Calibration: calibration})
	if err != nil {
		log.Fatal(err)
	}
	return result
}

// scoreHarmless prints how far ψ moves under changes that it should ignore, and under louder noise.
func scoreHarmless(tracks []audio.Buffer) (err error) {
	const largestHarmlessMove = 0.02
	largestMove := func(change synth.HarmlessChange) float64 {
		var moves []float64
		for _, track := range tracks {
			moves = append(moves, math.Abs(measure(track, change.Apply(track), nil).Psi-perfectPsi))
		}
		fmt.Printf("%-28s moves ψ by a median of %.4f, at most %.4f\n",
			change.Name, dsp.MidpointMedian(moves), slices.Max(moves))
		return slices.Max(moves)
	}
	for _, change := range synth.HarmlessChanges {
		if largestMove(change) > largestHarmlessMove {
			err = errors.Join(err, fmt.Errorf("%s is not harmless", change.Name))
		}
	}
	for _, levelDB := range []float64{-40, -30} {
		largestMove(synth.HarmlessChange{
			Name:  fmt.Sprintf("louder noise, at %g dB", levelDB),
			Apply: func(track audio.Buffer) audio.Buffer { return synth.HissOverRMS(track, levelDB) },
		})
	}
	return err
}

// scoreDegradations prints whether ψ falls as each degradation deepens, and the same for equation 17 as printed.
func scoreDegradations(tracks []audio.Buffer) (err error) {
	for _, degradation := range synth.LoudspeakerDegradations {
		byDepth := make([][]float64, len(degradation.Depths))
		ordered, printedOrdered, printedWins := 0, 0, 0
		for _, track := range tracks {
			psis, printed := []float64{perfectPsi}, []float64{perfectPsi}
			for i, depth := range degradation.Depths {
				result := measure(track, degradation.Apply(track, depth), nil)
				psis, printed = append(psis, result.Psi), append(printed, result.PrintedPsi)
				byDepth[i] = append(byDepth[i], result.Psi)
			}
			if falls(psis) {
				ordered++
			} else {
				fmt.Printf("out of order: %.3f\n", psis)
			}
			if falls(printed) {
				printedOrdered++
			}
			if slices.Max(printed) > perfectPsi {
				printedWins++
			}
		}
		var medians []float64
		for _, psis := range byDepth {
			medians = append(medians, dsp.MidpointMedian(psis))
		}
		fmt.Printf("%s %g: median ψ %.3f, in order on %d of %d; as printed in order on %d, above the reference on %d\n",
			degradation.Name, degradation.Depths, medians, ordered, len(tracks), printedOrdered, printedWins)
		if !falls(medians) {
			err = errors.Join(err, fmt.Errorf("%s: the medians are out of order", degradation.Name))
		}
	}
	return err
}

func falls(values []float64) bool {
	return slices.IsSortedFunc(values, func(a, b float64) int { return cmp.Compare(b, a) })
}
