package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"slices"

	"github.com/quaalm/quaalm/analysis/prequel"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

const ratingRange = prequel.MaxRating - prequel.MinRating

// hearing gives the ψ that some simulated listeners hear in a pair of recordings.
type hearing func(reference, test audio.Buffer) (psi float64)

func hearingOfThesis(reference, test audio.Buffer) float64 { return measure(reference, test, nil).Psi }

// keenerHearing hears smaller differences than a calibration's listeners, and minds a loss as much as an addition.
// A result's own ψ always follows the thesis, so this one is read back from a score on a straight line.
func keenerHearing(calibration prequel.Calibration) hearing {
	const lowestPsi, highestPsi = -100, 1
	calibration.Constants.DeadZone, calibration.Constants.LossWeight = 0.2, 1
	calibration.Cubic = prequel.Cubic{
		PsiLow: lowestPsi, PsiHigh: highestPsi, Coefficients: [4]float64{prequel.MinRating, ratingRange},
	}
	return func(reference, test audio.Buffer) float64 {
		share := (*measure(reference, test, &calibration).Score - prequel.MinRating) / ratingRange
		return lowestPsi + share*(highestPsi-lowestPsi)
	}
}

// trial is one damaged excerpt, with the rating that it deserves and the one that it got.
type trial struct {
	reference, test audio.Buffer
	truth, rating   float64
}

// rate damages the tracks in 72 ways. The ratings follow an S from 5 at a perfect ψ to 1 at the worst, plus noise.
func rate(tracks []audio.Buffer, hears hearing) []trial {
	const count, noiseRMS = 72, 0.15
	random, kinds := rand.New(rand.NewPCG(1, 1)), synth.LoudspeakerDegradations
	trials, psis := make([]trial, count), make([]float64, count)
	for i := range trials {
		reference, kind := tracks[i/len(kinds)%len(tracks)], kinds[i%len(kinds)]
		depths := kind.Depths[random.IntN(len(kind.Depths)-1):]
		test := kind.Apply(reference, depths[0]+random.Float64()*(depths[1]-depths[0]))
		trials[i], psis[i] = trial{reference: reference, test: test}, hears(reference, test)
	}
	worst := slices.Min(psis)
	for i, psi := range psis {
		u := (psi - worst) / (perfectPsi - worst)
		trials[i].truth = prequel.MinRating + ratingRange*u*u*(3-2*u)
		trials[i].rating = min(max(trials[i].truth+noiseRMS*random.NormFloat64(), prequel.MinRating), prequel.MaxRating)
	}
	return trials
}

// fit calibrates on the ratings, and prints the rms distance of the scores from the truths.
// With hill climbing, a large distance is an error.
func fit(name string, trials []trial, climbs int) (*prequel.Calibration, error) {
	const largestDistance = 0.25
	var pairs []prequel.RatedPair
	for i, t := range trials {
		load := func() (audio.Buffer, audio.Buffer, error) { return t.reference, t.test, nil }
		pairs = append(pairs, prequel.RatedPair{Name: fmt.Sprint("pair ", i), Rating: t.rating, Load: load})
	}
	calibration, err := prequel.Fit(context.Background(), pairs, prequel.FitOptions{Climbs: climbs, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	var squares float64
	for _, t := range trials {
		miss := *measure(t.reference, t.test, calibration).Score - t.truth
		squares += miss * miss
	}
	distance := math.Sqrt(squares / float64(len(trials)))
	fmt.Printf("%s, %d climbs, climbed %v: held-out r = %.3f; scores are %.3f rms from the known mapping\n",
		name, climbs, calibration.Climbed, calibration.HeldOut.Correlation, distance)
	if climbs > 0 && distance > largestDistance {
		return calibration, fmt.Errorf("%s: the mapping is not recovered", name)
	}
	return calibration, nil
}

// scoreFitting fits the ratings of listeners who hear as the thesis says, and of keener ones.
func scoreFitting(excerpts []audio.Buffer) error {
	const climbs = 4
	var tracks []audio.Buffer
	for _, excerpt := range excerpts {
		track := excerpt.Slice(sampleRate, 3*sampleRate)
		track.Channels = track.Channels[:1]
		tracks = append(tracks, track)
	}
	const thesis, keener = "the thesis's constants", "keener ears"
	trials := rate(tracks, hearingOfThesis)
	unclimbed, _ := fit(thesis, trials, 0)
	_, thesisErr := fit(thesis, trials, climbs)

	trials = rate(tracks, keenerHearing(*unclimbed))
	_, _ = fit(keener, trials, 0)
	_, keenerErr := fit(keener, trials, climbs)
	return errors.Join(thesisErr, keenerErr)
}
