package words

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const librarySize = 1000

// probeLibrary draws the curves of section 3.1, with gains rounded to 0.01 dB.
func probeLibrary(seed uint64) []Curve {
	const halfHeightWidth = 2.355 // of a Gaussian, in standard deviations
	random := rand.New(rand.NewPCG(seed, 0))
	library := make([]Curve, librarySize)
	for i := range library {
		var curve Curve
		for range 2 + random.IntN(7) {
			heightDB, centre := MaxGainDB*(2*random.Float64()-1), random.IntN(Bands)
			sigma := (5 + 15*random.Float64()) / halfHeightWidth
			for b := range curve {
				curve[b] += heightDB * gaussian(float64(b-centre), sigma)
			}
		}
		for b, gainDB := range curve.scaled(min(1, MaxGainDB/curve.peak())) {
			library[i][b] = math.Round(gainDB*100) / 100
		}
	}
	return library
}

func gaussian(distance, sigma float64) float64 {
	return math.Exp(-distance * distance / (2 * sigma * sigma))
}

// probeChoice scores the library's curves as the next probe, given those taken so far.
type probeChoice interface {
	worth(index int, probe *Curve) float64
	take(index int, probe *Curve)
}

// choose takes the best-scoring curve, count times over. Among equals it takes the first, which is a random one.
func choose(library []Curve, choice probeChoice, count int) []Curve {
	probes, taken := make([]Curve, count), make([]bool, len(library))
	for n := range probes {
		best, bestWorth := 0, math.Inf(-1)
		for i := range library {
			if !taken[i] {
				if worth := choice.worth(i, &library[i]); worth > bestWorth {
					best, bestWorth = i, worth
				}
			}
		}
		probes[n], taken[best] = library[best], true
		choice.take(best, &library[best])
	}
	return probes
}

// spreadChoice is the paper's rule: gains should vary widely within each band, and alike in all bands.
type spreadChoice struct {
	sorted        [Bands][]float64 // each band's gains so far
	sums, squares Curve
}

func (s *spreadChoice) worth(_ int, probe *Curve) float64 {
	count := float64(len(s.sorted[0]) + 1)
	var deviations, quartileRanges Curve
	for b, gain := range probe {
		mean := (s.sums[b] + gain) / count
		deviations[b] = math.Sqrt(max((s.squares[b]+gain*gain)/count-mean*mean, 0))
		quartileRanges[b] = quantileWith(s.sorted[b], gain, 0.75) - quantileWith(s.sorted[b], gain, 0.25)
	}
	return stat.Mean(deviations[:], nil) - stat.PopStdDev(quartileRanges[:], nil)
}

func (s *spreadChoice) take(_ int, probe *Curve) {
	for b, gain := range probe {
		at, _ := slices.BinarySearch(s.sorted[b], gain)
		s.sorted[b] = slices.Insert(s.sorted[b], at, gain)
		s.sums[b] += gain
		s.squares[b] += gain * gain
	}
}

// quantileWith is the interpolated quantile that sorted would have with extra put in its place.
func quantileWith(sorted []float64, extra, share float64) float64 {
	ranked := func(rank int) float64 {
		value := extra
		if rank < len(sorted) {
			value = min(value, sorted[rank])
		}
		if rank > 0 {
			value = max(value, sorted[rank-1])
		}
		return value
	}
	position := share * float64(len(sorted))
	below := int(position)
	low, high := ranked(below), ranked(min(below+1, len(sorted)))
	return low + (position-float64(below))*(high-low)
}

// informativeChoice takes the probe whose rating would most reduce the uncertainty of the curve
// (greedy A-optimal design). With a Gaussian prior that does not depend on the ratings given.
type informativeChoice struct {
	shapes []Curve
	// covariances holds, for each probe, how its rating would covary with each band's weight.
	covariances []Curve
	noise       float64 // the variance of a rating about its true value
}

func newInformativeChoice(library []Curve) *informativeChoice {
	choice := &informativeChoice{shapes: make([]Curve, len(library)), covariances: make([]Curve, len(library))}
	for i, probe := range library {
		choice.shapes[i] = probe.shape()
		choice.covariances[i] = prior.times(&choice.shapes[i])
		choice.noise += noiseToSignal * choice.shapes[i].dot(&choice.covariances[i]) / float64(len(library))
	}
	return choice
}

func (c *informativeChoice) ratingVariance(index int) float64 {
	return c.shapes[index].dot(&c.covariances[index]) + c.noise
}

func (c *informativeChoice) worth(index int, probe *Curve) float64 {
	// A probe must span this much: Learn uses only its shape, but the listener has to hear it.
	const audibleSpanDB = 12
	if floats.Max(probe[:])-floats.Min(probe[:]) < audibleSpanDB {
		return 0
	}
	return c.covariances[index].dot(&c.covariances[index]) / c.ratingVariance(index)
}

func (c *informativeChoice) take(index int, _ *Curve) {
	taken, variance := c.covariances[index], c.ratingVariance(index)
	for i := range c.covariances {
		floats.AddScaled(c.covariances[i][:], -c.shapes[i].dot(&taken)/variance, taken[:])
	}
}
