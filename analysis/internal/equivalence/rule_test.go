package equivalence

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestIntervalsAndPValuesAreThoseOfTheTables(t *testing.T) {
	for _, c := range []struct{ freedom, confidence, t float64 }{
		{1, 0.95, 12.706}, {4, 0.95, 2.776}, {18, 0.95, 2.101}, {18, 0.999, 3.922}, {1e9, 0.95, 1.960},
	} {
		e := Estimate{Difference: 2 * c.t, StandardError: 2, Freedom: c.freedom}
		if half, p := e.HalfWidth(c.confidence), e.PValue(); math.Abs(half/2-c.t) > 1e-3 || math.Abs(p/(1-c.confidence)-1) > 5e-3 {
			t.Errorf("%+v: half the width is %v, and p %v", c, half, p)
		}
	}
	// Equal parts of both errors have four times the freedom: t(16) is 2.120.
	if half := (Estimate{StandardError: 1, Freedom: 4, Systematic: 1}).HalfWidth(0.95); math.Abs(half-2.120*math.Sqrt2) > 1e-3 {
		t.Errorf("half the width is %v", half)
	}
}

func TestOutcomes(t *testing.T) {
	for name, c := range map[string]struct {
		difference, standardError      float64
		screening, optional, mandatory Outcome
	}{
		"small and sure":            {0.9, 0.01, Unbounded, Bounded, Bounded},
		"just over and sure":        {-1.1, 0.01, Different, Different, Different},
		"over by luck, in a margin": {1.1, 0.4, Unbounded, Bounded, Bounded},
		"none, but unsure":          {0, 1.5, Unbounded, Unbounded, Undecided},
		"likely":                    {4.5, 1, Unbounded, Undecided, Undecided},
		"exact":                     {3, 0, Different, Different, Different},
		"not a number":              {math.NaN(), 0, Unbounded, Unbounded, Undecided},
	} {
		for role, want := range map[Role]Outcome{Screening: c.screening, Optional: c.optional, Required: c.mandatory} {
			estimates := []Estimate{{0.1, 0.01, 18, 0, 1}, {c.difference, c.standardError, 18, 0, 1}, {-0.2, 0.01, 18, 0, 1}}
			got := Judge(Family{Role: role, Estimates: estimates, Look: 10}, 2)
			if got.Outcome != want || role == Required && got.Worst != 1 || (got.Closeness > 1) != (want == Different) {
				t.Errorf("%s, role %d: got %+v, want %d", name, role, got, want)
			}
		}
	}
}

func TestTheSharesOfAllLooksSumToOne(t *testing.T) {
	total := 0.0
	for look := 2; look < 100_000; look++ {
		total += lookShare(look)
	}
	if total > 1 || total < 0.999 {
		t.Errorf("they sum to %v", total)
	}
}

// pairedDraws estimates the mean of so many Gaussian differences.
func pairedDraws(draws []float64, tolerance float64) Estimate {
	mean, deviation := stat.MeanStdDev(draws, nil)
	n := float64(len(draws))
	return Estimate{Difference: mean, StandardError: deviation / math.Sqrt(n), Freedom: n - 1, Tolerance: tolerance}
}

// With no tolerance to hide behind, a full panel that looks after every replicate is the worst case.
func TestTwinsAlarmAtTheStatedRateOverAllFamiliesAndLooks(t *testing.T) {
	const panels, cells = 4000, 2
	random, alarms := rand.New(rand.NewPCG(1, 1)), 0
	for range panels * MostFamilies {
		var draws [cells][]float64
		for look := 1; look <= 12; look++ {
			family := Family{Look: look}
			for i := range draws {
				draws[i] = append(draws[i], random.NormFloat64())
				family.Estimates = append(family.Estimates, pairedDraws(draws[i], 1e-9))
			}
			if look >= 2 && Judge(family, 2).Outcome == Different {
				alarms++
				break
			}
		}
	}
	if want := FalseAlarmRate * panels; float64(alarms) > want+2*math.Sqrt(want) || float64(alarms) < want/3 {
		t.Errorf("%d of %d panels raised an alarm, want about %.0f", alarms, panels, want)
	}
}

func TestADifferenceAtTheMarginPassesOneTimeInFortyHoweverMuchItScatters(t *testing.T) {
	const trials, margin = 4000, 2
	random := rand.New(rand.NewPCG(2, 2))
	for _, scatter := range []float64{0.1, 1, 3, 10} {
		passes := 0
		for range trials {
			draws := make([]float64, 10)
			for i := range draws {
				draws[i] = margin + scatter*random.NormFloat64()
			}
			if Judge(Family{Role: Required, Estimates: []Estimate{pairedDraws(draws, 1)}, Look: 10}, margin).Outcome == Bounded {
				passes++
			}
		}
		if passes > trials/40*5/4 {
			t.Errorf("with a scatter of %g, %d of %d passed", scatter, passes, trials)
		}
	}
}
