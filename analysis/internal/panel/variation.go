package panel

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

// variation is how a preset differs from take to take.
type variation struct {
	// varies is set where anything moves, and slow where something plainly moves slowly.
	varies, slow bool
	// fast is set where an oscillator accounts for much of the movement, and is fast enough for short gaps.
	fast bool
	// vonNeumannRatio is the mean square distance between successive takes over that between any two. It is
	// about 1 for independent takes, and less for takes that meet a slow cycle at nearly one phase.
	vonNeumannRatio float64
	// outOfStep is set where each unit's takes agree on a slow movement that the other's do not have.
	outOfStep bool
}

// areCorrelated says whether successive takes are surely not independent.
func (v variation) areCorrelated() bool { return v.vonNeumannRatio < 0.35 || v.outOfStep }

// mayBeCorrelated is a more cautious form of areCorrelated, for use where a sustain can settle the matter.
func (v variation) mayBeCorrelated() bool { return v.vonNeumannRatio < 0.6 || v.outOfStep }

// fewestForCorrelation is the fewest takes in which serial correlation can be seen.
const fewestForCorrelation = 6

func (s *takeSet) measureVariation() variation {
	const plainShare = 0.35
	v := variation{vonNeumannRatio: 1}
	for _, m := range s.movements {
		v.varies, v.slow = v.varies || m.audible() || m.slow(), v.slow || m.slow()
	}
	if !v.varies {
		return v
	}
	v.outOfStep = s.slopesDisagree()
	rows := s.levelContours()
	for apart := 1; apart <= 3; apart++ {
		var near, all float64
		for _, unit := range s.units {
			if len(unit) >= fewestForCorrelation+2*(apart-1) {
				near, all = near+stepBetween(pick(rows, unit), apart), all+meanSquareDistance(pick(rows, unit))
			}
		}
		if all > 0 {
			v.vonNeumannRatio = min(v.vonNeumannRatio, near/all*math.Sqrt(float64(apart)))
		}
	}
	v.fast = slices.ContainsFunc(s.movements, func(m movement) bool {
		if m.spectra == nil {
			return false
		}
		// The sides may have other rates, so one is enough.
		spectrum := average(m.spectra[:s.references])
		return m.scale.prominence(spectrum, dsp.IndexOfMax(spectrum)) > plainShare
	})
	return v
}

// slopesDisagree compares the slopes of the slow levels through the first sound. Those of independent
// takes average out, whatever the units' gains, rates and depths are.
func (s *takeSet) slopesDisagree() bool {
	const standardErrors = 4
	first := slices.IndexFunc(s.parts, func(p part) bool { return p.sounding })
	var scores []float64
	for _, m := range s.movements {
		if first < 0 || s.parts[first].length() < 12 || !m.slow() || m.kind != envelopeTrace && m.kind != bandTrace {
			continue
		}
		thirds := windows(span{s.parts[first].from + 2, s.parts[first].to - 2}, (s.parts[first].length()-4)/3)
		rows := grid(len(s.takes), 2*m.count)
		for take, row := range rows {
			for index := range m.count {
				series := m.series(s.takes[take].Profile, index)
				level := func(i int) float32 { return mean(series[thirds[i].from*m.stepsInHop : thirds[i].to*m.stepsInHop]) }
				row[2*index], row[2*index+1] = level(2)-level(0), level(0)+level(2)-2*level(1)
			}
		}
		var t table
		var squares, variance float64
		t.add(m.channel, rows)
		for _, c := range s.contrasts(t) {
			squares, variance = squares+c.difference()*c.difference(), variance+c.spread*c.spread
		}
		scores = append(scores, math.Sqrt(squares/variance)/s.errorScale())
	}
	return dsp.Median(scores) > standardErrors
}

// levelContours gives each take's levels through time, in which its place in a cycle shows.
func (s *takeSet) levelContours() [][]float32 {
	pieces := s.partWindows(0.125)
	rows := make([][]float32, len(s.takes))
	for i, take := range s.takes {
		for c := range min(s.channels, 2) {
			rows[i] = append(rows[i], s.heardLevels(&take.channels[c], pieces)...)
		}
	}
	return rows
}

// meanSquareDistance is the mean square of the distance between any two rows.
func meanSquareDistance(rows [][]float32) (square float64) {
	_, scatter := moments(rows)
	for _, value := range scatter {
		square += 2 * value / float64(len(rows)-1)
	}
	return square
}

// stepBetween is the mean square of the distance between rows that are so many apart.
func stepBetween(rows [][]float32, apart int) (square float64) {
	for i, row := range rows[apart:] {
		for cell, value := range row {
			step := float64(value - rows[i][cell])
			square += step * step / float64(len(rows)-apart)
		}
	}
	return square
}
