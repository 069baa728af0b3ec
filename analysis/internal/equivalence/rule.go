// Package equivalence is the rule that turns measured differences into a verdict. It knows nothing of sound.
//
// Units differ when some difference is over its tolerance and is real. Real means that its p-value
// is under its share of one false-alarm rate, which Bonferroni's inequality divides among the
// families of differences, among the differences in each, and among the looks at growing data.
//
// Units are equivalent when the confidence interval of every required difference lies inside a
// margin. These are Schuirmann's two one-sided tests. All must pass, so they need no correction.
package equivalence

import "math"

const (
	// FalseAlarmRate bounds the chance that twins are ever called different, where the replicates
	// are independent and Gaussian. It covers MostFamilies families and any number of looks.
	FalseAlarmRate = 0.01
	// MostFamilies is the number among which that rate is divided.
	MostFamilies = 80
	// Confidence is that of the intervals which prove a pass.
	Confidence = 0.95
	// suspicion is the p-value under which a difference over its tolerance stops a pass, though it cannot object.
	suspicion = 0.002
)

// Role says what a family of differences can do.
type Role int

const (
	// Screening can object, and proves nothing. It suits a search through many fine cells.
	Screening Role = iota
	// Optional is bounded if the data allow that. If they do not, it stops a pass only where a difference is likely.
	Optional
	// Required must be bounded for a pass.
	Required
)

// Family is differences of one kind, which share one part of the false-alarm rate.
type Family struct {
	Role      Role
	Estimates []Estimate
	// Tests is the number of differences that were examined, where that is more than are listed.
	Tests int
	// Look grows with the data, from 2: it is the number of replicates, for one. A family has
	// another Look each time that it is judged on more data.
	Look int
}

// Outcome is what became of a family. A larger one is worse.
type Outcome int

// The outcomes.
const (
	// Bounded means that every interval is inside the margin.
	Bounded Outcome = iota
	// Unbounded means that nothing was proved, and nothing had to be.
	Unbounded
	// Undecided stops a pass: more data may settle it.
	Undecided
	// Different means that a real difference is over its tolerance.
	Different
)

// Ruling is the rule's answer for one family.
type Ruling struct {
	Outcome Outcome
	// Worst is the estimate that decided it: the largest real difference, or else the interval that
	// reaches furthest, or in a screening the estimate nearest to objecting. It is -1 where there is none.
	Worst int
	// Closeness is how near the family came to objecting, which it does beyond 1.
	Closeness float64
}

// Judge rules on a family. The margin is in tolerances.
func Judge(family Family, margin float64) Ruling {
	ruling := family.object()
	if ruling.Outcome == Different || family.Role == Screening || len(family.Estimates) == 0 {
		return ruling
	}
	furthest, likely := 0.0, false
	for i, e := range family.Estimates {
		reach := math.Inf(1)
		if e.isNumber() {
			reach = e.Size() + e.HalfWidth(Confidence)/e.Tolerance
			likely = likely || e.Size() > 1 && e.PValue() < suspicion/float64(len(family.Estimates))
		}
		if reach >= furthest {
			furthest, ruling.Worst = reach, i
		}
	}
	switch {
	case likely || furthest > margin && family.Role == Required:
		ruling.Outcome = Undecided
	case furthest <= margin:
		ruling.Outcome = Bounded
	}
	return ruling
}

// Differs says whether one of the family's estimates is both over its tolerance and real.
func (f Family) Differs(e Estimate) bool {
	return e.isNumber() && e.Size() > 1 && e.PValue() < f.level()
}

func (f Family) object() Ruling {
	ruling, largest, logLevel := Ruling{Outcome: Unbounded, Worst: -1}, 1.0, math.Log(f.level())
	for i, e := range f.Estimates {
		size := e.Size()
		if !e.isNumber() || size <= min(ruling.Closeness, largest) {
			continue
		}
		// The root of the logarithm of a p-value grows about as the difference does.
		closeness := min(size, math.Sqrt(math.Log(e.PValue())/logLevel))
		if closeness > 1 && size > largest {
			ruling.Outcome, ruling.Worst, largest = Different, i, size
		} else if ruling.Outcome != Different && closeness > ruling.Closeness {
			ruling.Worst = i
		}
		ruling.Closeness = max(ruling.Closeness, closeness)
	}
	return ruling
}

// level is the p-value under which one difference of the family is real.
func (f Family) level() float64 {
	return FalseAlarmRate / MostFamilies * lookShare(f.Look) / float64(max(f.Tests, len(f.Estimates), 1))
}

// lookShare spends half of a family's false alarms on the look at 10 replicates, which is the usual
// one. The other half is spread over all looks, in shares that sum to 1 however many there are.
func lookShare(look int) float64 {
	const usualLook = 10
	n := float64(max(look, 2))
	share := 0.5 / (n * (n - 1))
	if look == usualLook {
		share += 0.5
	}
	return share
}
