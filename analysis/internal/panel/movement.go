package panel

import (
	"math"
	"slices"

	"github.com/quaalm/quaalm/internal/dsp"
)

// lagSeconds are the times over which a trace's change is measured. They tell slow oscillators
// apart, of which a take holds too few cycles for a spectrum.
var lagSeconds = [...]float64{0.04, 0.125, 0.5}

// deviations describe how each take's trace departs from a mean, as mean squares over the time that the stimulus sounds.
type deviations struct {
	// spectra are by take and bin, and changes by take and lag.
	spectra, changes [][]float32
	// inside is by take, and covers only the frames that changes do.
	inside []float32
}

// depth is the rms over some takes.
func (d deviations) depth(takes span) float32 {
	return float32(math.Sqrt(float64(sum(average(d.spectra[takes.from:takes.to])))))
}

// followable says whether the trace is slow enough to be still like itself after the shortest lag.
func (d deviations) followable() bool { return average(d.changes)[0] < 0.9*mean(d.inside) }

// movement is what a trace does.
type movement struct {
	// shared is about the point midway between the sides, which treats the sides alike. Own is about each unit's own mean.
	shared, own deviations
	// separation is the variance between the units over that within them: about 1 for twins.
	separation float32
	faintest   float32
}

// steadilyApart says whether the units' means differ by more than their movement accounts for.
func (m movement) steadilyApart() bool { return m.separation > 2.5 }

// audible says whether the trace differs audibly from take to take.
func (m movement) audible() bool { return mean(m.own.inside) > m.faintest*m.faintest/2 }

func (s *sitting) measureMovement(t trace) movement {
	steps := len(t.series(s.takes[0].Profile, 0))
	fft := dsp.NewFFT(s.movementSize(t))
	fresh := func() deviations {
		return deviations{grid(len(s.takes), fft.Bins()), grid(len(s.takes), len(lagSeconds)), make([]float32, len(s.takes))}
	}
	m := movement{shared: fresh(), own: fresh(), faintest: t.faintest}
	stretches, sounding := s.soundingSteps(t)
	rows, residual, power := make([][]float32, len(s.takes)), make([]float32, steps), make([]float32, fft.Bins())
	add := func(d deviations, take int, centre []float32, nearness float32) {
		for i, value := range rows[take] {
			residual[i] = value - centre[i]
		}
		weight := 1 / (nearness * float32(t.count))
		fft.Power(power, residual, nil)
		addScaled(d.spectra[take], power, weight*2/float32(fft.Size())/float32(sounding))
		for _, stretch := range stretches {
			part := within(residual, stretch)
			share := weight * float32(len(part)) / float32(sounding)
			d.inside[take] += share * dsp.Dot(part, part) / float32(len(part))
			for i, seconds := range lagSeconds {
				if lag := s.framesIn(seconds) * t.stepsInHop; len(part) > 2*lag {
					early, late := part[:len(part)-lag], part[lag:]
					d.changes[take][i] += share * max(dsp.Dot(early, early)+dsp.Dot(late, late)-2*dsp.Dot(early, late), 0) / float32(2*len(late))
				}
			}
		}
	}
	// A mean lies nearer to its own takes than the true mean does, by so much in power. For the
	// midway point half of that is made good, since a steady difference between the sides is not affected.
	references, tests := float64(len(s.Reference)), float64(len(s.Test))
	midway := func(count float64) float32 {
		sides := 1 - 1/count + (1/references+1/tests)/4
		return float32(math.Sqrt(sides * (1 - 1/(references+tests))))
	}
	apart := make([]float32, len(s.units)-1)
	for index := range t.count {
		for i, take := range s.takes {
			rows[i] = t.series(take.Profile, index)
		}
		reference, test := s.sides(rows)
		testMean := average(test)
		centre := average([][]float32{average(reference), testMean})
		for u, unit := range s.units {
			own, side := average(pick(rows, unit)), references
			if u == len(apart) {
				side = tests
			}
			for _, take := range unit {
				add(m.shared, take, centre, midway(side))
				add(m.own, take, own, float32(max(len(unit)-1, 1))/float32(len(unit)))
			}
			if u < len(apart) {
				addScaled(own, testMean, -1)
				apart[u] += dsp.Dot(own, own) / float32(sounding*t.count) / float32(1/float64(len(unit))+1/tests)
			}
		}
	}
	if own := m.own.depth(s.takeSpan()); min(references, tests) > 1 {
		m.separation = slices.Max(apart) / (own * own)
	}
	return m
}

func (s *sitting) movementSize(t trace) int {
	return dsp.NextPowerOfTwo(max(s.frames.length()*3/2, s.framesIn(10))) * t.stepsInHop
}

// soundingSteps returns the sounding parts without their edges, and their whole length, in a trace's steps.
func (s *sitting) soundingSteps(t trace) (stretches []span, length int) {
	const edgeFrames = 2
	for _, p := range s.parts {
		if p.sounding {
			length += p.length() * t.stepsInHop
			if p.length() > 2*edgeFrames {
				stretches = append(stretches, span{(p.from + edgeFrames) * t.stepsInHop, (p.to - edgeFrames) * t.stepsInHop})
			}
		}
	}
	return stretches, max(length, 1)
}

// longestSound is the length of the longest sounding part, in frames.
func (s *sitting) longestSound() int {
	longest := 1
	for _, p := range s.parts {
		if p.sounding {
			longest = max(longest, p.length())
		}
	}
	return longest
}

// rateScale gathers a movement's spectrum into overlapping cells, as fine as the stimulus resolves.
type rateScale struct {
	binHz, resolutionHz float64
	centresHz           []float64
}

func (s *sitting) newRateScale(t trace) rateScale {
	stepRate := s.frameRate() * float64(t.stepsInHop)
	scale := rateScale{binHz: stepRate / float64(s.movementSize(t))}
	scale.resolutionHz = max(s.frameRate()/float64(s.longestSound()), 2*scale.binHz)
	for hz := 0.0; hz < stepRate/2; hz += scale.halfWidthHz(hz) / 2 {
		scale.centresHz = append(scale.centresHz, hz)
	}
	return scale
}

func (r rateScale) halfWidthHz(hz float64) float64 { return max(r.resolutionHz, 0.12*hz) }

// gather gives the mean square in each cell.
func (r rateScale) gather(spectrum []float32) []float32 {
	cells := make([]float32, len(r.centresHz))
	for i, hz := range r.centresHz {
		centre, reach := float32(hz/r.binHz), float32(r.halfWidthHz(hz)/r.binHz)
		for bin := max(int(centre-reach)+1, 0); bin <= min(int(centre+reach), len(spectrum)-1); bin++ {
			cells[i] += spectrum[bin] * max(1-dsp.Abs(float32(bin)-centre)/reach, 0)
		}
	}
	return cells
}

// levels gives a table's rows in dB: the cells, and then each change, plain and for its depth.
// Strong movement masks weak.
func (r rateScale) levels(d deviations, faintest float32) [][]float32 {
	const masking = 0.1
	usual := r.gather(average(d.spectra))
	floors := make([]float32, len(usual))
	for i, hz := range r.centresHz {
		for j, otherHz := range r.centresHz {
			nearness := float32((min(hz, otherHz) + 2*r.resolutionHz) / (max(hz, otherHz) + 2*r.resolutionHz))
			floors[i] = max(floors[i], faintest*faintest+masking*nearness*usual[j])
		}
	}
	// A lag that holds more than a quarter of a cycle says nothing steady of the rate.
	lags, changes := 0, average(d.changes)
	for d.followable() && lags < len(changes) && (lags == 0 || changes[lags-1] < mean(d.inside)/2) {
		lags++
	}
	rows := make([][]float32, len(d.spectra))
	for i, spectrum := range d.spectra {
		rows[i] = r.gather(spectrum)
		for cell, power := range rows[i] {
			rows[i][cell] = decibels(power + floors[cell])
		}
		for _, change := range d.changes[i][:lags] {
			rows[i] = append(rows[i], decibels(change+faintest*faintest), decibels((change+faintest*faintest)/(d.inside[i]+faintest*faintest)))
		}
	}
	return rows
}

// leeway is the dB by which a cell may change if every rate changes by a share.
func (r rateScale) leeway(cells []contrast, cell int, share float64) float64 {
	if cell >= len(r.centresHz) {
		return dsp.AmplitudeToDB(1 + share)
	}
	var most float64
	hz := r.centresHz[cell]
	for i, otherHz := range r.centresHz {
		if distance := math.Abs(otherHz - hz); i != cell && (distance <= share*max(hz, otherHz) || i == cell-1 || i == cell+1) {
			rise := max(math.Abs(cells[i].reference-cells[cell].reference), math.Abs(cells[i].test-cells[cell].test))
			most = max(most, rise*min(share*hz/distance, 1))
		}
	}
	return most
}
