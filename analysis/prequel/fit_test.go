package prequel

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/testkit/synth"
)

// knownMapping is what synthetic ratings follow: an S from 5 at a perfect ψ to 1 at worstPsi.
func knownMapping(psi, worstPsi float64) float64 {
	u := (psi - worstPsi) / (perfectPsi - worstPsi)
	return 1 + 4*u*u*(3-2*u)
}

// syntheticRatings damages the tracks in count ways, and rates each by knownMapping of its ψ under
// the given constants, plus noise. It also returns the ratings without noise.
func syntheticRatings(
	t *testing.T, tracks []audio.Buffer, count int, constants Constants, noise float64,
) (pairs []RatedPair, truths []float64) {
	random := rand.New(rand.NewPCG(1, 1))
	var psis []float64
	kinds := synth.LoudspeakerDegradations
	for i := range count {
		reference, degradation := tracks[i/len(kinds)%len(tracks)], kinds[i%len(kinds)]
		step := random.IntN(len(degradation.Depths) - 1)
		test := degradation.Apply(reference,
			degradation.Depths[step]+random.Float64()*(degradation.Depths[step+1]-degradation.Depths[step]))
		heard, err := analyse(reference, test)
		if err != nil {
			t.Fatal(err)
		}
		psis = append(psis, constants.judge(heard, defaultLevelDBSPL, psiNorms).Psi)
		pairs = append(pairs, RatedPair{
			Name: fmt.Sprint("pair ", i),
			Load: func() (audio.Buffer, audio.Buffer, error) { return reference, test, nil },
		})
	}
	for i, psi := range psis {
		truths = append(truths, knownMapping(psi, slices.Min(psis)))
		pairs[i].Rating = min(max(truths[i]+noise*random.NormFloat64(), MinRating), MaxRating)
	}
	return pairs, truths
}

// recovery fits, stores and reloads a calibration, and gives the rms distance of its scores from the truths.
func recovery(t *testing.T, pairs []RatedPair, truths []float64, climbs int) (*Calibration, float64) {
	fitted, err := Fit(t.Context(), pairs, FitOptions{Climbs: climbs, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	stored, _ := json.Marshal(fitted)
	calibration, err := ParseCalibration(stored)
	if err != nil {
		t.Fatal(err)
	}
	var squares float64
	for i, pair := range pairs {
		reference, test, _ := pair.Load()
		result, err := Measure(reference, test, Options{Calibration: calibration})
		if err != nil {
			t.Fatal(err)
		}
		squares += (*result.Score - truths[i]) * (*result.Score - truths[i])
	}
	distance := math.Sqrt(squares / float64(len(pairs)))
	t.Logf("%d climbs, climbed %v: held-out r = %.3f; scores are %.3f rms from the known mapping",
		climbs, calibration.Climbed, calibration.HeldOut.Correlation, distance)
	return calibration, distance
}

// keenEars hear smaller differences than the paper's listeners, and mind a loss as much as an addition.
func keenEars() Constants {
	keen := published
	keen.DeadZone, keen.LossWeight = 0.2, 1
	return keen
}

func shortTunes() []audio.Buffer {
	return []audio.Buffer{synth.StruckNotes(1, 0.3, 1), synth.StruckNotes(1, 0.3, 2)}
}

func TestFitRecoversAKnownMapping(t *testing.T) {
	pairs, truths := syntheticRatings(t, shortTunes(), 32, published, 0.1)
	calibration, distance := recovery(t, pairs, truths, 1)
	if calibration.Climbed || distance > 0.15 || calibration.HeldOut.Correlation < 0.95 || calibration.HeldOut.Ratings != 16 {
		t.Errorf("%+v", calibration)
	}
}

func TestClimbingFindsOtherEars(t *testing.T) {
	pairs, truths := syntheticRatings(t, shortTunes(), 32, keenEars(), 0.02)
	_, plain := recovery(t, pairs, truths, 0)
	if calibration, climbed := recovery(t, pairs, truths, 2); !calibration.Climbed || climbed > plain/2 {
		t.Errorf("%+v", calibration)
	}
}

func TestTheHeldOutHalfIsNotFitted(t *testing.T) {
	pairs, _ := syntheticRatings(t, shortTunes(), 16, published, 0.1)
	before, err := Fit(t.Context(), pairs, FitOptions{})
	if err != nil {
		t.Fatal(err)
	}
	ordered, half := split(pairs, 0)
	victim := slices.IndexFunc(pairs, func(pair RatedPair) bool { return pair.Name == ordered[half+4].Name })
	pairs[victim].Load = ordered[0].Load
	after, err := Fit(t.Context(), pairs, FitOptions{})
	if err != nil || after.Cubic != before.Cubic || after.HeldOut == before.HeldOut {
		t.Errorf("from %+v to %+v: %v", before, after, err)
	}
}

func TestFitRefusesWhatItCannotLearn(t *testing.T) {
	pairs, _ := syntheticRatings(t, shortTunes(), 16, published, 0)
	rated := func(rating func(float64) float64) []RatedPair {
		others := slices.Clone(pairs)
		for i := range others {
			others[i].Rating = rating(others[i].Rating)
		}
		return others
	}
	for want, bad := range map[string][]RatedPair{
		"rate at least 16":     pairs[:15],
		"a rating of 7":        rated(func(float64) float64 { return 7 }),
		"5 means best":         rated(func(rating float64) float64 { return 6 - rating }),
		"does not predict the": rated(func(float64) float64 { return 3 }),
	} {
		if _, err := Fit(t.Context(), bad, FitOptions{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	interrupt := func(stage string, _, _ int) {
		if stage == "climbing" {
			cancel()
		}
	}
	if _, err := Fit(ctx, pairs, FitOptions{Climbs: 100, Progress: interrupt}); !errors.Is(err, context.Canceled) {
		t.Errorf("interrupted: %v", err)
	}
}

func TestTheCubicIsExactAndNeverFalls(t *testing.T) {
	psis, ratings, random := make([]float64, 21), make([]float64, 21), rand.New(rand.NewPCG(1, 1))
	for i := range psis {
		psis[i] = float64(i-10) / 10
		ratings[i] = 3 + 2*psis[i]*psis[i]*psis[i]
	}
	if cubic, squares := fitCubic(psis, ratings); squares > 1e-12 || math.Abs(cubic.score(0.5)-3.25) > 1e-6 {
		t.Errorf("%+v leaves %g", cubic, squares)
	}
	for range 200 {
		for i := range ratings {
			ratings[i] = 1 + 4*random.Float64()
		}
		cubic, _ := fitCubic(psis, ratings)
		for psi := -2.0; psi < 2; psi += 0.01 {
			if cubic.score(psi+0.01) < cubic.score(psi)-1e-9 {
				t.Fatalf("%+v falls at %g", cubic, psi)
			}
		}
	}
	if score := (Cubic{-1, 0, [4]float64{3, 2}}).score(-5); score != MinRating {
		t.Errorf("far worse than anything rated scores %g", score)
	}
}

const versionOne = `{"version": 1, "level_db_spl": 75, "climbed": false,
 "constants": {"frequency_smearing": 0.05, "time_smearing": 0.99, "bass_time_smearing": 1, "zwicker_power": 0.145,
  "frequency_inhibition": 0.3, "time_inhibition": 0.4, "timbre_1_low_to_hz": 3400, "timbre_1_high_from_hz": 3000,
  "timbre_2_low_to_hz": 1000, "timbre_2_high_from_hz": 1000, "loss_weight": 0.3, "dead_zone": 0.6,
  "asymmetry_power": 0.1, "peak_weight": 0.045, "timbre_weight": 0.034},
 "cubic": {"psi_low": -0.477, "psi_high": 0.523, "coefficients": [1, 4, 0, 0]},
 "training": {"ratings": 8, "correlation": 0.9, "rms_error": 0.3}, "held_out": {"ratings": 8, "correlation": 0.8, "rms_error": 0.4}}`

func TestAStoredCalibrationIsReadOrRefused(t *testing.T) {
	calibration, err := ParseCalibration([]byte(versionOne))
	if err != nil || calibration.Constants != published {
		t.Fatalf("%+v, %v", calibration, err)
	}
	music := synth.StruckNotes(1, 0.3, 1)
	if result, err := Measure(music, music, Options{Calibration: calibration}); err != nil || math.Abs(*result.Score-3) > 1e-9 {
		t.Errorf("%+v, %v", result, err)
	}
	for want, edit := range map[string][2]string{
		"upgrade":           {`"version": 1`, `"version": 2`},
		"has no version":    {`"version": 1,`, ``},
		"not a loudspeaker": {`"cubic": {`, `"cubic": `},
		"does not rise":     {`[1, 4, 0, 0]`, `[1, -4, 8, 0]`},
		"zwicker_power is":  {`0.145`, `0`},
	} {
		if _, err := ParseCalibration([]byte(strings.Replace(versionOne, edit[0], edit[1], 1))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
