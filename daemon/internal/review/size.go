// Package review is what a person does with a sweep's failures: group them into causes, accept some,
// and run the rest again. It reads verdicts and never changes one.
package review

import (
	"math"

	"github.com/quaalm/quaalm/analysis"
)

// size is how far the test unit's figure lies from the reference's. It is in a unit that means the
// same on every preset: decibels for levels, and percent for rates and times.
type size struct {
	amount float64
	// unit is "" for a finding that has no size, such as swapped channels.
	unit string
	// uncertainty is half the width of the 95% confidence interval, and tolerance what the panel
	// allowed. Each is in unit, and 0 where it is unknown.
	uncertainty, tolerance float64
	// momentary marks a finding that is the maximum over many short stretches. It varies far more between
	// recordings than the uncertainty of one stretch suggests.
	momentary bool
}

func sizeOf(finding analysis.Finding) size {
	if finding.Value == nil || !finding.Value.Finite() {
		// A finding without a figure of its own still has a size, if a tolerance governs it.
		if finding.ToleranceKey != "" && finding.Tolerances > 0 {
			return size{amount: finding.Tolerances, unit: "tolerances", tolerance: 1}
		}
		return size{}
	}
	value, reference := float64(*finding.Value), numberOr0(finding.Reference)
	s := size{amount: value - reference, unit: finding.Unit, uncertainty: numberOr0(finding.Uncertainty)}
	s.momentary = finding.ToleranceKey == "spectrum_db" && finding.EndSeconds > 0 &&
		finding.EndSeconds-finding.StartSeconds < 1
	switch finding.Unit {
	case "dBFS":
		// A level that has no reference, such as a null test's residue, grows upward from silence.
		if s.unit = "dB"; finding.Reference == nil {
			s.amount, s.unit = 100*math.Pow(10, value/20), "% of full scale"
			s.uncertainty = s.amount * (math.Pow(10, s.uncertainty/20) - 1)
		}
	case "Hz", "s", "ms":
		if reference > 0 {
			s.amount, s.unit, s.uncertainty = 100*s.amount/reference, "% of the reference", 100*s.uncertainty/reference
		}
	case "":
		s.unit = "units"
	}
	// The published vote is worse the lower it is.
	if finding.Check == analysis.CheckVote && finding.Unit == "%" {
		s.amount = 100 - value
	}
	if finding.Tolerances > 0 {
		s.tolerance = math.Abs(s.amount) / finding.Tolerances
	}
	return s
}

func numberOr0(number *analysis.Number) float64 {
	if number == nil || !number.Finite() {
		return 0
	}
	return float64(*number)
}

// hasOutgrown reports whether a difference is larger than it was, or has changed its sign. Two recordings
// never give quite the same figure, so some growth is allowed: half a tolerance or the combined uncertainty of
// two measurements, whichever is larger, but at most two tolerances. A momentary difference may grow by half
// of its size.
func (s size) hasOutgrown(then float64) bool {
	const shareWithoutTolerance = 0.15
	allowance := shareWithoutTolerance * math.Abs(then)
	if s.tolerance > 0 {
		allowance = min(max(s.tolerance/2, math.Sqrt2*s.uncertainty), 2*s.tolerance)
	}
	if s.momentary {
		allowance = max(allowance, math.Abs(then)/2)
	}
	return s.amount*then < 0 || math.Abs(s.amount) > math.Abs(then)+allowance
}

// band is a range of frequencies. The zero band is all of them.
type band struct{ lowHz, highHz float64 }

func bandOf(finding analysis.Finding) band {
	// Other checks name the band where a difference is plainest, which may be another one each night.
	if finding.Check != analysis.CheckSpectrum {
		return band{}
	}
	return band{finding.LowHz, finding.HighHz}
}

func (b band) octaves() (low, high float64) {
	const lowestHz, highestHz = 20, 20_000
	if b.highHz == 0 {
		b.highHz = highestHz
	}
	return math.Log2(max(b.lowHz, lowestHz)), math.Log2(max(min(b.highHz, highestHz), lowestHz))
}

// holds says whether another band lies within this one, give or take an octave at each end.
func (b band) holds(other band) bool {
	low, high := b.octaves()
	otherLow, otherHigh := other.octaves()
	return otherLow >= low-1 && otherHigh <= high+1
}

// resembles says whether two bands share at least half of the octaves that they span together.
func (b band) resembles(other band) bool {
	low, high := b.octaves()
	otherLow, otherHigh := other.octaves()
	return min(high, otherHigh)-max(low, otherLow) >= (max(high, otherHigh)-min(low, otherLow))/2
}

// defectOf returns the defect of a noise finding, so that hum and hiss are separate causes. For other checks
// it returns "", since their defects are not named consistently across presets and sweeps.
func defectOf(finding analysis.Finding) string {
	if finding.Check == analysis.CheckNoise {
		return finding.Defect
	}
	return ""
}

// channelOf returns the channel that a finding is about. It returns 0 for the checks that only name the
// channel where a difference is largest.
func channelOf(finding analysis.Finding) int {
	if finding.Check == analysis.CheckLevel || finding.Check == analysis.CheckStereo {
		return finding.Channel
	}
	return 0
}
