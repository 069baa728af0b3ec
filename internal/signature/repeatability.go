package signature

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

const (
	// Takes repeat when no more than a converter's noise parts them, and vary when this much does.
	repeatingDB, varyingDB = 0.002, 0.3
	// A take this near to a repeating set could be one of it.
	strangerDB = 0.05
)

// compareTakes fills in grids and still.
func (c *comparison) compareTakes() {
	for set, takes := range c.sets {
		for _, take := range takes {
			c.grids[set] = append(c.grids[set], take.grid(c.loud))
		}
		c.still = c.still || repeats(c.grids[set])
	}
}

func repeats(set []grid) bool {
	// Each further take makes a likeness by luck rarer, so that a noisier rig can show it.
	return len(set) > 1 && slices.Max(set[0].distancesDB(set[1:])) < repeatingDB*math.Pow(2, float64(min(len(set), 5)-2))
}

// repeatabilityChanged reports whether one set's takes all repeat each other while the other's
// vary. That tells a slowly modulated preset from a still one which lies within its swing.
func repeatabilityChanged(c comparison) bool {
	return repeatsUnlike(c.grids[0], c.grids[1]) || repeatsUnlike(c.grids[1], c.grids[0])
}

func repeatsUnlike(still, other []grid) bool {
	// An LFO that steps can rest for some takes, but then it comes back to the same step.
	return repeats(still) && len(other) > 1 &&
		slices.Max(other[0].distancesDB(other[1:])) > varyingDB &&
		slices.Min(still[0].distancesDB(other)) > strangerDB
}

// grid is levels in dB, by slice and then by channel and octave.
type grid [][]float64

func (p pair) grid(s span) grid {
	var levels grid
	for slice := s.from; slice < s.to; slice++ {
		// A higher floor than elsewhere: in faint octaves the converter's noise would count.
		floor := dsp.DBToPower(floorDBFS) + p.power(span{slice, slice + 1})/100
		var row []float64
		for _, cells := range p.octaves {
			for _, power := range cells[slice].power {
				row = append(row, dsp.PowerToDB(float64(power)+floor))
			}
		}
		levels = append(levels, row)
	}
	return levels
}

// distancesDB is the rms difference from each other grid in the median slice, which a tail from
// the take before does not reach.
func (g grid) distancesDB(others []grid) []float64 {
	var distances []float64
	for _, other := range others {
		squares := make([]float64, len(g))
		for slice, row := range g {
			for i, level := range row {
				squares[slice] += (level - other[slice][i]) * (level - other[slice][i]) / float64(len(row))
			}
		}
		slices.Sort(squares)
		distances = append(distances, math.Sqrt(squares[len(squares)/2]))
	}
	return distances
}
