package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/internal/dsp"
)

// fastHz is the rate from which random gaps of a second give each take a phase of its own.
const fastHz = 0.8

// rateScale gathers a movement's spectrum into overlapping cells, as fine as the stimulus resolves.
type rateScale struct {
	binHz, resolutionHz float64
	centresHz           []float64
}

// newRateScale is for a transform of a size, of stretches of up to so many steps.
func newRateScale(stepRate float64, size, steps int) rateScale {
	scale := rateScale{binHz: stepRate / float64(size)}
	scale.resolutionHz = max(1.5*stepRate/float64(steps), 2*scale.binHz)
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

// lobe is the bins that a line at one of them covers.
func (r rateScale) lobe(bin, bins int) span {
	return around(bin, int(math.Ceil(r.resolutionHz/r.binHz)), bins)
}

// prominence is the share of a spectrum that lies in a line at a bin, beyond what its flanks would put there.
func (r rateScale) prominence(spectrum []float32, bin int) float32 {
	lobe := r.lobe(bin, len(spectrum))
	if float64(bin)*r.binHz < fastHz || lobe.from == 0 || lobe.to == len(spectrum) {
		return 0
	}
	flanks := around(bin, lobe.length(), len(spectrum))
	ground := max(mean(spectrum[flanks.from:lobe.from]), mean(spectrum[lobe.to:flanks.to]))
	if spectrum[bin] < 4*ground {
		return 0
	}
	return (sum(within(spectrum, lobe)) - ground*float32(lobe.length())) / sum(spectrum)
}

// lineHz is the rate of the line near a bin.
func (r rateScale) lineHz(spectrum []float32, bin int) float64 {
	lobe := r.lobe(bin, len(spectrum)-1)
	lobe.from = max(lobe.from, 1)
	top := lobe.from + dsp.IndexOfMax(within(spectrum, lobe))
	level := func(bin int) float32 { return decibels(spectrum[bin] + 1e-20) }
	return r.binHz * (float64(top) + peakOffset(level(top-1), level(top), level(top+1)))
}

// rateReading is the natural logarithm of an oscillator's rate in hertz.
type rateReading struct {
	contrast
	// share is the part of its trace's movement that it accounts for.
	share        float32
	resolutionHz float64
}

// readRate finds the trace in which both sides most plainly show an oscillator.
func (s *takeSet) readRate() (best rateReading, found bool) {
	const leastShare = 0.15
	for _, m := range s.movements {
		// A distance in phase peaks twice in a cycle, or more.
		if m.spectra == nil || m.kind == phaseTrace {
			continue
		}
		referenceRows, testRows := s.sides(m.spectra)
		reference, test := average(referenceRows), average(testRows)
		bins := [2]int{dsp.IndexOfMax(reference), dsp.IndexOfMax(test)}
		// Of two lines that are about as strong, each side may put another first.
		if lobe := m.scale.lobe(bins[0], len(test)); slices.Max(within(test, lobe)) > test[bins[1]]/2 &&
			reference[bins[1]] > reference[bins[0]]/4 {
			bins[1] = lobe.from + dsp.IndexOfMax(within(test, lobe))
		}
		share := min(m.scale.prominence(reference, bins[0]), m.scale.prominence(test, bins[1]))
		if share <= max(leastShare, 1.1*best.share) || min(sum(reference), sum(test)) < m.floor()/2 {
			continue
		}
		rows := grid(len(s.takes), 1)
		for take, spectrum := range m.spectra {
			rows[take][0] = float32(math.Log(m.scale.lineHz(spectrum, bins[either(take < s.references, 0, 1)])))
		}
		var t table
		t.add(noChannel, rows)
		best = rateReading{s.contrasts(t)[0], share, m.scale.resolutionHz}
	}
	return best, best.share > 0
}

// rate bounds the rate of an oscillator that is fast enough for the takes to show it.
func rate(s *takeSet) []question {
	reading, found := s.readRate()
	if !found {
		return nil
	}
	q := s.ask(rateQuantity, equivalence.Optional, []contrast{reading.contrast}, fixed(logTolerance(s.RatePercent)))
	// Whatever else moves in the trace pulls on the line.
	pull := 0.1 * float64(1-min(reading.share, 0.9)) * reading.resolutionHz / math.Exp(reading.reference)
	q.Estimates[0].Systematic = math.Hypot(q.Estimates[0].Systematic, pull)
	return []question{q.described(rateFinding).ofMovement()}
}

func rateFinding(c contrast, e equivalence.Estimate) Finding {
	f := Finding{Check: check.Modulation, Unit: "Hz", Value: math.Exp(c.test), Reference: math.Exp(c.reference), rank: rankRate}
	f.Uncertainty = f.Value * math.Expm1(uncertainty(e))
	f.Message = fmt.Sprintf("modulation at %s, reference %s", rateText(f.Value), rateText(f.Reference))
	return f
}

func rateText(hz float64) string { return fmt.Sprintf("%.3g Hz", hz) }

// movementScan compares the spectrum of each trace's movement, cell by cell. It hears a second
// oscillator, or another waveform, that leaves the depth and the strongest rate as they were.
func movementScan(s *takeSet) []question {
	var t table
	var traces []movement
	var firstCells []int
	for _, m := range s.movements {
		if m.spectra != nil {
			traces, firstCells = append(traces, m), append(firstCells, len(t.places))
			t.add(m.channel, m.heardSpectra())
		}
	}
	cells := s.contrasts(t)
	traceOf := make([]int, len(cells))
	q := s.ask(depthQuantity, equivalence.Screening, cells, fixed(1))
	for k, m := range traces {
		own := cells[firstCells[k]:][:len(m.scale.centresHz)]
		for i, c := range own {
			e := s.estimate(c, dsp.AmplitudeToDB(1+s.DepthPercent/100)+m.scale.leeway(own, i,
				s.RatePercent/100)+s.widenedWaveformDB())
			e.Systematic = 2 * dsp.AmplitudeToDB(math.Exp(s.phaseUncertainty()))
			q.Estimates[firstCells[k]+i], traceOf[firstCells[k]+i] = e, k
		}
	}
	return []question{q.ofMovement().described(func(c contrast, e equivalence.Estimate) Finding {
		m := traces[traceOf[slices.Index(cells, c)]]
		f := Finding{Check: check.Modulation, Unit: "dB", Value: c.difference(), Uncertainty: uncertainty(e), rank: rankMovement}
		if m.bands.length() > 0 {
			f.LowHz, f.HighHz = s.edgesHz(m.bands)
		}
		f.Message = fmt.Sprintf("modulation of the %s %s is %s", traceKinds[m.kind].name,
			either(c.index == 0, "under "+hertzText(m.scale.resolutionHz), "near "+hertzText(m.scale.centresHz[c.index])),
			changeText(c.difference(), f.Uncertainty, "stronger", "weaker"))
		return f
	})}
}

// widenedWaveformDB is how far a waveform that is allowed beyond the default may move a harmonic of the modulation.
func (t Tolerances) widenedWaveformDB() float64 {
	const dbForEachPercent = 0.3
	return dbForEachPercent * max(t.WaveformPercent-DefaultTolerances.WaveformPercent, 0)
}

// heardSpectra gives each take's cells in dB. Strong movement masks weak.
func (m movement) heardSpectra() [][]float32 {
	const masking = 0.1
	r := m.scale
	usual := r.gather(average(m.spectra))
	floors := make([]float32, len(usual))
	for i, hz := range r.centresHz {
		for j, otherHz := range r.centresHz {
			nearness := float32((min(hz, otherHz) + 2*r.resolutionHz) / (max(hz, otherHz) + 2*r.resolutionHz))
			floors[i] = max(floors[i], m.floor()+masking*nearness*usual[j])
		}
	}
	rows := make([][]float32, len(m.spectra))
	for i, spectrum := range m.spectra {
		rows[i] = r.gather(spectrum)
		for cell, power := range rows[i] {
			rows[i][cell] = decibels(power + floors[cell])
		}
	}
	return rows
}

// leeway is the dB by which a cell may change if every rate changes by a share.
func (r rateScale) leeway(cells []contrast, cell int, share float64) float64 {
	var most float64
	hz := r.centresHz[cell]
	for i, otherHz := range r.centresHz {
		if distance := math.Abs(otherHz - hz); i != cell && (distance <= share*max(hz, otherHz) || i == cell-1 || i == cell+1) {
			rise := max(math.Abs(cells[i].reference-cells[cell].reference), math.Abs(cells[i].test-cells[cell].test))
			most = max(most, rise*min(share*max(hz, r.resolutionHz)/distance, 1))
		}
	}
	return most
}
