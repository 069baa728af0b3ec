package panel

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/quaalm/quaalm/internal/dsp"
)

// cuesOf yields the cells of a table whose gap is over a tolerance and real.
func (s *changeSet) cuesOf(t table, tolerance float64, care caution) iter.Seq[cue] {
	return func(yield func(cue) bool) {
		for i, c := range s.contrasts(t) {
			if figures := cueAt(t, i); s.isReal(s.gap(figures)-tolerance, c.spread, care) && !yield(figures) {
				return
			}
		}
	}
}

// decayCues listens to the level once the loud span has ended, for echoes and reverberation.
func decayCues(s *changeSet) iter.Seq[cue] {
	const toleranceDB = 6
	// The stimulus stops at once. A loud span that fades out may have ended in an LFO's trough instead.
	for take := range s.references + s.tests {
		if s.power(take, span{s.loud.to - 1, s.loud.to}) < s.power(take, s.loud)*float32(dsp.DBToPower(-fadeDB)) {
			return slices.Values([]cue{})
		}
	}
	// The slice after the loud span is its edge, and the next may hold the edge at another latency.
	var stretches []span
	for next := (span{s.loud.to + 2, s.loud.to + 3}); next.to <= s.slices &&
		len(stretches) < 4; next = (span{next.to, next.to + 2*next.length()}) {
		stretches = append(stretches, next)
	}
	return s.cuesOf(s.tabulate(func(take int) (tailsDB []float32) {
		sound := s.power(take, s.loud) + float32(dsp.DBToPower(changeFloorDBFS+maskedDB))
		for _, stretch := range stretches {
			tailsDB = append(tailsDB, decibels(s.power(take, stretch)/sound+float32(dsp.DBToPower(-maskedDB))))
		}
		return tailsDB
	}), toleranceDB, slowCaution)
}

// modulationCues listens to how deeply the level swings at each rate. It is deaf to an LFO's phase.
func modulationCues(s *changeSet) iter.Seq[cue] {
	// A rate can be told from a drift once the loud span holds a few cycles.
	const fewestCycles = 2
	// A swing is spread over several cells, so each needs only a share of the faintest that is heard.
	const toleranceDB, shareOfFloor = 4, 0.3
	frames := framesOfSlices(s.loud)
	analyser := dsp.NewModulationAnalyser(2*frames.length(), dsp.Hann)
	scale := newRateScale(s.frameRate(), analyser.Size(), frames.length())
	// depths is the mean square of the swing at each rate.
	depths := func(powers []float32) []float32 {
		const hannPower = 3.0 / 8
		spectrum := make([]float32, analyser.Bins())
		analyser.Add(spectrum, levelSwings(powers), 2/(hannPower*float32(len(powers)*analyser.Size())))
		return scale.gather(spectrum)
	}
	floor := trace{kind: envelopeTrace}.floor() * shareOfFloor
	cues := s.cuesOf(s.tabulate(func(take int) (depthsDB []float32) {
		for _, channel := range s.takes[take].channels {
			// A slow flanger that passes its null shakes the level for a moment, while an LFO swings it in both halves.
			// A half has half the resolution, so a cell gathers only about half of a line.
			powers := within(channel.total, frames)
			early, late := depths(powers[:len(powers)/2]), depths(powers[len(powers)/2:])
			for i, whole := range depths(powers) {
				if scale.centresHz[i]*float64(frames.length())/s.frameRate() >= fewestCycles {
					depthsDB = append(depthsDB, decibels(min(whole, 2*early[i], 2*late[i])+floor))
				}
			}
		}
		return depthsDB
	}), toleranceDB, quickCaution)
	return func(yield func(cue) bool) {
		for found := range cues {
			if !s.mayBeOneFlanger(found, toleranceDB) && !yield(found) {
				return
			}
		}
	}
}

// mayBeOneFlanger says whether two phases of a slow flanger could explain a cue of modulation. Its comb changes
// how much the noise's own level flickers, and takes that meet it at one phase agree closely on that.
func (s *changeSet) mayBeOneFlanger(depthsDB cue, toleranceDB float64) bool {
	const (
		// The flicker stays under 1 dB rms, and differs between phases by less than flickerGapDB as a rule.
		deepestFlickerDB, flickerGapDB = 0, 8
		// Takes that met an LFO anywhere would spread by at least this much.
		leastSpreadDB = 0.7
		// A fast LFO's swings differ from take to take, since its phase does.
		independentShare = 0.65
	)
	gapDB, deeperDB := s.gap(depthsDB), max(slices.Min(depthsDB[:s.references]), slices.Min(depthsDB[s.references:][:s.tests]))
	switch {
	case s.isStill() || deeperDB > deepestFlickerDB || s.isReal(gapDB-toleranceDB, leastSpreadDB, quickCaution):
		return false
	case gapDB < flickerGapDB:
		return true
	default:
		return max(s.unsharedSwing(s.units[0]), s.unsharedSwing(s.units[1])) < independentShare
	}
}

// unsharedSwing is the share of some takes' swings of level that differs from take to take. It is 0 for one take.
func (s *changeSet) unsharedSwing(takes []int) float64 {
	if len(takes) < 2 {
		return 0
	}
	rows := make([][]float32, len(takes))
	var whole float64
	for i, take := range takes {
		for _, channel := range s.takes[take].channels {
			rows[i] = append(rows[i], levelSwings(within(channel.total, framesOfSlices(s.loud)))...)
		}
		whole += float64(dsp.Dot(rows[i], rows[i])) / float64(len(takes))
	}
	_, scatter := moments(rows)
	return floats.Sum(scatter) / float64(len(takes)-1) / (whole + 1e-12)
}

// levelSwings turns powers into levels in dB, less the straight line that fits them best.
func levelSwings(powers []float32) []float32 {
	// The floor keeps a deep trough, which a slow LFO reaches in few takes, from looking like a fast swing.
	floor := float32(dsp.DBToPower(changeFloorDBFS)) + slices.Max(powers)/30
	frames, levelsDB := make([]float64, len(powers)), make([]float64, len(powers))
	for i, power := range powers {
		frames[i], levelsDB[i] = float64(i), float64(decibels(power+floor))
	}
	intercept, slope := stat.LinearRegression(frames, levelsDB, nil, false)
	swings := make([]float32, len(powers))
	for i, levelDB := range levelsDB {
		swings[i] = float32(levelDB - intercept - slope*frames[i])
	}
	return swings
}

// repeatabilityCues finds one side's takes all repeating each other while the other's vary. That
// tells a slowly modulated preset from a still one which lies within its swing.
func repeatabilityCues(s *changeSet) iter.Seq[cue] {
	// An LFO that steps can rest for some takes, but then it comes back to the same step. So no take
	// of the varying side may be near enough to the still one to belong to it.
	const varyingDB, strangerDB = 0.3, 0.05
	return func(yield func(cue) bool) {
		for side, still := range s.units {
			other := s.units[1-side]
			if !s.repeats[side] || s.furthestDB(other) <= varyingDB {
				continue
			}
			distancesDB := make(cue, len(s.takes))
			for take := range distancesDB {
				distancesDB[take] = s.distanceDB(still[0], take)
			}
			if s.gap(distancesDB) > strangerDB && !yield(distancesDB) {
				return
			}
		}
	}
}

// repeat says whether no more than a converter's noise parts some takes.
func (s *changeSet) repeat(takes []int) bool {
	// Each further take makes a likeness by luck rarer, so that a noisier rig can show it.
	const repeatingDB, mostCounted = 0.002, 5
	return len(takes) > 1 && s.furthestDB(takes) < repeatingDB*float32(int(1)<<(min(len(takes), mostCounted)-2))
}

// furthestDB is the largest distance from the first of some takes to another.
func (s *changeSet) furthestDB(takes []int) (furthest float32) {
	for _, take := range takes[1:] {
		furthest = max(furthest, s.distanceDB(takes[0], take))
	}
	return furthest
}

// distanceDB is the rms difference between two takes' spectra in the median slice, which a tail from
// the take before does not reach.
func (s *changeSet) distanceDB(one, other int) float32 {
	squares := make([]float64, s.loud.length())
	for i := range squares {
		slice := s.loud.from + i
		// The floor is higher than elsewhere, since in faint bands the converter's noise would count.
		floor := dsp.DBToPower(changeFloorDBFS) + float64(s.power(one, span{slice, slice + 1}))/100
		for c, groups := range s.powers[one] {
			for g, powers := range groups {
				stepDB := dsp.PowerToDB((float64(powers[slice]) + floor) / (float64(s.powers[other][c][g][slice]) + floor))
				squares[i] += stepDB * stepDB / float64(s.channels*len(groups))
			}
		}
	}
	return float32(math.Sqrt(dsp.Median(squares)))
}
