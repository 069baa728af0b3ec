package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/quaalm/quaalm/analysis/internal/check"
	"github.com/quaalm/quaalm/analysis/internal/equivalence"
	"github.com/quaalm/quaalm/audio"
	"github.com/quaalm/quaalm/internal/dsp"
)

// A link that loses or repeats samples leaves no hole: the rest of the take comes early or late.

const (
	// A take is timed against the first one in blocks of this many hops, up to this frequency.
	timingHops, timingTopHz = 4, 8000
	// A block is timed only where the waveforms are this alike.
	leastCoherence = 0.9
)

// timer finds how late each block of a take is against the first take, by channel. It holds the spectrum
// of each block of the first take, which is empty where that is quiet.
type timer [][]dsp.Spectrum

func (l *Layout) newTimer(first audio.Buffer, loud float32) timer {
	size := timingHops * l.hop
	stft := dsp.NewSTFT(dsp.Hann(size), size)
	spectrum := dsp.NewSpectrum(stft.Bins())
	timed := binsOf(spectrum, l.timingBins())
	t := make(timer, len(first.Channels))
	for c, samples := range first.Channels {
		t[c] = make([]dsp.Spectrum, stft.Frames(len(samples)))
		for b := range t[c] {
			stft.Spectrum(spectrum, samples, b)
			// Parseval's sum for a Hann window is 3/16 of the size squared, times the power.
			if timed.Energy()/(3.0/16*float32(size*size)) > 1e-3*loud {
				t[c][b] = timed.Clone()
			}
		}
	}
	return t
}

// timingBins leaves out the bass, whose phase says little of a sample.
func (l *Layout) timingBins() span {
	return span{l.bin(150) * timingHops / 2, l.bin(min(timingTopHz, float64(l.sampleRate)/6)) * timingHops / 2}
}

// measureTiming gives the lag of each block in samples, or NaN. The samples start at frame from of the timeline.
func (l *Layout) measureTiming(channel int, samples []float32, from int) []float32 {
	size, bins := timingHops*l.hop, l.timingBins()
	stft, correlator := dsp.NewSTFT(dsp.Hann(size), size), dsp.NewCorrelator(size)
	spectrum := dsp.NewSpectrum(stft.Bins())
	own := binsOf(spectrum, bins)
	lags := slices.Repeat([]float32{float32(math.NaN())}, len(l.timer[channel]))
	for b, first := range l.timer[channel] {
		start := b*size - from
		if first.Re == nil || start < 0 || start+size > len(samples) {
			continue
		}
		stft.SpectrumAt(spectrum, samples, start)
		scale := math.Sqrt(float64(own.Energy()) * float64(first.Energy()))
		correlator.Reset()
		binsOf(correlator.Cross, bins).AddCross(first, own, 1)
		correlation := correlator.Result()
		best := 0
		for lag := -size / 12; lag <= size/12; lag++ {
			if correlation.At(lag) > correlation.At(best) {
				best = lag
			}
		}
		if float64(correlation.At(best))*float64(size)/2 > leastCoherence*scale {
			lags[b] = float32(float64(best) + peakOffset(correlation.At(best-1), correlation.At(best), correlation.At(best+1)))
		}
	}
	return lags
}

// slips finds a step in one take's timing against the other takes of its unit. It trusts only the
// blocks in which the other side's takes agree, since a moving delay makes steps of its own.
func slips(s *takeSet) []question {
	q := question{quantity: transientQuantity, anyPhase: true}
	tolerance := 0.6 * dsp.DBToAmplitude(s.TransientDB-DefaultTolerances.TransientDB)
	for c := range s.channels {
		lags := s.each(c, func(p *channelProfile) []float32 { return p.timing })
		drift := make([][]float32, len(lags))
		for _, unit := range s.units {
			for i, row := range timingResiduals(pick(lags, unit)) {
				drift[unit[i]] = row
			}
		}
		for _, suspects := range s.suspects() {
			blocks := steadyBlocks(slices.Concat(drift[:suspects.from], drift[suspects.to:]))
			for take := suspects.from; take < suspects.to; take++ {
				if step, block := largestStep(drift[take], blocks); step != 0 {
					q.cells = append(q.cells, contrast{place: place{c, block}, test: step, take: &take})
					q.Estimates = append(q.Estimates, equivalence.Estimate{Difference: step, Tolerance: tolerance})
				}
			}
		}
	}
	return []question{q.described(func(c contrast, _ equivalence.Estimate) Finding {
		count := max(math.Round(math.Abs(c.test)), 1)
		f := Finding{Check: check.Transient, Unit: "samples", Value: math.Copysign(count, c.test), rank: rankSlip}
		first := c.index*timingHops - s.From/s.hop
		s.listenTo(&f, c, span{max(first-timingHops, 0), first + timingHops})
		f.Message = fmt.Sprintf("%.0f %s %s %s", count, either(count == 1, "sample", "samples"),
			either(c.test < 0, "lost", "inserted"), timeText(f.StartSeconds, f.EndSeconds))
		return f
	})}
}

func isNaN(value float32) bool { return math.IsNaN(float64(value)) }

// timingResiduals takes from each of a unit's takes what most of them share, and then its own start.
func timingResiduals(lags [][]float32) [][]float32 {
	residuals := grid(len(lags), len(lags[0]))
	column := make([]float32, 0, len(lags))
	for b := range lags[0] {
		column = column[:0]
		for _, row := range lags {
			if !isNaN(row[b]) {
				column = append(column, row[b])
			}
		}
		usual := either(2*len(column) > len(lags), dsp.Median(column), float32(math.NaN()))
		for i, row := range lags {
			residuals[i][b] = row[b] - usual
		}
	}
	for _, row := range residuals {
		usual := dsp.Median(slices.DeleteFunc(slices.Clone(row), isNaN))
		for b := range row {
			row[b] -= usual
		}
	}
	return residuals
}

// steadyBlocks lists the blocks in which all takes but one are on time.
func steadyBlocks(residuals [][]float32) (blocks []int) {
	const onTime = 0.1 // samples
	for b := range residuals[0] {
		off := 0
		for _, row := range residuals {
			off += either(dsp.Abs(row[b]) < onTime, 0, 1)
		}
		if off <= len(residuals)/6 {
			blocks = append(blocks, b)
		}
	}
	return blocks
}

// largestStep finds the largest change between two runs of blocks that are each level.
func largestStep(residuals []float32, blocks []int) (step float64, block int) {
	const run, level = 3, 0.2
	blocks = slices.DeleteFunc(slices.Clone(blocks), func(b int) bool { return isNaN(residuals[b]) })
	var last *float32
	for i := 0; i+run <= len(blocks); i++ {
		low, high := residuals[blocks[i]], residuals[blocks[i]]
		for _, b := range blocks[i:][:run] {
			low, high = min(low, residuals[b]), max(high, residuals[b])
		}
		if high-low > level {
			continue
		}
		middle := (low + high) / 2
		if last != nil && math.Abs(float64(middle-*last)) > math.Abs(step) {
			step, block = float64(middle-*last), blocks[i]
		}
		last = &middle
	}
	return step, block
}
